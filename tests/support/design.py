"""What `check` says of a design whose pictures were never written."""

from labapp.design.check import check


def design_advice(experiment):
    report = check(experiment.path)
    of_files = {row.where for row, facts in report.facts.items() if facts.problems}
    return [p for p in report.problems if p.where not in of_files and "size is not known" not in p.cause]
