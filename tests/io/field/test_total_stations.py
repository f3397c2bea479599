"""SDR, GTS-7, GTS-6, Nikon RAW, M5 and Geodimeter: a survey written in each comes back, and each one's traps."""

import math

import pytest

from netadjust.core.base.errors import InputError
from netadjust.tests.field_survey import (
    SETUPS,
    assert_same_places,
    assert_same_runs,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
    rows_of,
)
from netadjust.tests.io.field.writers import (
    SAMPLES,
    dini,
    geodimeter,
    gts6,
    gts7,
    m5,
    m5_record,
    nikon,
    sdr,
    sdr_record,
)

STATIONS = [setup.station for setup in SETUPS]
FORMS = [
    *[
        (sdr, angle, length, axes)
        for angle, length, axes in (("deg", "m", "ne"), ("gon", "ft", "en"), ("mil", "us_ft", "ne"))
    ],
    *[(gts7, angle, length, axes) for angle, length, axes in (("dms", "m", "en"), ("gon", "us_ft", "ne"))],
    *[(nikon, *form) for form in (("dms", "m", "ne"), ("gon", "us_ft", "en"), ("deg", "ft", "ne"), ("mil", "m", "en"))],
    *[(m5, angle, length, "en") for angle, length in (("dms", "m"), ("gon", "ft"), ("deg", "us_ft"))],
    *[
        (geodimeter, angle, length, "ne")
        for angle, length in (("dms", "m"), ("gon", "ft"), ("deg", "m"), ("mil", "us_ft"))
    ],
]


def values(tables, kind):
    return [
        (target, pytest.approx(value, abs=1e-4))
        for each, target, value in rows_of(tables.observations, "type", "target", "value")
        if each == kind
    ]


@pytest.mark.parametrize(("write", "angle", "length", "axes"), FORMS)
def test_a_survey_comes_back_in_each_unit(tmp_path, write, angle, length, axes):
    tables = imported(tmp_path, write(angle, length, axes), length_unit=length)
    assert_same_sights(tables)
    assert_same_places(tables, STATIONS)
    assert codes(tables) == []


