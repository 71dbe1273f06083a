import pytest
from pydantic import Field
from PySide6.QtCore import Qt

from labapp.common.settings import Settings
from labapp.design.experiment_file import ExperimentFile
from labapp.design.load import load_experiment
from labapp.shell.designer import forms
from labapp.shell.designer.method_page import MethodPage
from labapp.shell.designer.method_tabs import TABS
from labapp.shell.designer.preview import PreviewCard
from labapp.shell.widgets import dialogs
from tests.support.designer import checked, choose, loaded, open_page, press, save, type_into, wait, words
from tests.support.experiments import make_experiment


def show_tab(page, title):
    page.tabs.setCurrentIndex(1 + list(TABS).index(title))
    return page.built[title]


def field(tab, key):
    return next(form.fields[key] for _, form in tab.forms.values() if key in form.fields)


@pytest.fixture
def opened(qtbot, tmp_path, monkeypatch):
    def open_with(*args, preview=False, **keys):
        if not preview:
            monkeypatch.setattr(PreviewCard, "show_experiment", lambda *_: None)
        (tmp_path / "small.toml").write_text('signal = "pq"\nresolution = [480, 270]\n')
        return open_page(qtbot, MethodPage, make_experiment(tmp_path, *args, display="small.toml", **keys))

    return open_with


def pick(qtbot, page, name):
    wait(qtbot, lambda: page.cards.methods)
    place = [method.name for method in page.cards.methods].index(name)
    page.cards.setCurrentIndex(page.cards.model().index(place, 0))
    qtbot.keyClick(page.cards, Qt.Key.Key_Space)


def test_a_new_method_sheds_the_old_ones_settings_in_one_step(qtbot, opened, monkeypatch):
    keys = {"plan": {"pairs": "anchor", "dummies": 2}, "screen": {"layout": "side-by-side"}}
    page = opened("pc", instructions="Choose one.", **keys)
    monkeypatch.setattr(dialogs, "ask", lambda *_: None)
    pick(qtbot, page, "acr")
    assert not page.document.dirty
    monkeypatch.setattr(dialogs, "ask", lambda parent, title, text, first, second: first)
    pick(qtbot, page, "acr")
    checked(qtbot, page)
    assert [p for p in page.document.problems if p.severity != "advice"] == []
    assert (page.document.get("plan"), page.document.get("instructions")) == ({"dummies": 2}, None)
    page.document.undo()
    assert not page.document.dirty


def test_typed_timing_reaches_the_file_and_the_length_and_keeps_comments(qtbot, opened):
    page = opened(plan={"dummies": 0})
    path = page.document.path
    tab = show_tab(page, "Trial")
    stimulus = field(tab, "timing.stimulus")
    type_into(qtbot, stimulus.editor.line, "-3")
    assert "cannot be" in words(stimulus)
    assert not page.document.dirty
    for key, text in (("stimulus", "52,5"), ("grey", "2.5"), ("vote", "5")):
        type_into(qtbot, field(tab, f"timing.{key}").editor.line, text)
    wait(qtbot, lambda: page.length.figure.text() == "6 min")  # six trials of a minute
    save(page.document)
    assert load_experiment(path).file.timing == {"stimulus": 52.5, "grey": 2.5, "vote": 5}
    press(stimulus, "↺")
    assert stimulus.editor.line.text() == "10"


def test_advice_stands_beside_its_field(qtbot, opened):
    page = opened()
    dummies = field(show_tab(page, "Plan"), "plan.dummies")
    type_into(qtbot, dummies.editor.line, "0")
    checked(qtbot, page)
    assert "still settling" in words(dummies)


def test_the_pair_design_shows_only_the_keys_that_it_reads(qtbot, opened):
    page = opened("pc", conditions=("ref", "c1", "c2", "c3"))
    tab = show_tab(page, "Plan")
    wait(qtbot, lambda: "12 test trials" in words(page.length))  # 2 sources × 6 pairs
    assert "Anchor" not in words(tab)
    choose(field(tab, "plan.pairs").editor.box, "against an anchor")
    wait(qtbot, lambda: "6 test trials" in words(page.length))
    assert field(tab, "plan.anchor").editor.line.text() == "ref"


def test_every_key_of_every_section_can_be_reached(qtbot, opened):
    page, reached = opened("quest"), set()
    for title in TABS:
        for _, form in show_tab(page, title).forms.values():
            form.more.click()
            reached |= {key for key, field in form.fields.items() if field.isVisible()}
    wanted = {
        key
        for name in forms.sections().keys() - {"media", "subjects", "plan", "task"}
        for key in forms.keys_of(name)
    }
    assert wanted - reached == {"screen.distance_m", "screen.ambient_lux", "screen.layout"}
    assert {"task.alternatives", "plan.order_by", "timing.change"} <= reached
    assert "task.brush_px" not in reached


