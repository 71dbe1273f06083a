import re

import pytest

from labapp.store.plans import slot_of, stored_plan
from labapp.store.record import Record, results_path
from tests.support.browser import chromium
from tests.support.experiments import make_experiment

NAMES = {"sources": ["forest", "harbour"], "conditions": ["ref", "hevc", "vvc"]}


def tables(path):
    return path.read_text(encoding="utf-8").split("<table")[1:]


def numbers(table):
    return [int(number) for number in re.findall(r'class="number">(\d+)<', table)]


def test_sheets_follow_the_groups_stored_plan_and_name_no_stimulus(cli, tmp_path):
    make_experiment(tmp_path, "dsis", training=2, plan={"dummies": 2}, **NAMES)
    assert cli("sheets", tmp_path, "--subject", "001", "--subject", "Zoë")[0] == 0
    with Record.open(results_path(tmp_path)) as record:
        plan = stored_plan(record, "001")
        assert plan == stored_plan(record, "Zoë")
    first, second = tables(tmp_path / "sheets.html")
    assert numbers(first) == numbers(second) == [trial.number for trial in plan]
    assert ("001" in first, "Zoë" in first, "Zoë" in second) == (True, False, True)
    assert not re.search("forest|harbour|hevc|vvc|dummy", first)
    assert first.count("Example") == sum(trial.role == "training" for trial in plan) > 0
    assert re.search(r"<b>1</b><span[^>]*>Very annoying<.*<b>5</b><span[^>]*>Imperceptible<", first)

    assert cli("sheets", tmp_path, "--subject", "Zoë", "-o", tmp_path / "again.html")[0] == 0
    assert numbers(*tables(tmp_path / "again.html")) == numbers(second)


def test_each_session_has_its_own_sheet_in_the_subjects_language(cli, tmp_path):
    make_experiment(tmp_path, "pc", language="fr", plan={"sessions": 2, "dummies": 0, "later_dummies": 0})
    cli("sheets", tmp_path, "--subject", "1")
    first, second = tables(tmp_path / "sheets.html")
    assert (numbers(first), numbers(second)) == ([1, 2, 3], [4, 5, 6])
    assert "A (gauche)" in first


@pytest.mark.parametrize(
    ("plan", "output", "cause"),
    [
        ({"pairs": "adaptive"}, "out.html", "adaptive"),
        ({}, "stimuli.csv/out.html", "cannot be written"),
        ({}, "results.sqlite", ".html"),
    ],
)
def test_a_refusal_enrols_nobody(cli, tmp_path, plan, output, cause):
    make_experiment(tmp_path, "pc", plan=plan)
    status, _, errors = cli("sheets", tmp_path, "--subject", "1", "-o", tmp_path / output)
    assert (status, cause in errors) == (2, True)
    assert cause == "cannot be written" or not results_path(tmp_path).exists()
    with Record.open(results_path(tmp_path), write=True) as record:
        assert slot_of(record, "1") is None


def test_in_a_browser_scales_are_100_mm_and_markup_stays_text(cli, tmp_path):
    questions = [{"id": "q", "text": "<u>x</u>", "continuous": True}, {"id": "d", "words": ["Flat", "Deep"]}]
    make_experiment(tmp_path, "dscqs", questions=questions)
    cli("sheets", tmp_path, "--subject", "<u>1</u>")
    with chromium() as browser:
        browser.get((tmp_path / "sheets.html").as_uri())
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        widths_px, text, underlined, fetched = browser.execute_script(
            "return [[...document.querySelectorAll('.line')].map(e => e.getBoundingClientRect().width),"
            "document.body.innerText, document.querySelector('u'), performance.getEntriesByType('resource')]"
        )
    assert {round(width * 25.4 / 96, 1) for width in widths_px} == {100}
    assert ("<u>x</u>" in text, "<u>1</u>" in text, underlined, fetched) == (True, True, None, [])
