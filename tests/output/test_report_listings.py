"""What a report says on its first page, records for a checker, and lists for the trade."""

import csv
import hashlib
import math

import numpy as np
import pyproj
import pytest

import netadjust
from netadjust.core.output.report import page
from netadjust.core.output.report.digits import angles
from netadjust.tests.reports import loop, rows_under, traverse
from netadjust.tests.surveys import mesh


@pytest.mark.parametrize(
    ("degrees", "form", "decimals", "signed", "text"),
    [
        (10 + 59.9996 / 3600, "dms", 3, False, "10°01′00.000″"),
        (10 + 59.9994 / 3600, "dms", 3, False, "10°00′59.999″"),
        (11 - 0.0004 / 3600, "dms", 1, False, "11°00′00.0″"),
        (360 - 0.0004 / 3600, "dms", 0, False, "0°00′00″"),
        (-0.5, "dms", 1, True, "-0°30′00.0″"),
        (-1e-9, "dms", 1, True, "0°00′00.0″"),
        (-90, "gon", 4, False, "300.0000 gon"),
        (359.9999999, "deg", 5, False, "0.00000°"),
        (math.nan, "dms", 1, False, ""),
    ],
)
def test_an_angle_is_rounded_as_a_whole(degrees, form, decimals, signed, text):
    assert angles(np.radians([degrees]), form, decimals, signed) == [text]


def test_the_first_page_stands_alone_and_the_coordinates_come_next():
    block = {"title": "Mill Lane", "client": "The parish", "surveyor": "Survey office 2", "notes": "Pegs of May"}
    result = netadjust.adjust(traverse().read(), **block)
    body = result.report.partition("<body>")[2]
    first = body.partition("<h2>")[0]
    worst = np.nanargmax(result.points["sd_pos"])
    precision = f"{result.points['sd_pos'][worst]:.1f} mm at {result.points['id'][worst]}"
    for words in (*block.values(), "Signature", "global test", "Fixed in plan: R1, A, B, R2.", precision, '"north"'):
        assert words in first
    assert body.index("<h2>Coordinates") < body.index("<h2>Statistics") < body.index("<h2>Options")
    assert "Mill Lane" in result.update(remove=["1"]).report
    assert "Mill Lane" not in netadjust.adjust(traverse().read()).report


def test_a_file_has_its_checksum_unless_it_has_changed_since(tmp_path):
    paths = traverse().save(tmp_path)
    result, sums = netadjust.adjust(netadjust.read(*paths)), [hashlib.sha256(p.read_bytes()).hexdigest() for p in paths]
    assert [tuple(row.values()) for row in rows_under(result.report, "Inputs")] == [*zip((p.name for p in paths), sums)]
    paths[1].write_text("other")
    assert "has changed" in rows_under(result.report, "Inputs")[1]["SHA-256"]


def test_a_table_without_a_file_has_a_checksum_of_its_values():
    first, same, other = (rows_under(netadjust.adjust(netadjust.read(*loop(mm))).report, "Inputs") for mm in (9, 9, 8))
    assert first == same
    assert (first[0] == other[0], first[1] == other[1]) == (True, False)


def test_the_weighting_and_the_control_are_told_as_they_took_effect():
    survey = traverse()
    for row in survey.rows[5:]:
        del row["sigma"]
    survey.point("B").update(fixed="", sigma_e=5, sigma_n=7)
    result = netadjust.adjust(survey.read(sigma_distance=4, ppm=3, sigma_zenith=9))
    assert "a distance has 4 mm + 3 ppm" in result.report
    assert "a zenith angle has" not in result.report
    control = {row["Point"]: row for row in rows_under(result.report, "Control as given")}
    assert list(control) == ["R1", "A", "B", "R2"]
    assert [control["B"][name] for name in ("Held as", "East (m)", "Sigma north")] == ["weighted", "1800.0000", "7.0"]
    assert float(control["B"]["Moved east"]) == pytest.approx(1000 * (result.points["east"][5] - 1800), abs=0.051)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [("EPSG:25832", 11.7, 52.2), ("EPSG:28356", 151.0, -33.9), ("EPSG:2263", -73.2, 40.9), ("EPSG:3035", 25.0, 60.0)],
)
def test_scale_factors_and_convergence_are_pyprojs(crs, longitude, latitude):
    projection = pyproj.Proj(crs)
    east, north = projection(longitude, latitude)
    points = {"id": ["A", "B"], "east": [east, None], "north": [north, None], "height": [800.0, None]}
    vector = {"type": ["vector"], "station": ["A"], "target": ["B"], "dx": [90], "dy": [5], "dz": [1], "sigma": [2]}
    network = netadjust.read({**points, "fixed": ["ENH", ""], "geoid": [40.0, 40.0]}, vector, crs=crs)
    row = rows_under(netadjust.adjust(network).report, "Latitude, longitude and scale factors")[0]
    shown = {name: float(text.rstrip("°")) for name, text in row.items() if name != "Point"}
    expected, definition = projection.get_factors(longitude, latitude), pyproj.CRS(crs)
    assert (shown["Longitude"], shown["Latitude"]) == pytest.approx((longitude, latitude), abs=2e-8)
    assert shown["Convergence angle"] == pytest.approx(expected.meridian_convergence, abs=1e-6)
    for heading, scale in (("Northwards", expected.meridional_scale), ("Eastwards", expected.parallel_scale)):
        assert shown.get(heading, shown["Grid factor"]) == pytest.approx(scale, abs=1e-8)
    a, b = definition.ellipsoid.semi_major_metre, definition.ellipsoid.semi_minor_metre
    radius = b / (1 - (1 - (b / a) ** 2) * math.sin(math.radians(latitude)) ** 2)  # Gauss's mean
    height = 800 * definition.axis_info[0].unit_conversion_factor + 40
    assert shown["Combined factor"] == pytest.approx(shown["Grid factor"] * radius / (radius + height), abs=2e-8)


