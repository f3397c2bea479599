"""Carlson RW5 and TDS RAW."""

import pytest

from netadjust.tests import gnss_survey as gnss
from netadjust.tests.field_survey import (
    POINTS,
    SETUPS,
    angle_text,
    assert_same_places,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
    length_text,
    rows_of,
)

START = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nOC,OPS,N 0,E 0,EL0\nLS,HI1.5,HR1.5\n"


def survey(angles="dms", lengths="m"):
    lines = ["JB,NMtest", f"MO,AD0,UN{['ft', 'm', 'us_ft'].index(lengths)},SF0.9996,EC1,EO0.0,AU{int(angles == 'gon')}"]
    for station, hi, sights in SETUPS:
        east, north, height = (length_text(each, lengths) for each in POINTS[station])
        lines += [f"OC,OP{station},N 1,E 1,EL0", f"OC,OP{station},N {north},E {east},EL{height},--nail, old"]
        lines += [
            f"BK,OP{station},BP{sights[0].target},BS,BC{angle_text(sights[0].direction, angles)}",
            f"LS,HI{length_text(hi, lengths)}",
        ]
        for record, (target, direction, zenith, slope, ht) in zip(("BD", "SS", "TR", "BR"), sights):
            values = f"AR{angle_text(direction, angles)},ZE{angle_text(zenith, angles)},SD{length_text(slope, lengths)}"
            lines += [
                f"LS,HR{length_text(ht, lengths)}",
                "--LS,HI9,HR9",
                f"{record},OP{station},FP{target},{values},--a,b",
            ]
        lines.append(f"--SS,OP{station},FP{target},{values}")
    return "\r\n".join([*lines, ""])


def rtk():
    vector = gnss.VECTORS[0]
    base, rover = (
        f"PN{name},LA{angle_text(gnss.PLACES[name][1], 'dms', 9)},LN{angle_text(gnss.PLACES[name][0], 'dms', 9)}"
        for name in vector[:2]
    )
    x, y, z = gnss.position(vector.target, 2.1) - gnss.position(vector.station, 1.6)
    xx, xy, xz, yy, yz, zz = vector.covariance[gnss.UPPER]
    return (
        f"MO,AD0,UN1,AU0\nBP,{base},AG1.5,PA0.1,ATAPC,SRBASE,--\nLS,HR2.1\nGPS,{rover},EL5\n--GS,PNB,N 20,E 10,EL3\n"
        f"G1,BP0,PNB,DX{x},DY{y},DZ{z}\nG2,VX{xx},VY{yy},VZ{zz}\nG3,XY{xy},XZ{xz},YZ{yz}\n"
    )


@pytest.mark.parametrize("angles", ["dms", "gon"])
@pytest.mark.parametrize("lengths", ["m", "ft", "us_ft"])
def test_a_survey_comes_back_in_each_unit(tmp_path, angles, lengths):
    tables = imported(tmp_path, survey(angles, lengths))
    assert_same_sights(tables)
    assert_same_places(tables, ["101", "102", "103"])
    assert codes(tables) == []


def test_a_mode_in_a_comment_is_used_and_none_is_warned_of(tmp_path):
    tables = imported(tmp_path, survey("gon", "us_ft").replace("MO,", "--MO,"))
    assert_same_sights(tables)
    assert codes(tables) == ["rw5-mode-in-comment"]
    assert set(codes(imported(tmp_path, survey().replace("MO,", "--")))) == {"field-unit-assumed"}


@pytest.mark.parametrize(
    ("backsight", "fields", "expected"),
    [
        ("BS,BC0", "AL10.3", ("direction", 349.5)),
        ("BS,BC5", "DR10", ("direction", 195)),
        ("BS,BC0", "DL10", ("direction", 170)),
        ("BS30,BC5", "AZ100", ("direction", 75)),
        ("BS,BC0", "BRS10.3W", ("bearing", 190.5)),
        ("BS,BC0", "VA-2.3", ("zenith", 92.5)),
        ("BS,BC0", "HD12.5", ("distance", 12.5)),
        ("BS,BC0", "CE-0.5", ("height_diff", -0.5)),
    ],
)
def test_other_tags(tmp_path, backsight, fields, expected):
    rows = imported(tmp_path, f"{START}BK,OPS,BPB,{backsight}\nSS,OPS,FPT,{fields}\n").observations
    assert rows_of(rows, "type", "value")[1:] == [expected]


def test_azimuths_from_south(tmp_path):
    assert imported(tmp_path, START.replace("AD0", "AD1") + "SS,OPS,FPT,AZ10\n").observations["value"][0] == 190


@pytest.mark.parametrize(
    ("lines", "code", "used"),
    [
        ("FD,OPS,FPCK.,AR34.0000,ZE-61.5811,SD90.212", "rw5-values-shifted", 0),
        ("SS,OPS,FPA,12,AR34", "rw5-values-shifted", 0),
        ("SS,OPS,FPA,AR34\nDP,PNA", "rw5-point-deleted", 0),
        ("LS,HR2\nSS,OPS,FPA,CE1", "rw5-height-change", 0),
        ("GPS,PNG,LA1,LN1\nSS,OPS,FPA,AR1", "rw5-height-of-antenna", 1),
        ("OF,AR90.3,ZE90,SD25", "field-records-passed-over", 0),
        ("RF,OPS,FPA,AR1,HR2\nSS,OPS,FPA,AR1", "field-records-passed-over", 1),
    ],
)
def test_doubtful_records_are_warned_of(tmp_path, lines, code, used):
    tables = imported(tmp_path, f"{START}{lines}\n")
    assert code in codes(tables)
    assert tables.observations["use"].sum() == used


def test_a_circle_turned_between_rounds_starts_a_set(tmp_path):
    rounds = "".join(f"BD,OPS,FPB,AR{zero}\nFD,OPS,FPT,AR{zero + 20}\n" for zero in (0, 0, 90))
    sets = imported(tmp_path, START + rounds).observations["set"]
    assert sets[0] == sets[3] != sets[4] == sets[5]


def test_rtk_vectors_come_down_to_the_marks(tmp_path):
    tables = imported(tmp_path, rtk())
    gnss.assert_same_vectors(tables, gnss.VECTORS[:1])
    assert ("B", 10, 20) in rows_of(tables.points, "id", "east", "north")


@pytest.mark.parametrize("content", [survey(), rtk()], ids=["sights", "rtk"])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, content):
    assert_survives_damage(tmp_path, content)
