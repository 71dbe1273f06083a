import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from labapp.cli._main import main
from tests.support.screen import VirtualScreen

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """Keep logs, caches and settings out of the developer's own folders."""
    os.environ["LABAPP_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the public pictures and votes in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def screen10():
    screen = VirtualScreen(depth=30)
    yield screen
    screen.close()


@pytest.fixture(scope="session")
def screen8():
    screen = VirtualScreen(depth=24)
    yield screen
    screen.close()


@pytest.fixture
def cli(capsys):
    """Runs a command that opens no window in this process: (exit status, stdout, stderr)."""

    def run(*args):
        try:
            main([str(arg) for arg in args])
            status = 0
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run
