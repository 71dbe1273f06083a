from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.shell.designer import grid
from labapp.shell.designer.grid import Grid, Line

RATES = {"ref": "", "low": "1", "high": "8"}


def table(missing=()):
    return [
        {"source": s, "condition": c, "file": f"{s}_{c}", "mbps": rate, "genre": s.upper(), "psnr": s + c}
        for s in "abc"
        for c, rate in RATES.items()
        if (s, c) not in missing
    ]


def test_holes_are_the_missing_test_cells_and_training_has_none():
    lesson = {"source": "t", "condition": "worst", "file": "t", "role": "Training"}
    found = Grid.of([lesson, *table(missing=[("b", "low")])])
    assert found.lines[-1] == Line(True, "t")
    assert found.conditions == ["ref", "low", "high", "worst"]
    assert [(y, x) for y in range(4) for x in range(4) if found.is_hole(y, x)] == [(1, 1)]
    assert str(found) == "3 sources × 3 conditions  ·  8 test files  ·  1 for training  ·  1 missing"


def test_a_moved_file_takes_its_new_cells_factors_and_keeps_its_own_figures():
    rows = grid.moved(table(), 1, Line(False, "b"), "high")
    assert rows[1] == {
        "source": "b",
        "condition": "high",
        "file": "a_low",
        "mbps": "8",
        "genre": "B",
        "psnr": "alow",
    }
    assert rows[5] == {
        "source": "a",
        "condition": "low",
        "file": "b_high",
        "mbps": "1",
        "genre": "A",
        "psnr": "bhigh",
    }


def test_a_new_reference_changes_places_with_the_old():
    rows = grid.as_reference(table(), [2])
    assert [(row["file"], row["condition"], row["mbps"]) for row in rows[:3]] == [
        ("a_ref", "high", "8"),
        ("a_low", "low", "1"),
        ("a_high", "ref", ""),
    ]


def test_lines_and_columns_keep_their_places_through_edits():
    before = Grid.of(table())
    swapped = Grid.of(grid.moved(before.rows, 1, Line(False, "a"), "high"), before)
    assert swapped.conditions == ["ref", "low", "high"]
    renamed = Grid.of(grid.renamed(swapped.rows, swapped.rows_in(column=1), condition="z"), swapped)
    assert renamed.conditions == ["ref", "z", "high"]


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.sampled_from("abc"), st.sampled_from(list(RATES))), max_size=6)
)
def test_no_moves_lose_a_file_or_put_two_in_one_cell(moves):
    rows = start = table(missing=[("b", "low")])
    for index, source, condition in moves:
        rows = grid.moved(rows, index, Line(False, source), condition)
        assert (rows[index]["source"], rows[index]["condition"]) == (source, condition)
    assert [row["file"] for row in rows] == [row["file"] for row in start]
    assert len(Grid.of(rows).cells) == 8
