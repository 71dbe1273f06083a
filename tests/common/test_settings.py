from typing import Annotated, Literal

import pytest
from pydantic import BeforeValidator, Field

from labapp.common.problems import InputError
from labapp.common.settings import Settings, load_model, typed_numbers


class Screen(Settings):
    layout: Literal["sequential", "side-by-side"] = "sequential"
    gap_px: int = Field(32, ge=0)
    nits: float = 20


class File(Settings):
    table: str
    screen: Screen = Screen()
    timing: Annotated[dict[str, float], BeforeValidator(typed_numbers)] = {}


def load(folder, text):
    (folder / "f.toml").write_text(text, encoding="utf-8")
    return load_model(File, folder / "f.toml")


def test_keys_and_values_as_people_type_them(tmp_path):
    text = 'Table = "tables\\new.csv"\n[Screen]\nlayout = " Side-by-Side"\n'
    text += 'Gap-px = "8"\nnits = "0,5"\n[timing]\nGrey = "1,5"'
    screen = Screen(layout="side-by-side", gap_px=8, nits=0.5)
    assert load(tmp_path, text) == File(table="tables/new.csv", screen=screen, timing={"grey": 1.5})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("[screen]\nlayuot = 1", 3, "Did you mean 'layout'?"),
        ("nits = 3", 2, "It belongs under [screen]."),
        ('[screen]\ntable = "x"', 3, "Move it to the top"),
        ('[screen]\nlayout = "sequentail"', 3, "Did you mean 'sequential'?"),
        ("[screen]\nnits = nan", 3, "finite"),
        ("[screen]\nnits = 0,5", 3, "decimal point"),
        ("[screen]\nlayout = “sequential”", 3, "straight quotes"),
        ('[screen]\nnits = "1,000"', 2, "thousands or decimals"),
        ("[screen]\nnits = true", 2, "must be a number"),
        ("[screen]\nnits = 1\nNits = 2", 2, "given twice"),
        ('[timing]\nvote = 1\ngrey = "long"', 4, "'timing.grey' cannot be 'long'"),
    ],
)
def test_errors_give_the_line_and_the_remedy(tmp_path, text, line, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, f'table = "x"\n{text}\n')
    (problem,) = caught.value.problems
    assert problem.where.endswith(f"line {line}")
    assert words in str(problem)


def test_all_errors_come_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, "[screen]\ngap_px = -1\ncolour = 1")
    assert {problem.key for problem in caught.value.problems} == {"table", "screen.gap_px", "screen.colour"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"tables\new.CSV", "tables/new.CSV"),
        (r"maps\new.tif", "maps/new.tif"),
        (r"\\lab\tables\new.xls", "//lab/tables/new.xls"),
        (r"\\\\lab\\tables\\new.csv", "//lab/tables/new.csv"),
    ],
)
def test_windows_paths_in_any_case_and_on_a_server(tmp_path, typed, meant):
    assert load(tmp_path, f'table = "{typed}"').table == meant
