"""STAR*NET .dat."""

import numpy as np
import pytest

from netadjust.core.base.errors import InputError
from netadjust.core.io.formats.registry import format_of
from netadjust.tests import gnss_survey as gnss
from netadjust.tests.field_survey import (
    LEVEL_RUNS,
    POINTS,
    SETUPS,
    angle_text,
    assert_same_places,
    assert_same_runs,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
    length_text,
    rows_of,
)

UNITS = {"m": "Meters", "ft": "FeetInt", "us_ft": "FeetUS"}
START = ".units meters dms\n.order ne atfromto\n"
TRAVERSE = "C 1 5 5 !!\nB 1-0 N1-2-3E !\nTB 0\nT 1 90 5\nTE 2 80 3\nM 1-2-3 10 25 91 2 0.01 * 1/2\nL 1-2 1 20 0.01\n"


def survey(angles="dashes", lengths="m"):
    def angle(degrees):
        text = angle_text(degrees, "gon" if angles == "gon" else "dms")
        return f"{text[:-6]}-{text[-5:-3]}-{text[-3:-1]}.{text[-1]}" if angles == "dashes" else text

    lines = [f".Unit {UNITS[lengths]} {'GONS' if angles == 'gon' else 'DMS'}", ".ORD EN", ".3d"]
    lines += [f"C {name} {' '.join(length_text(each, lengths) for each in at)} 'no #1" for name, at in POINTS.items()]
    for station, hi, sights in SETUPS:
        lines.append(f"db {station} # it's a set")
        for target, direction, zenith, slope, ht in sights:
            heights = f"{length_text(hi, lengths)}/{length_text(ht, lengths)}"
            lines.append(f"DM\t{target} {angle(direction)} {length_text(slope, lengths)} {angle(zenith)} {heights}")
        lines.append("DE")
    return "\n".join([*lines, ""])


def vectors(head=""):
    text = START + head
    for station, target, delta, covariance in gnss.VECTORS:
        deviations = np.sqrt(covariance.diagonal())
        if "STD" in head:
            covariance = covariance / np.outer(deviations, deviations) + np.diag(deviations - 1)
        cells = [" ".join(map(str, each)) for each in (delta, covariance.diagonal(), covariance[np.triu_indices(3, 1)])]
        text += f"G0 'note\nG1 {station.replace(' ', '_')}-{target} {cells[0]}\nG2 {cells[1]}\nG3 {cells[2]}\n"
    return text


@pytest.mark.parametrize("angles", ["dashes", "dms", "gon"])
@pytest.mark.parametrize("lengths", UNITS)
@pytest.mark.parametrize("stated", [True, False])
def test_a_survey_comes_back_in_each_unit(tmp_path, angles, lengths, stated):
    tables = imported(tmp_path, survey(angles, lengths).replace(".3d", ".3d" if stated else ""))
    assert_same_sights(tables)
    assert_same_places(tables, POINTS)
    assert codes(tables) == []