def test_a_new_key_gets_a_field_by_itself(qtbot, opened, monkeypatch):
    class Smell(Settings):
        puff_ms: int = Field(20, ge=1, description="How long <b>one</b> puff lasts.")
        scents: tuple[str, ...] = ()

    class Wider(ExperimentFile):
        smell: Smell = Smell()

    monkeypatch.setattr(forms, "ExperimentFile", Wider)
    page = opened()
    tab = show_tab(page, "More")
    assert "Puff\nms\nHow long <b>one</b> puff lasts." in words(field(tab, "smell.puff_ms"))
    type_into(qtbot, field(tab, "smell.puff_ms").editor.line, "35")
    type_into(qtbot, field(tab, "smell.scents").editor.line, "rose, tar")
    assert page.document.get("smell") == {"puff_ms": 35, "scents": ["rose", "tar"]}


def test_a_bipolar_question_is_added_worded_and_moved_first(qtbot, opened):
    page = opened()
    editor = show_tab(page, "Wording").questions
    editor.menu.actions()[-1].trigger()
    card = editor.cards[1]
    wait(qtbot, card.isVisible)
    type_into(qtbot, card.low.line, "<b>x</b>")
    choose(card.steps.box, "3 grades")
    assert "3 Natural  ·  2  ·  1 <b>x</b>" in words(card)
    press(card, "Move up")
    first, second = loaded(qtbot, page).questions
    assert (first.resolve().labels, second.id) == (("Natural", "", "<b>x</b>"), "quality")


def test_a_scale_that_cannot_be_is_held_back_until_it_can(qtbot, opened):
    page = opened()
    card = show_tab(page, "Wording").questions.cards[0]
    choose(card.steps.box, "4 grades")
    assert "cannot be spread" in words(card)
    assert not page.document.dirty
    choose(card.scale.box, "My own labels")
    card.labels.text.setPlainText("Top\n\nMiddle\nBottom")
    wait(qtbot, lambda: "3 Top" in words(card))
    assert loaded(qtbot, page).questions[0].resolve().labels == ("Top", "Middle", "Bottom")


def test_the_preview_follows_the_instructions_and_the_language(qtbot, opened):
    page = opened(preview=True)
    wait(qtbot, lambda: page.preview.screens)
    before = dict(page.preview.screens)
    assert list(before) == ["Instructions", "Grey", "Stimulus", "Vote"]
    tab = show_tab(page, "Wording")
    tab.instructions.text.setPlainText("Look <b>closely</b>.")
    wait(qtbot, lambda: page.preview.screens[0][1] != before["Instructions"])
    assert page.preview.caption.text() == "1 of 4: Instructions"
    assert page.preview.screens[3][1] == before["Vote"]
    choose(tab.language.editor.box, "Deutsch")
    wait(qtbot, lambda: page.preview.screens[3][1] != before["Vote"])


def test_subjects_needed_agree_with_the_tables_for_a_paired_t_test(qtbot, opened):
    page = opened()
    # Cohen's d of 0.5 needs 34 pairs and 0.8 needs 15. Differences of two votes spread by 0.75 × √2.
    for difference, subjects in ((0.53, "34"), (0.85, "15")):
        page.subjects.difference.setValue(difference)
        wait(qtbot, lambda subjects=subjects: page.subjects.figure.text() == subjects)


def test_an_unknown_protocol_is_named_and_a_card_mends_it(qtbot, opened):
    page = opened("<b>x</b>")
    assert "'<b>x</b>' is neither" in words(page)
    pick(qtbot, page, "dsis")
    assert loaded(qtbot, page).protocol.trials == "reference-test"


def test_the_tab_key_goes_down_the_form_and_then_to_the_preview(qapp, opened):
    page = opened()
    show_tab(page, "Trial").forms["The screen"][1].more.click()
    for _ in range(5):  # the order is set two turns of the event loop later
        qapp.processEvents()
    page.tabs.tabBar().setFocus()
    names = []
    while "Next screen" not in names and len(names) < 40:
        page.focusNextChild()
        names.append(page.focusWidget().accessibleName() or page.focusWidget().text())
    wanted = ["Stimulus", "Grey field", "Votes are taken", "Grey level", "Text", "Fewer settings", "Enlarge"]
    assert [name for name in names if name in wanted] == wanted
