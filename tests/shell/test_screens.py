from labapp.cli._findings import Target, full_check
from tests.support.designer import press
from tests.support.experiments import make_experiment
from tests.support.shell import SCREENS, plug_in


def test_a_display_plugged_in_later_reaches_the_check_and_the_run_page(shell, tmp_path, monkeypatch):
    plug_in(monkeypatch, attached := SCREENS[:1])
    monkeypatch.setenv("LABAPP_HOME", str(tmp_path / "home"))
    options = shell.open(make_experiment(tmp_path), "Run").options
    shell.document.screen = 2
    shell.checked()
    assert options.screens.currentText() == "2: not found"
    assert "size is not known" in str(shell.document.problems)
    attached.append(SCREENS[1])
    press(shell.page("Display"), "Look again")
    shell.wait(lambda: "3840×2160" in options.screens.currentText())
    shell.checked()
    assert "size is not known" not in str(shell.document.problems)


def test_check_leaves_half_floats_to_the_window_but_counts_bits_otherwise(tmp_path, monkeypatch):
    plug_in(monkeypatch, SCREENS)
    monkeypatch.setenv("DISPLAY", "unused")

    def errors(display, **keys):
        path = make_experiment(tmp_path / display, display=display, **keys)
        report, _ = full_check(path, Target(None, 1, None), None, False, lambda *_: None)
        return [problem.cause for problem in report.errors]

    assert errors("scrgb") == []
    assert errors("hdr10") == ["The profile needs 10 bits a channel, but the screen gives 8."]
