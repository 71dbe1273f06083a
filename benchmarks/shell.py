"""How soon the shell is up, and the longest that it keeps the user waiting, beside a bare Qt window.

It needs a screen: xvfb-run python benchmarks/shell.py
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCES, CONDITIONS, SUBJECTS, TRIALS_A_SUBJECT = 100, 50, 200, 500
RUNS = 5
DWELL_S = 3


class Probe:
    """Inside the measured process: runs a script between beats of a timer, and notes the longest gaps."""

    def __init__(self, window, script):
        from PySide6.QtCore import Qt, QTimer

        self.marks, self.gaps, self.activity = {}, {}, ""
        self._script, self._last = script(self, window), (time.perf_counter(), time.thread_time())
        self._timer = QTimer(window, interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)
        self._timer.start()

    def mark(self, name):
        self.marks[name] = time.time() - float(os.environ["STARTED"])

    def _beat(self):
        now = (time.perf_counter(), time.thread_time())
        if self.activity:
            longest = self.gaps.get(self.activity, (0, 0))
            self.gaps[self.activity] = [
                max(g, b - a) for g, a, b in zip(longest, self._last, now, strict=True)
            ]
        self._last = now
        if next(self._script, "done") == "done":
            print(json.dumps({"marks": self.marks, "gaps": self.gaps}), flush=True)
            os._exit(0)


def until(condition, then_s=0.0):
    while not condition():
        yield
    end_s = time.perf_counter() + then_s
    while time.perf_counter() < end_s:
        yield


def appear(probe, window):
    yield from until(lambda: window.windowHandle().isExposed())
    yield
    probe.mark("visible")


def idle(probe, window):
    yield from appear(probe, window)
    probe.activity = "idle"
    yield from until(lambda: True, DWELL_S)


def opening(probe, window):
    yield from appear(probe, window)
    probe.activity = "Opening"
    yield from until(
        lambda: window.desk and "Stimuli" in window.desk.pages and window.desk.pages["Stimuli"].isVisible()
    )
    yield
    probe.mark("open")


def tour(probe, window):
    yield from opening(probe, window)
    desk = window.desk
    document = desk.document
    probe.activity = "Stimuli, during the check"
    yield from until(lambda: not document.checking and desk.people.known)
    for step in ("Method", "Display", "Subjects", "Run", "Results"):
        probe.activity = step
        desk.go_to(step)
        yield from until(lambda step=step: step in desk.pages, DWELL_S)
    viewer = desk.pages["Results"].viewer
    yield from until(lambda: viewer.shown)
    viewer.choose("table:/scores")
    yield from until(lambda: viewer.shown == "table:/scores", 1)
    desk.go_to("Stimuli")
    probe.activity = "Editing a row, saving, undoing"
    yield
    document.set_rows([{**document.rows[0], "note": str(time.time())}, *document.rows[1:]])
    yield from until(lambda: not document.loading)
    for action in (desk.saver.save, document.undo, desk.saver.save):
        action()
        yield from until(lambda action=action: action == document.undo or not document.dirty, 1)


def child(mode, arguments):
    if mode == "bare":
        from PySide6.QtWidgets import QApplication, QMainWindow

        app, window = QApplication([]), QMainWindow()
        window.resize(1366, 768)
        window.show()
        window.probe = Probe(window, idle)
        app.exec()
    else:
        from labapp.cli._main import main
        from labapp.shell.window import MainWindow

        def show(window, plain=MainWindow.show):
            plain(window)
            window.probe = Probe(window, {"empty": appear, "open": opening, "tour": tour}[mode])

        MainWindow.show = show
        main(arguments)


def make_study(folder, sources=SOURCES, panel=SUBJECTS):
    import numpy as np

    from labapp.design.load import load_experiment
    from labapp.design.planner import plan_subject
    from labapp.media.write import write_exr
    from labapp.store import answers, plans, runs, subjects
    from labapp.store.record import Record, results_path
    from labapp.store.stamps import new_id, now

    folder.mkdir()
    write_exr(folder / "picture.exr", np.full((36, 64, 3), 50, np.float32))
    picture, lines = (folder / "picture.exr").read_bytes(), ["source,condition,file"]
    for source in range(sources):
        for condition in range(CONDITIONS):
            (folder / f"s{source}_c{condition}.exr").write_bytes(picture)
            lines.append(f"s{source},c{condition},s{source}_c{condition}.exr")
    (folder / "stimuli.csv").write_text("\n".join(lines))
    (folder / "experiment.toml").write_text(
        'name = "Large"\nprotocol = "acr"\ndisplay = "hdr10"\nstimuli = "stimuli.csv"\n'
    )
    experiment, dice = load_experiment(folder), np.random.default_rng(0)
    plan = plan_subject(experiment, "S", 1)
    tests = [trial for trial in plan if trial.role == "test"]
    with Record.open(results_path(folder), write=True) as record, record.transaction() as db:
        run = runs.start_run(record, experiment, {}, {})
        for slot in range(1, panel + 1):
            code = subjects.add_subject(record, f"S{slot:03}", {"age": "30", "acuity": "20/20"})
            db.execute("INSERT INTO enrolments VALUES (?, ?, ?, ?)", [code, new_id(), slot, now()])
            plans.store_trials(record, [code], plan, "planned")
            first = slot * TRIALS_A_SUBJECT % len(tests)
            for trial in tests[first : first + TRIALS_A_SUBJECT]:
                vote = answers.Vote(
                    experiment.questions[0].id, trial.items[0], score=int(dice.integers(1, 6))
                )
                answers.store_response(record, run, code, trial, answers.Response([vote]), answers.Showing())


def measure(*arguments):
    command = [sys.executable, __file__, *map(str, arguments)]
    env = os.environ | {"STARTED": str(time.time())}
    return json.loads(
        subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True, timeout=600).stdout
    )


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["LABAPP_HOME"] = str(Path(scratch, "home"))
        make_study(study := Path(scratch, "study"))
        # An installed program has its bytecode, so the first run writes it and is not counted.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "bytecode"))
        make_study(small := Path(scratch, "small"), sources=2, panel=3)
        measure("tour", small)
        rounds = [(measure("bare"), measure("empty"), measure("open", study)) for _ in range(RUNS)]
        gaps = measure("tour", study)["gaps"]
    size = f"{SOURCES * CONDITIONS:,} stimuli, {SUBJECTS} subjects and {SUBJECTS * TRIALS_A_SUBJECT:,} votes"
    print(f"| From the start of the process (median of {RUNS}) | s | Target |\n| --- | --- | --- |")
    for at, (title, mark, target) in enumerate(
        (
            ("A bare Qt window", "visible", ""),
            ("The shell", "visible", 1.5),
            (f"Open, with {size}", "open", 2),
        )
    ):
        print(f"| {title} | {statistics.median(one[at]['marks'][mark] for one in rounds):.2f} | {target} |")
    print("\n| Longest wait for input (target: 100 ms) | ms | Its own CPU, ms |\n| --- | --- | --- |")
    for title, (wall_s, cpu_s) in {"A bare Qt window, idle": rounds[-1][0]["gaps"]["idle"], **gaps}.items():
        print(f"| {title} | {1000 * wall_s:.0f} | {1000 * cpu_s:.0f} |")


if __name__ == "__main__":
    child(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else main()