@pytest.mark.parametrize("end", ["\r", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("write", [sdr, gts7, nikon, m5, geodimeter])
def test_line_ends_and_encodings_change_nothing(tmp_path, write, encoding, end):
    assert_same_sights(imported(tmp_path, ("\n" + write()).replace("\n", end).encode(encoding)))


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_result_or_a_clear_error(tmp_path, name):
    assert_survives_damage(tmp_path, SAMPLES[name], trials=100)


def test_sdr2x_has_narrow_fields_and_may_count_from_the_horizon(tmp_path):
    assert_same_sights(imported(tmp_path, sdr(widths=(4, 10), from_horizon=True)))


def test_sdr_takes_a_corrected_sight_only_where_there_is_no_reading(tmp_path):
    corrected = [sdr_record("09MC", ["103", target], ["50", "91", "10"]) for target in ("101", "9")]
    rows = imported(tmp_path, sdr() + "".join(corrected)).observations
    assert rows_of(rows, "target", "value", "hi", "ht")[36:] == [("9", value, 0, 0) for value in (10, 91, 50)]
    assert rows["set"][-1] not in rows["set"][:36]


def test_sdr_switches_a_bad_set_off_and_warns_of_corrections(tmp_path):
    sights = [sdr_record("09F1", ["103", target], ["", "", "10"]) for target in "789"]
    tables = imported(tmp_path, sdr() + f"04CL0.001\n12SC{'103':>16}  2  12\n" + "".join(sights))
    assert rows_of(tables.observations, "target", "use")[36:] == [("7", 0), ("8", 0), ("9", 1)]
    assert codes(tables) == ["field-correction-not-applied"]


def test_a_backsight_record_is_a_direction_only_without_a_sight(tmp_path):
    text = "UNITS M,D\nSTN A,1.5\nBKB B,10.0,20.3\nSS C,1.3\nHV -10.3,90.\nBKB C,0,0\nBS C\nHV 0.0001,90.\n"
    tables = imported(tmp_path, text)
    assert values(tables, "direction") == [("B", 20.5), ("C", 349.5), ("C", 1 / 3600)]
    assert len(set(tables.observations["set"])) == 2


def test_gts7_switches_an_offset_shot_off(tmp_path):
    tables = imported(tmp_path, "UNITS M,G\nSTN A,1.5\nSS B,1\nHD 10,20\nSS C,1\nHD 30,40\nOFFSET 0,0.5,0\n")
    assert rows_of(tables.observations, "target", "value", "use") == [
        ("B", 9, 1),
        ("B", 20, 1),
        ("C", 27, 0),
        ("C", 40, 0),
    ]
    assert codes(tables) == ["gts7-offset"]


@pytest.mark.parametrize("angle", ["dms", "gon"])
@pytest.mark.parametrize("by_cable", [False, True])
def test_gts6_comes_back_also_in_the_cables_blocks(tmp_path, angle, by_cable):
    tables = imported(tmp_path, gts6(angle, by_cable))
    assert_same_sights(tables, seconds=0.5, metres=5e-4)
    assert codes(tables) == []


def test_gts6_checks_a_sight_by_its_horizontal_distance(tmp_path):
    assert codes(imported(tmp_path, gts6().replace("?+002", "?+003", 1))) == ["gts6-check-fails"]


def test_nikon_turns_the_backsight_to_the_zero_of_the_shots(tmp_path):
    records = (
        "ST,A,,B,,1.5,120.3,120.3\nF1,,1.3,50,10.0,91.\nF2,B,1.3,50,190.001,269.\n*SS,C,1,9,1.,90.\nSS,C,1,9,2.,90.\n"
    )
    tables = imported(tmp_path, "CO,Angle Units: DDDMMSS\nCO,Dist Units: Metres\n" + records)
    assert values(tables, "direction") == [("B", 120.5), ("B", 300.5 + 10 / 3600), ("C", 2)]
    assert len(set(tables.observations["set"])) == 1


def test_an_m3_has_the_instrument_height_and_the_circles_settings_in_comments(tmp_path):
    setting = "CO,TI  INPUT   th   2.000 m    ih   {} m\nCO,TI  HOLD   Hz   0.0000 grd\nSS,{},2,9,1,100\n"
    tables = imported(tmp_path, "CO,Angle Units: Gons\n" + setting.format(1.5, "A") + setting.format(1.48, "B"))
    rows = set(rows_of(tables.observations, "station", "target", "hi"))
    assert rows == {("job.txt@4", "A", 1.5), ("job.txt@7", "B", 1.48)}


def test_nikon_refuses_angles_from_the_horizon(tmp_path):
    with pytest.raises(InputError, match="line 5: the setting Zero VA: Horizon"):
        imported(tmp_path, nikon().replace("Zenith", "Horizon"))


@pytest.mark.parametrize(
    ("turn", "direction", "sets"), [([m5_record("TI", "", ("Om", 250, "deg"))], 0, 1), ([], 110, 2)]
)
def test_m5_turns_the_backsight_or_keeps_it_apart(tmp_path, turn, direction, sets):
    records = [
        m5_record("TI", "KN STAT".ljust(27)),
        m5_record("PI1", f"A{'7':>16}", ("Hz", 110, "deg")),
        m5_record("PI1", f"S{'1':>16}", ("Y", 0, "m"), ("X", 0, "m")),
        *turn,
        m5_record("PI1", "1", ("Hz", 30, "deg")),
    ]
    tables = imported(tmp_path, "".join(records))
    assert values(tables, "direction") == [("7", direction), ("1_target", 30)]
    assert len(set(tables.observations["set"])) == sets
    assert codes(tables) == ["field-target-is-station"]


@pytest.mark.parametrize(("kind", "along", "right"), [("Tv", 7, 0), ("Th", 1, 0), ("Tl", 4, 3), ("Tr", 4, -3)])
def test_m5_writes_an_offset_sight_to_the_point_itself(tmp_path, kind, along, right):
    sight = (
        ("SD", 5, "m"),
        ("Hz", 100, "deg"),
        ("V1", f"{math.degrees(math.atan2(4, 3)):.7f}", "deg"),
    )  # 4 m away, 3 m up
    tables = imported(tmp_path, m5_record("TI", "", (kind, 3, "m")) + m5_record("PI1", "9", *sight))
    expected = [100 + math.degrees(math.atan2(right, along)), math.degrees(math.atan2(math.hypot(along, right), 3))]
    assert tables.observations["value"] == pytest.approx([*expected, math.hypot(along, right, 3)])


@pytest.mark.parametrize(("length", "types"), [("m", ("Rb", "Rf", "HD")), ("us_ft", ("Lr", "Lv", "E"))])
def test_a_dini_line_comes_back_without_what_was_struck_out(tmp_path, length, types):
    tables = imported(tmp_path, dini(length, types), length_unit=length)
    assert_same_runs(tables)
    assert codes(tables) == []


@pytest.mark.parametrize(("angle", "words"), [("dms", "packed degrees"), ("gon", "gon"), ("deg", "decimal degrees")])
def test_geodimeter_tells_the_unit_from_the_values_and_says_so(tmp_path, angle, words):
    tables = imported(tmp_path, geodimeter(angle, stated=False))
    assert_same_sights(tables)
    assert any(f"was read with {words}." in str(each) for each in tables.warnings)


def test_the_user_says_what_a_file_leaves_open(tmp_path):
    tables = imported(tmp_path, "2=A\n5=B\n7=10.3\n11=100\n", angle_unit="gon", length_unit="ft")
    assert (tables.observations["value"].tolist(), codes(tables)) == ([9.27, 30.48], [])


def test_geodimeter_keeps_both_faces_and_no_mean(tmp_path):
    text = "2=A\n23=2113\n62=B\n21=5\n11=0.000\n5=X\n5=C\n17=190.2\n7=10.1\n24=10\n9=20\n11=19\n5=D\n7=1\n7=2\n"
    rows = rows_of(imported(tmp_path, text).observations, "target", "value")
    assert rows == [("B", 5), ("C", 10), ("C", 20), ("C", 190.2), ("D", 1), ("D", 2)]


def test_vertical_angles_from_the_horizon_are_warned_of(tmp_path):
    assert codes(imported(tmp_path, "2=A\n23=2113\n5=B\n8=2.5\n5=C\n8=358\n")) == ["field-zeniths-steep"]


def test_a_last_line_without_its_end_is_warned_of(tmp_path):
    assert codes(imported(tmp_path, gts7()[:-3])) == ["field-file-unfinished"]


def test_stations_at_one_place_lose_their_placeholders(tmp_path):
    tables = imported(tmp_path, "UNITS M,D\n" + "".join(f"STN {name},1\nXYZ 5,5,1\nSS X\nHV 1,90\n" for name in "AB"))
    assert codes(tables) == ["field-stations-share-place"]
    assert [math.isnan(east) for east in tables.points["east"]] == [False, True, True]
