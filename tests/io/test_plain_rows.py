"""Rows without quotation marks are cut on their bytes. `str.split` says what must come out."""

import numpy as np
import pytest

from netadjust.core.io.formats import plain_rows


@pytest.mark.parametrize("seed", range(30))
def test_columns_are_those_of_splitting_the_text(seed):
    generator = np.random.default_rng(seed)
    letters, width, longest = list("aB1.- éп点\udc80"), generator.integers(1, 6), generator.choice([1, 4, 9, 20, 70])
    words = ["".join(generator.choice(letters, generator.integers(longest + 1))) for _ in range(3 ** (seed % 8))]
    rows = [[words[each] for each in row] for row in generator.integers(len(words), size=(1 + 7 * seed, width))]
    columns = plain_rows.columns_of("\n".join(map(";".join, rows)), ";", width)
    assert [column.tolist() for column in columns] == [list(cells) for cells in zip(*rows)]


@pytest.mark.parametrize("body", ["a,b\nc", "a,b\nc,d,e", "a\nb,c,d", "a,b,c,d", "a,b\n\nc,d", "a\nb"])
def test_rows_of_other_widths_are_declined(body):
    assert plain_rows.columns_of(body, ",", 2) is None


def test_long_cells_that_share_a_key_stay_apart(monkeypatch):
    monkeypatch.setattr(plain_rows, "_MIXER", np.uint64(0))  # the key is then the last eight bytes
    cells = ["station_1", "pillar__1", "station_1"]
    assert plain_rows.columns_of("\n".join(cells), ",", 1)[0].tolist() == cells


def test_equal_cells_are_one_object():
    (column,) = plain_rows.columns_of("direction\ndistance\ndirection", ",", 1)
    assert column[0] is column[2]
