from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli._common import ExperimentArg, print_problems
from labapp.common.problems import Problem, raise_errors, refusal, suggest
from labapp.common.text import counted

if TYPE_CHECKING:
    from labapp.design.sections import SubjectSettings

command = typer.Typer(help="List, add, import, export and erase subjects.", no_args_is_help=True)
CodeArg = Annotated[str, typer.Argument(metavar="ID", help="The subject's code.")]


def _open(experiment: Path) -> tuple[Path, "SubjectSettings"]:
    """Subjects can be enrolled before the stimuli are ready, so only [subjects] has to be right."""
    from labapp.common.settings import read_toml, validate
    from labapp.design.load import experiment_path
    from labapp.design.sections import SubjectSettings
    from labapp.store.subject_fields import field_problems

    path = experiment_path(experiment)
    data, text = read_toml(path)
    section: Any = next((value for key, value in data.items() if key.strip().casefold() == "subjects"), {})
    settings = validate(SubjectSettings, section, str(path), text)
    raise_errors(field_problems(settings))
    return path.parent, settings


@command.command("list")
def list_(experiment: ExperimentArg) -> None:
    """Show each subject's screening, and the sessions done."""
    from labapp.store.roster import progress_text, read_roster
    from labapp.store.subject_fields import screening

    subjects = read_roster(_open(experiment)[0])
    width = max((len(subject.code) for subject in subjects), default=0)
    for subject in subjects:
        verdict = screening(subject.fields) or "not screened"
        print(f"{subject.code:{width}}  {verdict:12}  {progress_text(subject)}")
    print(f"{counted(len(subjects), 'subject')}, {sum(subject.finished for subject in subjects)} finished.")


@command.command()
def add(
    experiment: ExperimentArg,
    code: CodeArg,
    answers: Annotated[
        list[str] | None, typer.Argument(metavar="[FIELD=VALUE]...", help="Such as age=31 acuity=20/20.")
    ] = None,
) -> None:
    """Add a subject, or change what is recorded about one."""
    from labapp.common.tables import column_key
    from labapp.store import roster, subject_fields

    folder, settings = _open(experiment)
    known = {column_key(field.id) for field in subject_fields.all_fields(settings)}
    typed = {}
    for answer in answers or []:
        name, equals, text = answer.partition("=")
        if not equals:
            raise refusal("", f"'{answer}' has no value.", "Write FIELD=VALUE, such as age=31.")
        if column_key(name) not in known:
            raise refusal("", f"There is no field '{name}'.", suggest(name, known))
        typed[name] = text
    fields = subject_fields.tidy_answers(settings, typed)
    roster.store_subjects(folder, {code: fields})
    print_problems(
        Problem(code, f"{text}.", severity="warning") for text in subject_fields.failures(fields).values()
    )
    print(f"Stored subject {code}.")


@command.command("import")
def import_(
    experiment: ExperimentArg,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV, TSV or a workbook with a `subject` column.")
    ],
    encoding: Annotated[str | None, typer.Option(help="Of a text file that is not Unicode.")] = None,
) -> None:
    """Add the subjects of a spreadsheet. If any row is wrong, nothing is stored."""
    from labapp.store.roster import store_subjects
    from labapp.store.subject_lists import read_subject_list

    folder, settings = _open(experiment)
    notices: list[Problem] = []
    subjects = read_subject_list(file, settings, notices, encoding)
    store_subjects(folder, subjects)
    print_problems(notices)
    print(f"Imported {counted(len(subjects), 'subject')}.")


@command.command()
def export(
    experiment: ExperimentArg,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="OUT", help="A CSV file.")] = None,
) -> None:
    """Write all that is recorded about the subjects as CSV."""
    from labapp.store.roster import read_roster
    from labapp.store.subject_lists import roster_csv, write_roster

    folder, settings = _open(experiment)
    if output is None:
        print(roster_csv(read_roster(folder), settings), end="")
    else:
        write_roster(output, read_roster(folder), settings)


@command.command()
def erase(
    experiment: ExperimentArg,
    code: CodeArg,
    yes: Annotated[bool, typer.Option("--yes", help="Confirm: this cannot be undone.")] = False,
) -> None:
    """Remove a subject's votes and details for good, from the backups too."""
    from labapp.design.load import experiment_path
    from labapp.store import roster

    folder = experiment_path(experiment).parent
    if not yes:
        raise refusal("", f"Erasing subject '{code}' cannot be undone.", "Add --yes to go on.")
    roster.erase(folder, code)
    print(f"Erased subject {code}. Exports, reports and copies made earlier still hold their data.")
