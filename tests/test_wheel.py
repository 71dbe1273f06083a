"""What a wheel would hold, from its settings alone: building one takes the network."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_folder_that_the_code_reads_ships_where_it_is_looked_for():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    wheel = settings["tool"]["hatch"]["build"]["targets"]["wheel"]
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "labapp").rglob("*.py"))
    read = set(re.findall(r'(?:data_dir|find_named|builtin_names)\(\s*"([^"]+)"', source))
    assert {"protocols", "calibration", "assets/app"} <= read
    assert wheel["packages"] == ["labapp"]
    assert wheel["force-include"] == {name: f"labapp/_data/{name}" for name in read}


def test_only_one_module_looks_for_files_beside_the_code():
    """Any other would find them in a checkout and miss them in a wheel."""
    looking = [
        path.name
        for path in (ROOT / "labapp").rglob("*.py")
        if re.search(r"__file__.*parent(s|\.parent)", path.read_text(encoding="utf-8"))
    ]
    assert looking == ["resources.py"]
