"""DynaML and DNA. Each test runs on both spellings."""

import numpy as np
import pyproj
import pytest

from netadjust.core.io.field.job_tables import tables_of
from netadjust.core.io.field.options import FieldOptions
from netadjust.core.io.field.reading import read_jobs
from netadjust.tests import gnss_survey as gnss
from netadjust.tests.field_survey import assert_survives_damage, codes, imported, rows_of
from netadjust.tests.gnss_survey import xml


class DynaML:
    def file(self, part, text):
        return f'<DnaXmlFormat referenceframe="GDA2020" epoch="01.01.2020">\n{text}</DnaXmlFormat>\n'

    def station(self, name, constraints, kind, place, zone=""):
        inner = xml("StationCoord", **dict(zip(("XAxis", "YAxis", "Height"), place)), HemisphereZone=zone)
        return xml("DnaStation", Name=name, Constraints=constraints, Type=kind).replace(">", f">{inner}", 1)

    def cluster(self, kind, numbers, scales=(1, 1, 1, 1), ignore="", frame="GDA2020"):
        text = ""
        for k in numbers:
            station, target, delta, covariance = gnss.VECTORS[k]
            tags = ["X", "Y", "Z", *(f"Sigma{name[1:].upper()}" for name in gnss.COLUMNS[3:])]
            values = "".join(f"<{tag}>{value}</{tag}>" for tag, value in zip(tags, [*delta, *covariance[gnss.UPPER]]))
            for later in numbers[numbers.index(k) + 1 :]:
                cells = np.ndenumerate(gnss.block(gnss.COVARIANCE, k, later))
                values += xml("GPSCovariance", **{f"m{row + 1}{column + 1}": cell for (row, column), cell in cells})
            tag = "Clusterpoint" if kind == "Y" else "GPSBaseline"
            text += f"<First>{station}</First><Second>{target}</Second><{tag}>{values}</{tag}>\n"
        head = {"Type": kind, "Ignore": ignore, "ReferenceFrame": frame, "Coords": "XYZ"}
        return xml("DnaMeasurement", **head, **{f"{name}scale": each for name, each in zip("VPLH", scales)}).replace(
            ">", f">{text}", 1
        )

    def reading(self, kind, value, deviation):
        value = value.replace(" ", ".", 1).replace(".", "!", 1).replace(" ", "").replace(".", "").replace("!", ".")
        more = (
            {"Directions": f"<Target>C</Target><Value>{value}</Value><StdDev>{deviation}</StdDev>"}
            if kind == "D"
            else {}
        )
        return xml(
            "DnaMeasurement",
            Type=kind,
            First="A",
            Second="B",
            Third="C",
            Value=value,
            StdDev=deviation,
            InstHeight=1.5,
            TargHeight=1.25,
            **more,
        )


class Dna:
    def file(self, part, text):
        return f"!#=DNA 3.01 {part}    26.06.2017       GDA2020    01.01.2020         9\n* a comment\n{text}"

    def station(self, name, constraints, kind, place, zone=""):
        return f"{name:20}{constraints} {kind}{''.join(f'{each:20.6f}' for each in place)}{zone:>3} a mark\n"

    def cluster(self, kind, numbers, scales=(1, 1, 1, 1), ignore="", frame="GDA2020"):
        lines = []
        for k in numbers:
            station, target, delta, covariance = gnss.VECTORS[k]
            head = f"{len(numbers):<20}{''.join(f'{each:10.2f}' for each in scales)}{frame:>20}"
            lines.append(
                f"{kind}{ignore:1}{station:20}{'XYZ' if kind == 'Y' else target:20}{head if k == numbers[0] else ''}"
            )
            lines += [
                f"{delta[row]:82.5f}" + "".join(f"{each:20.13e}" for each in covariance[row, : row + 1])
                for row in range(3)
            ]
            for later in numbers[numbers.index(k) + 1 :]:
                lines += [
                    " " * 82 + "".join(f"{each:20.13e}" for each in row)
                    for row in gnss.block(gnss.COVARIANCE, k, later)
                ]
        return "\n".join([*lines, ""])

    def reading(self, kind, value, deviation):
        values = f"{value:>{28 if ' ' in value else 14}}".ljust(28) + f"{deviation:9}{1.5:7}{1.25:7}\n"
        return f"{kind} {'A':20}{'B':20}" + (f"{'1':20}{values}{'D':42}" if kind == "D" else "") + f"{'C':20}{values}"


@pytest.fixture(params=[DynaML(), Dna()], ids=["dynaml", "dna"])
def writer(request):
    return request.param