def test_lines_and_set_ups_are_listed_in_the_form_that_is_asked_for():
    survey = traverse("direction")
    result = netadjust.adjust(survey.read(), report_angles="gon")
    at = dict(zip(result.points["id"], result.points["north"] + 1j * result.points["east"]))
    lines = rows_under(result.report, "Adjusted lines")
    assert len(lines) == 6
    for line in lines:
        span = at[line["To"]] - at[line["From"]]
        assert float(line["Grid bearing"].rstrip(" gon")) == pytest.approx(np.angle(span) * 200 / np.pi % 400, abs=6e-5)
        assert float(line["Distance (m)"]) == pytest.approx(abs(span), abs=6e-5)
    sights = rows_under(result.report, "Observations by set-up")
    assert [row["Id"] for row in sights[:4]] == ["1", "2", "11", "3"]
    for row in sights:
        k, factor = int(row["Id"]) - 1, 400 / 360 if row["Type"] == "direction" else 1
        expected = (factor * survey.rows[k]["value"], factor * (result.observations["adjusted"][k] % 360))
        assert [float(row[name].rstrip(" gon")) for name in ("Observed", "Adjusted")] == pytest.approx(
            expected, abs=6e-5
        )


def test_each_component_of_a_vector_is_listed():
    survey = mesh(4, ("vector",), control=1)
    result = netadjust.adjust(survey.read())
    row = rows_under(result.report, "Observations between marks")[1]
    assert (row["Id"], float(row["Observed"])) == ("1.y", pytest.approx(survey.rows[0]["dy"], abs=6e-5))
    assert float(row["Adjusted"]) == pytest.approx(
        survey.rows[0]["dy"] + result.observations["res_y"][0] / 1e3, abs=6e-5
    )


@pytest.mark.parametrize(("sigma", "height"), [(0.3, "101.00000"), (3, "101.0000"), (30, "101.000")])
def test_digits_fit_the_precision(sigma, height):
    line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [1.0], "sigma": [sigma]}
    report = netadjust.adjust(netadjust.read(loop()[0], line)).report
    assert rows_under(report, "Coordinates")[1]["Height (m)"] == height


def test_long_tables_are_shortened_and_say_so_unless_the_listing_is_full():
    count = page.MOST_ROWS + 5
    shots = {"type": ["height_diff"] * count, "station": ["A"] * count, "target": [f"P{k}" for k in range(count)]}
    network = netadjust.read(loop()[0], {**shots, "value": [1.0] * count, "sigma": [1.0] * count})
    short, full = (netadjust.adjust(network, full_listing=each).report for each in (False, True))
    for heading, rows in (("Coordinates", count + 3), ("Adjusted lines", count), ("Observations between marks", count)):
        assert f"The worst {len(rows_under(short, heading)):,} of {rows:,} rows" in short
        assert len(rows_under(full, heading)) == rows
    assert "lists all" not in full


@pytest.mark.parametrize(("axes", "order"), [("en", ("east", "north")), ("ne", ("north", "east"))])
def test_the_point_list_has_the_order_of_the_axes_and_no_start_value(tmp_path, axes, order):
    survey = traverse()
    survey.point("T1").update(code="peg, oak", height=12.0)
    survey.points.append({"id": "loose", "east": 1.0, "north": 2.0})
    result = netadjust.adjust(survey.read(axes=axes))
    result.write(tmp_path)
    rows = list(csv.reader((tmp_path / "point_list.txt").read_text().splitlines()))
    assert [row[0] for row in rows] == list(survey.truth)
    assert rows[2] == ["T1", *(f"{result.points[name][2]:.4f}" for name in order), "", "peg, oak"]