@pytest.mark.parametrize("lengths", UNITS)
def test_levelling_has_its_length_in_the_files_unit(tmp_path, lengths):
    lines = [
        f"L {a}-{b} {length_text(rise, lengths)} {length_text(km * 1000, lengths)}\n" for a, b, rise, km in LEVEL_RUNS
    ]
    assert_same_runs(imported(tmp_path, f".UNITS {UNITS[lengths]}\n{''.join(lines)}"))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (".ORDER FromAtTo\nA 1-2-3 10-30-00", [("angle", "2", "3", 10.5)]),
        ("M 1-2-3 10.3 25 4 0.01", [("angle", "1", "3", 10.5), ("distance", "1", "3", 25)]),
        (
            "SS 1-2-3 10.3 25 91",
            [("angle", "1", "3", 10.5), ("zenith", "1", "3", 91), ("slope_distance", "1", "3", 25)],
        ),
        ("D 1-2 5\nV 1-2 91", [("slope_distance", "1", "2", 5), ("zenith", "1", "2", 91)]),
        (".3D\n.DELTA ON\nDV 1-2 5 1 1.5/1.25", [("height_diff", "1", "2", 1.25), ("distance", "1", "2", 5)]),
        (".SEP :\nB A-1:B S10-30-00E", [("bearing", "A-1", "B", 169.5)]),
        (".GRID DIST\nD 1-2 5\n.DATA OFF\nD 1-2 6\n.DATA ON\n.END\nD 1-2 7", [("grid_distance", "1", "2", 5)]),
        (
            ".2D\nTB 0\nT 1 90 5\nTE 2 80 3",
            [("angle", "1", "2", 90), ("distance", "1", "2", 5), ("angle", "2", "3", 80)],
        ),
    ],
)
def test_codes_and_options(tmp_path, lines, expected):
    assert (
        rows_of(imported(tmp_path, f"{START}{lines}\n").observations, "type", "station", "target", "value") == expected
    )


def test_errors_and_marks(tmp_path):
    text = ".UNITS FeetInt\n.3D\n.INST S9\nM 1-2-3 10 25 91 2 0.01 *\nDV 1-2 5 90 !&\nC 1 1 2 3 !*0.1\nE 2 5 !\n"
    tables = imported(tmp_path, text)
    np.testing.assert_allclose(tables.observations["sigma"], [2, np.nan, 3.048, np.nan, 0.001])
    assert rows_of(tables.observations, "use", "group") == [(use, "S9") for use in (1, 0, 1, 1, 1)]
    assert (list(tables.points["fixed"]), tables.points["sigma_h"][0]) == (["N", "H", ""], 30.48)
    assert set(codes(tables)) == {"field-unit-assumed", "starnet-settings-assumed"}


@pytest.mark.parametrize(
    "line",
    [
        ".INCLUDE a.dat",
        ".SCALE 0.9996",
        ".MULT 3.28",
        ".PRISM -30",
        ".ALIAS NAME a b",
        ".MAP ON",
        ".NEW",
        "C 1 10 20 30 !",
        "DN 1 0",
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, line):
    with pytest.raises(InputError, match="line 4"):
        imported(tmp_path, f"{START}.SCALE 1.0\n{line}\nD 1-2 5\n")


@pytest.mark.parametrize(
    ("head", "factor"),
    [("", 1), (".GPS WEIGHT STDERRCORR\n", 1), (".GPS FACTOR 2\n", 4), (".GPS FACTOR 2 VERT 3\n", 9)],
)
def test_vectors_come_back(tmp_path, head, factor):
    tables = imported(tmp_path, vectors(head))
    gnss.assert_same_vectors(tables, factor=factor)
    assert codes(tables) == (["field-factor-without-place"] if factor == 9 else [])


def test_factors_act_in_the_local_frame(tmp_path):
    tables = imported(tmp_path, vectors(".GPS FACTOR 2 VERT 3\nP A_1 -38-06-00 -145-12-00 40 !!!\n"))
    axes = gnss.axes("A 1")
    expected = axes @ gnss.VECTORS[0].covariance @ axes.T * np.outer([2, 2, 3], [2, 2, 3])
    np.testing.assert_allclose(axes @ gnss.covariance_of(tables, 0) @ axes.T, expected, atol=1e-12)


def test_a_table_with_a_point_named_c_is_no_such_file(tmp_path):
    (tmp_path / "points.txt").write_text("id east north height\nC 1 2 3\nD 1-2 3 4\n")
    assert format_of(tmp_path / "points.txt") is None


@pytest.mark.parametrize(
    "content", [survey(), vectors(".GPS FACTOR 2 VERT 3\n"), TRAVERSE], ids=["sights", "vectors", "traverse"]
)
def test_damage_gives_a_result_or_a_clear_error(tmp_path, content):
    assert_survives_damage(tmp_path, content)