def test_a_cluster_comes_back_scaled_and_correlated(tmp_path, writer):
    tables = imported(tmp_path, writer.file("MSR", writer.cluster("X", [0, 1, 2], (10, 1, 1, 1))))
    gnss.assert_same_vectors(tables, factor=10)
    gnss.assert_same_correlations(tables)


def test_ignored_baselines_positions_and_mixed_frames(tmp_path, writer):
    tables = imported(
        tmp_path, writer.file("MSR", writer.cluster("G", [0], ignore="*") + writer.cluster("Y", [2], frame="ITRF2014"))
    )
    assert rows_of(tables.observations, "type", "station", "target", "use") == [
        ("baseline", "A 1", "B", 0),
        ("geocentric", "B", "", 1),
    ]
    assert codes(tables) == ["field-frames-mixed"]


def test_partial_scales_take_their_place_from_the_other_file(tmp_path, writer):
    files = {
        "msr": writer.cluster("G", [0], (2, 4, 9, 16)),
        "stn": writer.station("A 1", "CFC", "LLH", (-38.06, 145.12, 40)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(writer.file(name.upper(), text))
    tables, axes = tables_of(read_jobs([tmp_path / name for name in files], FieldOptions())), gnss.axes("A 1")
    expected = 2 * axes @ gnss.VECTORS[0].covariance @ axes.T * np.outer([3, 2, 4], [3, 2, 4])
    np.testing.assert_allclose(axes @ gnss.covariance_of(tables, 0) @ axes.T, expected, atol=1e-12)
    assert rows_of(tables.points, "east", "north", "fixed")[0] == (145.2, -38.1, "NH")


def test_stations_go_into_the_zone_of_those_in_utm(tmp_path, writer):
    grid = {
        name: pyproj.Transformer.from_crs(7844, 7855, always_xy=True).transform(*at) for name, at in gnss.PLACES.items()
    }
    text = writer.station("B", "CFF", "UTM", grid["B"], "55") + writer.station("C", "CCC", "XYZ", gnss.position("C"))
    tables = imported(tmp_path, writer.file("STN", text))
    np.testing.assert_allclose(
        rows_of(tables.points, "east", "north", "height"), [grid["B"], grid["C"]], rtol=0, atol=1e-4
    )
    assert list(tables.points["fixed"]) == ["E", "ENH"]
    assert "dynadjust-heights-mixed" in codes(tables)


@pytest.mark.parametrize(
    ("kind", "value", "deviation", "expected"),
    [
        ("A", "91 30 00.0000", 20, [("angle", "C", 91.5, 20)]),
        ("D", "91 30 00.0000", 2, [("direction", "B", 91.5, 2), ("direction", "C", 91.5, 2)]),
        ("K", "91 30 00.0000", 2, [("azimuth", "B", 91.5, 2)]),
        ("Z", "-0 30 00.0000", 2, [("zenith", "B", 90.5, 2)]),
        ("S", "53.928", 0.005, [("slope_distance", "B", 53.928, 5)]),
        ("E", "53.928", 0.005, [("ellipsoid_distance", "B", 53.928, 5)]),
        ("L", "-0.222", 0.01, [("height_diff", "B", -0.222, 10)]),
        ("R", "43.5", 0.01, [("ellipsoidal_height", "", 43.5, 10)]),
    ],
)
def test_other_measurements(tmp_path, writer, kind, value, deviation, expected):
    tables = imported(
        tmp_path, writer.file("MSR", writer.reading(kind, value, deviation) + writer.reading("M", "5.0", 1))
    )
    assert rows_of(tables.observations, "type", "target", "value", "sigma") == expected
    assert (rows_of(tables.observations, "hi", "ht")[0] == (1.5, 1.25)) == (kind in "SZ")
    assert "type M (1," in str(tables.warnings[0])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [("  1.651  1.562", (1.651, 1.562)), ("   1.651  1.562", (1.651, 1.562)), ("11.651011.5620", (11.651, 11.562))],
    ids=["as specified", "a column further on", "touching"],
)
def test_dna_heights_keep_their_last_digit(tmp_path, columns, expected):
    line = Dna().reading("S", "53.928", 0.005)[:99] + columns
    tables = imported(tmp_path, Dna().file("MSR", line + "\n"))
    assert rows_of(tables.observations, "hi", "ht") == [expected]


def samples(writer):
    stations = writer.station("B", "CFF", "UTM", (3e5, 58e5, 5), "55") + writer.station(
        "C", "FFF", "LLH", (-38, 145, 5)
    )
    measurements = writer.cluster("X", [0, 1]) + writer.reading("D", "1 02 03.4", 2)
    return [writer.file("STN", stations), writer.file("MSR", measurements)]


def test_damage_gives_a_result_or_a_clear_error(tmp_path, writer):
    for content in samples(writer):
        assert_survives_damage(tmp_path, content)
