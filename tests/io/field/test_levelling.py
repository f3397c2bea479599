"""Summing a level's set-ups into runs between named points."""

import pytest

from netadjust.tests.field_survey import codes, imported, rows_of
from netadjust.tests.io.field.test_gsi import Writer, levels


def book(*lines):
    """Each set-up rises by 0.5 m over 20 m."""
    file = Writer(8, "gon", "8")
    for line in lines:
        names = line.split()
        levels(1, line=[(back, 1.5, 10, fore, 1.0, 10) for back, fore in zip(names, names[1:])], file=file)
    return file


@pytest.mark.parametrize(
    ("lines", "runs", "warnings"),
    [
        (["A 1 2 B", "B 1 C"], [("A", "B", 1.5), ("B", "C", 1)], []),
        (["A 1 7 B", "7 C"], [("A", "7", 1), ("7", "B", 0.5), ("7", "C", 0.5)], []),
        (["A 1 2 A"], [("A", "2", 1), ("2", "A", 0.5)], []),
        (
            ["10 1 20", "20 1 30"],
            [("10", "1", 0.5), ("1", "20", 0.5), ("20", "1_job.txt@12", 0.5), ("1_job.txt@12", "30", 0.5)],
            ["level-points-renamed"],
        ),
    ],
    ids=["turning points", "a line starts on a number", "a loop", "numbered benchmarks"],
)
def test_counters_are_summed_away_or_kept_apart(tmp_path, lines, runs, warnings):
    tables = imported(tmp_path, str(book(*lines)))
    assert (rows_of(tables.observations, "station", "target", "value"), codes(tables)) == (runs, warnings)


def test_an_intermediate_sight_keeps_its_back_point(tmp_path):
    file = book("A 1").block("1", w32=10, w331=1.5).block("X", w32=5, w333=-0.25).block("B", w32=10, w332=1.0)
    rows = rows_of(imported(tmp_path, str(file)).observations, "station", "target", "value", "length")
    assert rows == [("A", "1", 0.5, 0.02), ("1", "X", 1.75, 0.015), ("1", "B", 0.5, 0.02)]


def test_the_levels_own_heights_are_only_a_check(tmp_path):
    file = book("A 1").block("1", w331=1.5).block("B", w332=1.0).block("B", w83=1.66).block("B", w331=1.0)
    tables = imported(tmp_path, str(file))
    assert rows_of(tables.observations, "station", "target", "value") == [("A", "B", 1)]
    assert codes(tables) == ["level-heights-disagree", "field-records-passed-over"]
    assert tables.points["fixed"].tolist() == ["", ""]


def test_a_collimation_test_is_no_line(tmp_path):
    file = levels(10, line=[("A1", 1.5, 10, "B1", 1.0, 10)], file=book("A B"))
    assert rows_of(imported(tmp_path, str(file)).observations, "station", "target") == [("A", "B")]
