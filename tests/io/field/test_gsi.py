"""Leica GSI, from total stations and from levels."""

import datetime

import pytest

from netadjust.core.base.errors import InputError
from netadjust.core.io.field.options import FieldOptions
from netadjust.core.io.field.reading import read_jobs
from netadjust.tests.field_survey import (
    LEVEL_LINE,
    METRES,
    POINTS,
    SETUPS,
    angle_text,
    assert_same_places,
    assert_same_runs,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
    rows_of,
)

ANGLE_DIGITS = {"gon": "2", "deg": "3", "dms": "4", "mil": "5"}
LENGTH_DIGITS = {"0": ("m", 1e3), "6": ("m", 1e4), "8": ("m", 1e5), "1": ("ft", 1e3), "7": ("us_ft", 1e4)}


class Writer:
    def __init__(self, width=8, angles="gon", lengths="0"):
        self.width, self.angles, self.lengths, self.lines = width, angles, lengths, []

    def word(self, head, data):
        return f"{head:.<6}{'-' if data[0] == '-' else '+'}{data.lstrip('-'):0>{self.width}}"

    def length(self, index, metres):
        unit, places = LENGTH_DIGITS[self.lengths]
        return self.word(f"{index:.<5}{self.lengths}", str(round(metres / METRES[unit] * places)))

    def angle(self, index, degrees):
        digits = angle_text(degrees, self.angles, 4 if self.angles == "mil" else 5).replace(".", "")
        return self.word(f"{index}.32{ANGLE_DIGITS[self.angles]}", digits)

    def block(self, name, *words, index=11, **lengths):
        words = [self.word(f"{index}{len(self.lines) + 1:04}", name), *words]
        words += [self.length(key[1:], metres) for key, metres in lengths.items()]
        self.lines.append(("*" if self.width == 16 else "") + " ".join(words) + " \r\n")
        return self

    def sight(self, name, direction, zenith, slope, **lengths):
        return self.block(name, self.angle(21, direction), self.angle(22, zenith), w31=slope, **lengths)

    def __str__(self):
        return "".join(self.lines)


def survey(*form):
    file = Writer(*form)
    for setup in SETUPS:
        file.block(setup.station, **dict(zip(("w84", "w85", "w86"), POINTS[setup.station])), w88=setup.hi)
        for sight in setup.sights:
            file.sight(*sight[:4], w87=sight.ht)
    return str(file)


def levels(method, lengths="8", line=LEVEL_LINE, file=None):
    file, height = file or Writer(8, "gon", lengths), 0.0
    file.block(f"?{method:.>7}", index=41).block(line[0][0], w83=height)
    for number, (back, back_reading, back_distance, fore, fore_reading, fore_distance) in enumerate(line):
        sides = [(back, 331, back_reading, back_distance), (fore, 332, fore_reading, fore_distance)]
        if method in (3, 4) and number % 2:
            sides.reverse()
        if method in (2, 4):  # the two passes differ, and their mean is the reading
            sides = [
                (name, index + later, reading + (index - 330) * off, distance)
                for later, off, order in ((0, 0.0002, sides), (4, -0.0002, sides[::-1]))
                for name, index, reading, distance in order
            ]
        for name, index, reading, distance in sides:
            file.block(name, w32=distance, **{f"w{index}": reading})
        height += back_reading - fore_reading
        file.block(fore, w83=height)
    return file


@pytest.mark.parametrize("width", [8, 16])
@pytest.mark.parametrize(("angles", "lengths"), [("gon", "0"), ("deg", "6"), ("dms", "1"), ("mil", "7")])
def test_a_survey_comes_back_in_each_unit(tmp_path, width, angles, lengths):
    width = 16 if lengths == "7" else width  # the coordinates need nine digits
    tables = imported(tmp_path, survey(width, angles, lengths), length_unit=LENGTH_DIGITS[lengths][0])
    assert_same_sights(tables, metres=5.1e-4 if lengths == "0" else 1.6e-4)
    assert_same_places(tables, ["101", "102", "103"])
    assert codes(tables) == []


@pytest.mark.parametrize(("method", "lengths"), [(1, "6"), (2, "8"), (3, "7"), (4, "8")])
def test_a_level_line_comes_back_by_each_method(tmp_path, method, lengths):
    tables = imported(tmp_path, str(levels(method, lengths)), length_unit=LENGTH_DIGITS[lengths][0])
    assert_same_runs(tables)
    assert codes(tables) == []


@pytest.mark.parametrize("content", [survey(), survey(16, "dms", "6"), str(levels(2))], ids=["8", "16", "level"])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, content):
    assert_survives_damage(tmp_path, content)


def test_a_foot_that_is_not_named_is_warned_of(tmp_path):
    assert codes(imported(tmp_path, survey(16, "gon", "1"))) == ["field-unit-assumed"]


def test_a_word_that_is_cut_off_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"job\.txt, line 15: .* cut off"):
        imported(tmp_path, survey()[:-6])


def test_code_blocks_give_the_station_and_the_heights(tmp_path):
    file = Writer()
    file.block("21", file.word("42", "S 1"), file.word("43", "1520"), index=41)
    file.block("3", file.word("42", "1300"), index=41).sight("7", 10, 90, 25).block("88", index=41)
    tables = imported(tmp_path, str(file))
    assert set(rows_of(tables.observations, "station", "target", "hi", "ht")) == {("S 1", "7", 1.52, 1.3)}
    assert "code blocks 88 (1, from line 4 on)" in str(tables.warnings[0])


def test_dashes_and_a_zero_distance_are_no_readings(tmp_path):
    file = Writer().block("S", w84=0, w85=0).sight("A", 10, 90, 0)
    file.block("B", file.angle(21, 20), "22.322+0000----", "31..00+--------")
    rows = rows_of(imported(tmp_path, str(file)).observations, "type", "target")
    assert rows == [("direction", "A"), ("zenith", "A"), ("direction", "B")]


def test_coordinates_show_a_move_without_a_station_record(tmp_path):
    file = Writer().sight("1", 90, 90, 10, w81=110, w82=200).sight("2", 180, 270, 20, w81=100, w82=220)
    tables = imported(tmp_path, str(file.sight("3", 90, 90, 10, w81=160, w82=200)))
    stations = dict(rows_of(tables.observations, "target", "station"))
    assert stations == {"1": "job.txt@1", "2": "job.txt@1", "3": "job.txt@3"}
    assert "gsi-station-moved" in codes(tables)


def test_a_circle_that_is_not_the_azimuth_is_no_move(tmp_path):
    file = Writer().sight("1", 0, 90, 10, w81=110, w82=200).sight("2", 90, 90, 20, w81=100, w82=180)
    assert set(imported(tmp_path, str(file)).observations["station"]) == {"job.txt@1"}


def test_the_date_is_kept(tmp_path):
    imported(tmp_path, str(Writer().block("1", "21.322+00000000", "18....+24000000", "19....+03071130")))
    assert read_jobs([tmp_path / "job.txt"], FieldOptions())[0].date == datetime.date(2024, 3, 7)
