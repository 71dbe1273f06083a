import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QObject

from labapp.common.problems import InputError, refusal
from labapp.shell.helper import Helper
from labapp.shell.steps import _GROUNDWORK
from labapp.shell.work import Worker


def test_only_the_newest_job_is_heard_and_on_the_gui_thread(qtbot):
    owner, release, heard = QObject(), threading.Event(), []
    worker = Worker(owner)
    worker.start(lambda _: release.wait(30) and "first", heard.append)
    worker.start(lambda _: "second", heard.append)
    worker.start(lambda _: threading.get_ident(), lambda there: heard.append((there, threading.get_ident())))
    release.set()
    qtbot.waitUntil(lambda: not worker.busy)
    [(there, here)] = heard
    assert there != here == threading.get_ident()


def test_a_queue_runs_every_job_and_a_fault_becomes_a_message(qtbot):
    owner, heard = QObject(), []
    worker = Worker(owner, queue=True)
    for divisor in (1, 0, 4):
        worker.start(lambda _, by=divisor: 1 / by, heard.append, heard.append)
    qtbot.waitUntil(lambda: len(heard) == 3)
    assert (heard[0], heard[2]) == (1, 0.25)
    assert isinstance(heard[1], InputError) and "ZeroDivisionError" in str(heard[1])


def test_the_helper_reports_refuses_stops_and_outlives_a_crash(tmp_path, monkeypatch):
    (tmp_path / "errands.py").write_text(
        "import os\n"
        "def pid(progress): print('noise'); return os.getpid()\n"
        "def fail(progress, error): raise error\n"
        "def crash(progress): os._exit(9)\n"
        "def endless(progress):\n"
        "    while True: progress(1, 2)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    import errands

    def stop(done, total):
        if total:
            raise TimeoutError

    helper = Helper()
    try:
        first = helper.call(errands.pid, stop)
        with pytest.raises(TimeoutError):
            helper.call(errands.endless, stop)
        with pytest.raises(InputError, match="here: Wrong"):
            helper.call(errands.fail, stop, refusal("here", "Wrong."))
        assert helper.call(errands.pid, stop) == first != os.getpid()
        with pytest.raises(InputError, match="stopped unexpectedly"):
            helper.call(errands.crash, stop)
        assert helper.call(errands.pid, stop) != first
    finally:
        helper.close()


def test_what_workers_import_is_free_of_qt():
    modules = sorted({module for group in _GROUNDWORK.values() for module in group})
    script = f"import sys, {', '.join(modules)}; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
