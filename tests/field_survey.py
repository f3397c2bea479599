"""A simulated survey for the tests of field formats, and the checks that every format's reader must pass.

A format's test writes `SETUPS` or `LEVEL_LINE` as text, in each of its units, and then calls:

    assert_same_sights(imported(tmp_path, text))
    assert_survives_damage(tmp_path, text)
"""

import math
import random
import re
from typing import NamedTuple

import numpy as np

from netadjust.core.base.errors import InputError
from netadjust.core.io.field.job_tables import tables_of
from netadjust.core.io.field.options import FieldOptions
from netadjust.core.io.field.reading import read_jobs

METRES = {"m": 1.0, "ft": 0.3048, "us_ft": 1200 / 3937}
POINTS = {  # east, north, height
    "101": (1000.0, 5000.0, 100.0),
    "102": (1180.25, 5090.5, 104.25),
    "103": (1120.75, 4860.125, 97.5),
    "201": (930.5, 5120.25, 111.125),
    "202": (1260.0, 4950.75, 92.0),
}


class Sight(NamedTuple):
    target: str
    direction: float  # degrees, as the zenith
    zenith: float
    slope: float
    ht: float


class SetUp(NamedTuple):
    station: str
    hi: float
    sights: list


def azimuth(station, target):
    east, north, _ = np.subtract(POINTS[target], POINTS[station])
    return math.degrees(math.atan2(east, north)) % 360


def _setup(station, hi, zero, targets):
    """Every target in face 1, and the first again in face 2."""
    sights = []
    for target, ht in targets.items():
        east, north, up = np.subtract(POINTS[target], POINTS[station]) + np.array([0, 0, ht - hi])
        zenith = math.degrees(math.atan2(math.hypot(east, north), up))
        sights.append(Sight(target, (azimuth(station, target) - zero) % 360, zenith, math.hypot(east, north, up), ht))
    first = sights[0]
    return SetUp(
        station, hi, [*sights, first._replace(direction=(first.direction + 180) % 360, zenith=360 - first.zenith)]
    )


SETUPS = [
    _setup("101", 1.552, 17.3, {"102": 1.3, "103": 1.3, "201": 2.15}),
    _setup("102", 1.61, 211.9, {"101": 1.45, "103": 1.45, "202": 0.1}),
    _setup("103", 1.487, 95.05, {"101": 1.8, "102": 1.3, "202": 1.3}),
]
# Back point, reading and distance; fore point, reading and distance.
LEVEL_LINE = [
    ("BM1", 1.5234, 21.5, "1", 0.9871, 22.25),
    ("1", 1.2002, 30.0, "2", 1.7455, 29.5),
    ("2", 0.4318, 18.75, "BM2", 2.1109, 19.0),
    ("BM2", 1.6641, 25.0, "BM3", 1.0003, 24.5),
]
LEVEL_RUNS = [("BM1", "BM2", -1.6881, 0.141), ("BM2", "BM3", 0.6638, 0.0495)]  # summed by hand; the length in km


def angle_text(degrees, unit, decimals=5):
    """In deg, gon, mil, rad or dms. With five decimals, packed degrees have tenths of a second."""
    if unit != "dms":
        return f"{degrees * {'deg': 1, 'gon': 400 / 360, 'mil': 6400 / 360, 'rad': math.pi / 180}[unit]:.{decimals}f}"
    in_second = 10 ** (decimals - 4)
    minutes, seconds = divmod(round(abs(degrees) * 3600 * in_second), 60 * in_second)
    return f"{'-' if degrees < 0 else ''}{minutes // 60}.{minutes % 60:02}{seconds:0{decimals - 2}}"


def length_text(metres, unit, decimals=4):
    return f"{metres / METRES[unit]:.{decimals}f}"


def imported(folder, content, name="job.txt", **options):
    """The tables of a file with this text or these bytes. Its name does not give the format away."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tables_of(read_jobs([folder / name], FieldOptions(**options)))


def rows_of(table, *columns):
    return list(zip(*(table[column].tolist() for column in columns)))


def codes(tables):
    return [each.code for each in tables.warnings]


def assert_same_sights(tables, setups=SETUPS, seconds=0.2, metres=1e-4):
    """The rows are these readings and no others, in their order, with one set for each set-up."""
    expected = [
        (kind, setup.station, sight.target, value, setup.hi, sight.ht, number)
        for number, setup in enumerate(setups)
        for sight in setup.sights
        for kind, value in zip(("direction", "zenith", "slope_distance"), sight[1:4])
    ]
    rows = tables.observations
    assert rows_of(rows, "type", "station", "target") == [row[:3] for row in expected]
    value, hi, ht, number = np.array([row[3:] for row in expected]).T
    is_length = rows["type"] == "slope_distance"
    assert np.abs(rows["value"] - value)[is_length].max() <= metres
    assert np.abs((rows["value"] - value + 180) % 360 - 180)[~is_length].max() <= seconds / 3600
    assert np.abs([rows["hi"] - hi, rows["ht"] - ht]).max() <= metres
    assert len(set(zip(rows["set"], number))) == len(set(rows["set"])) == len(setups)
    assert len(set(rows["id"])) == len(rows)
    assert rows["use"].all()


def assert_same_places(tables, names, metres=1e-3):
    places = {name: place for name, *place in rows_of(tables.points, "id", "east", "north", "height")}
    np.testing.assert_allclose([places[name] for name in names], [POINTS[name] for name in names], rtol=0, atol=metres)


def assert_same_runs(tables, metres=1e-4):
    rows = tables.observations
    assert rows_of(rows, "type", "station", "target") == [("height_diff", *run[:2]) for run in LEVEL_RUNS]
    np.testing.assert_allclose(rows_of(rows, "value", "length"), [run[2:] for run in LEVEL_RUNS], rtol=0, atol=metres)


def damaged(content, chance):
    """The bytes with one mishap: cut off, a stretch lost, repeated or overwritten, or lines lost or exchanged."""
    at, size = chance.randrange(len(content)), chance.choice((1, 1, 2, 5, 40))
    lines = content.splitlines(keepends=True)
    one, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    lines[one], lines[other] = lines[other], lines[one]
    junk = chance.choice((b"", b" ", b",", b"-", b".", b"\n", b"\0", b"\xff", b"\xb2", b"nan", b"1e999", b"9" * 30))
    return chance.choice(
        (
            content[:at],
            content[:at] + junk + content[at + size :],
            content[:at] + junk + content[at + len(junk) :],
            content[: at + size] + content[at:],
            content[:at] + chance.randbytes(size) + content[at + size :],
            b"".join(lines),
            b"".join(lines[:one] + lines[one + 1 :]),
        )
    )


def assert_survives_damage(folder, content, trials=150, seed=1):
    """Each damaged copy gives tables without infinities, or an error with the file, a line and a remedy."""
    content, chance, refused = content if isinstance(content, bytes) else content.encode(), random.Random(seed), 0
    for _ in range(trials):
        try:
            tables = imported(folder, damaged(content, chance))
        except InputError as failure:
            text, refused = str(failure), refused + 1
            assert "job.txt" in text, text
            assert re.search(r"\bline \d", text) or failure.message.code == "xml-wrong-encoding", text
            assert re.search(r"\. [A-Z].*\.$", text, re.DOTALL), text
        else:
            assert all(map(str, tables.warnings))
            for table in (tables.points, tables.observations):
                assert not any(np.isinf(cells).any() for cells in table.columns.values() if cells.dtype != object)
    assert 0 < refused < trials
