import importlib
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


@pytest.fixture
def start(monkeypatch, tmp_path):
    """The script, with the commands that it would run noted in `ran`, and failing if named in `failing`."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    module = importlib.import_module("start")
    monkeypatch.setattr(module, "STAMP", tmp_path / "stamp.json")
    monkeypatch.setattr(module, "_has_pip", lambda: True)
    monkeypatch.setattr(module.system_packages, "install_missing", lambda wanted: None)
    module.ran, module.failing = [], set()

    def call(command, **_):
        module.ran.append(" ".join(map(str, command[1:])))
        return int(bool(module.failing & set(command)))

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setenv("DISPLAY", ":0")
    return module


def test_the_lock_covers_every_dependency_and_names_no_host_or_path():
    text = (ROOT / "requirements.lock").read_text()
    locked = re.findall(r"(?m)^([\w-]+)==(\S+)", text)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    for wanted in (Requirement(line) for group in groups for line in group):
        versions = [version for name, version in locked if name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), f"Lock {wanted} anew."
    assert "/" not in text


def test_it_installs_only_when_something_has_changed(start):
    def installs(command):
        start.ran.clear()
        assert start.main([command]) == 0
        return [line.split()[1] for line in start.ran if line.startswith(("-m pip", "-m venv"))]

    assert [installs(name) for name in ("demo", "demo", "test", "test", "demo")] == [
        ["pip"],
        [],
        ["pip"],
        [],
        [],
    ]
    stamp = json.loads(start.STAMP.read_text())
    start.STAMP.write_text(json.dumps(stamp | {"recipe": "an older lock"}))
    assert installs("demo") == ["pip"]
    for change in ({"root": "where it was before"}, {"python": "3.0"}):
        start.STAMP.write_text(json.dumps(stamp | change))
        assert installs("demo") == ["venv", "pip"]


def test_a_failed_install_is_tried_again(start):
    start.failing = {"pip"}
    with pytest.raises(SystemExit, match="could not be installed"):
        start.main(["demo"])
    assert not start.STAMP.exists()


def test_one_failed_check_fails_the_run_but_the_rest_still_run(start, capsys):
    start.failing = {"mypy"}
    assert start.main(["test", "-k", "pq"]) == 1
    assert start.ran[-1] == "-m pytest -n 2 -k pq"
    assert "Failed: mypy" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="apt is Linux's")
def test_only_missing_system_packages_are_installed_and_that_is_said_first(monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    packages = importlib.import_module("system_packages")
    listing = "installed;libgl1,\ninstalled;libglib2.0-0t64,libglib2.0-0 (= 2.80)\nconfig-files;xvfb,\n"
    ran = []
    monkeypatch.setattr(packages.shutil, "which", lambda name: name)
    monkeypatch.setattr(packages.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: listing)
    monkeypatch.setattr(subprocess, "call", lambda command: ran.append((capsys.readouterr().out, command)))
    packages.install_missing(["libgl1", "libglib2.0-0"])
    assert ran == []
    packages.install_missing(["libgl1", "libglib2.0-0", "xvfb"])
    (said, update), (_, install) = ran
    assert said.endswith("apt-get: xvfb\n")
    assert (update[0], update[-1], install[-2:]) == ("sudo", "update", ["--no-install-recommends", "xvfb"])
