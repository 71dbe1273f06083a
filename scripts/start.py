"""Sets labapp up in .venv, then opens the demo or runs the tests.

    python3 scripts/start.py demo [options of `labapp demo`]
    python3 scripts/start.py test [options of pytest]

On Windows, type `py` for `python3`.
"""

from __future__ import annotations

import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import system_packages

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / ("python.exe" if os.name == "nt" else "python")
LOCK = ROOT / "requirements.lock"
STAMP = ENVIRONMENT / "labapp-installed.json"
OLDEST_PYTHON = (3, 11)
SIMULATED_OBSERVERS = 8


def demo(options: list[str]) -> int:
    screen = sys.platform != "linux" or bool(os.environ.get("DISPLAY"))
    set_up([] if screen else system_packages.VIRTUAL_SCREEN, extras=[])
    command = [PYTHON, "-m", "labapp", "demo", *options]
    if screen:
        return subprocess.call(command)
    print("There is no screen, so simulated observers take the demo on a virtual one.", flush=True)
    if not any(option.startswith("--simulate") for option in options):
        command += ["--simulate", str(SIMULATED_OBSERVERS)]
    with virtual_screen() as name:
        return subprocess.call(command, env={**os.environ, "DISPLAY": name})


def test(options: list[str]) -> int:
    set_up(system_packages.TO_TEST + system_packages.browser(), extras=["dev", "lsl"])
    checks = {
        "ruff check": [PYTHON, "-m", "ruff", "check"],
        "ruff format": [PYTHON, "-m", "ruff", "format", "--check"],
        "mypy": [PYTHON, "-m", "mypy"],
        "lint-imports": [TOOLS / "lint-imports"],
        "pytest": [PYTHON, "-m", "pytest", "-n", "2", *options],
    }
    failed = []
    for name, command in checks.items():
        print(f"\n== {name}", flush=True)
        if subprocess.call(command, cwd=ROOT):
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def set_up(more_packages: list[str], extras: list[str]) -> None:
    # Debian ships Python without the part that makes environments.
    venv = [] if importlib.util.find_spec("ensurepip") else [f"python3.{sys.version_info[1]}-venv"]
    system_packages.install_missing(system_packages.TO_RUN + more_packages + venv)
    recipe = hashlib.sha256(LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    try:
        done = json.loads(STAMP.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        done = {}
    # An environment holds its own path, so it does not survive a move; and it is of one Python.
    home = {"root": str(ROOT), "python": "{}.{}".format(*sys.version_info)}
    usable = all(done.get(key, value) == value for key, value in home.items()) and _has_pip()
    if usable and done.get("recipe") == recipe and set(extras) <= set(done["extras"]):
        return
    if not usable:
        print(f"Making a Python environment in {ENVIRONMENT}", flush=True)
        if subprocess.call([sys.executable, "-m", "venv", "--clear", ENVIRONMENT]):
            sys.exit("It could not be made. Check that the folder can be written to.")
    print("Installing labapp and its libraries there. The first time takes a few minutes.", flush=True)
    project = f".[{','.join(extras)}]" if extras else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if "dev" in extras:  # colour-science, an oracle of the tests, works on Pythons that it does not yet list
        pip.append("--ignore-requires-python")
    if subprocess.call([*pip, "--constraint", LOCK.name, "--editable", project], cwd=ROOT):
        sys.exit("They could not be installed. Check the network and the free space, and run this again.")
    STAMP.write_text(json.dumps({**home, "recipe": recipe, "extras": extras}), encoding="utf-8")


def _has_pip() -> bool:
    try:
        return subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


@contextmanager
def virtual_screen() -> Iterator[str]:
    """A 10-bit X screen in memory; yields its name for DISPLAY."""
    if not shutil.which("Xvfb"):
        sys.exit("Xvfb is missing. Install it, or run this on a desktop.")
    options = ["-screen", "0", "1920x1080x30", "+extension", "GLX", "-noreset", "-nolisten", "tcp"]
    command = ["Xvfb", "-displayfd", "1", *options]
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        try:
            number = server.stdout.readline().strip() if server.stdout else ""
            if not number:
                log.seek(0)
                sys.exit(f"The virtual screen did not start.\n{log.read()}")
            yield f":{number}"
        finally:
            server.terminate()
            server.communicate()


def in_a_newer_python() -> int:
    for minor in range(OLDEST_PYTHON[1], OLDEST_PYTHON[1] + 10):
        found = shutil.which(f"python3.{minor}")
        if found and subprocess.run([found, "--version"], capture_output=True).returncode == 0:
            return subprocess.call([found, *sys.argv])
    sys.exit(f"labapp needs Python 3.{OLDEST_PYTHON[1]} or newer. Install one, and run this with it.")


def main(arguments: list[str]) -> int:
    commands = {"demo": demo, "test": test}
    if not arguments or arguments[0] not in commands:
        print(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    if sys.version_info < OLDEST_PYTHON:
        return in_a_newer_python()
    try:
        return commands[arguments[0]](arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
