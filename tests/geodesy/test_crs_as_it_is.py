"""Axes that point south and west, heights in their own unit, and control in degrees, minutes and seconds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.geodesy.mountains import codes, gradient_error, read
from netadjust.tests.surveys import Survey, mesh

US_FOOT = 1200 / 3937
# CRS: the two coordinates of a place that is so far grid east and grid north of another.
AXES = {
    "EPSG:5513": lambda east, north: (1_058_000 - north, 703_000 - east),
    "EPSG:2053": lambda east, north: (9_000 - east, 2_900_000 - north),
    "EPSG:5514": lambda east, north: (east - 703_000, north - 1_058_000),
    "EPSG:31467": lambda east, north: (3_500_000 + east, 5_500_000 + north),  # north first
    "EPSG:3031": lambda east, north: (east + 2_000_000, north),  # both axes point north
}


def moved_into(crs, survey):
    for point in (point for point in survey.points if "east" in point):
        point["east"], point["north"] = AXES[crs](point["east"], point["north"])
    survey.truth = {name: AXES[crs](*place[:2]) for name, place in survey.truth.items()}
    return survey


@pytest.mark.parametrize("surface", ["ellipsoid", "plane", "local"])
@pytest.mark.parametrize("crs", AXES)
def test_a_bearing_runs_from_grid_north(crs, surface):
    survey = Survey.of({"A": (0, 0), "B": (30, 100), "C": (90, 120)}, fixed={"A"}, start=None, noise=0)
    survey.observe("bearing", "A", "B").observe("direction", "B", "A", "C").observe("distance", "B", "A", "C")
    for row in survey.rows[-2:]:
        row["type"] = "grid_distance"
    result = netadjust.adjust(moved_into(crs, survey).read(crs=crs, surface=surface))
    assert_allclose(survey.errors(result), 0, atol=0.2)


@pytest.mark.parametrize("surface", ["plane", "local"])
def test_gradients_on_a_turned_plane(surface):
    survey = moved_into("EPSG:5513", mesh(types=("direction", "bearing", "slope_distance", "zenith", "vector")))
    survey.point("P2")["fixed"] = "E"
    survey.rows.append({"type": "position", "station": "P3", "dx": survey.point("P3")["east"], "sigma": 5})
    assert gradient_error(survey.read(crs="EPSG:5513", surface=surface)) < 1e-6


def test_gama_refuses_a_mirror_image():
    with pytest.raises(netadjust.InputError, match="turned or mirrored"):
        netadjust.exportgama(moved_into("EPSG:5513", mesh()).read(crs="EPSG:5513"))


@pytest.mark.parametrize(
    ("options", "rise", "told"),
    [
        ({"crs": "EPSG:2263+5703"}, 10 * US_FOOT, True),
        ({"crs": "EPSG:2263+5703", "height_unit": "m"}, 10 * US_FOOT, False),
        ({"crs": "EPSG:2263+5703", "length_unit": "us_ft"}, 10, True),
        ({"crs": "EPSG:2263+6360"}, 10, False),
        ({"crs": "EPSG:2263"}, 10, False),
        ({"crs": None, "height_unit": "ft"}, 10 / 0.3048, False),
    ],
)
def test_heights_have_their_own_unit(options, rise, told):
    listed = [{"id": "A", "east": 1_011_281, "north": 230_097, "height": 15, "fixed": "ENH"}, {"id": "B"}]
    rows = [{"type": "height_diff", "station": "A", "target": "B", "value": 10, "sigma": 1}]
    result = netadjust.adjust(read(listed, rows, **options))
    assert result.points["height"][1] == pytest.approx(15 + rise, abs=1e-6)
    assert ("height-unit-differs" in codes(result)) == told


def control(east, north, crs="EPSG:4326"):
    network = netadjust.read({"id": ["A"], "east": [east], "north": [north]}, crs=crs)
    return np.array([network.points.table["east"][0], network.points.table["north"][0]])


@pytest.mark.parametrize(
    ("east", "north", "signs"),
    [
        ("0°30'36\"", "47 15 00", (1, 1)),
        ("-0°30'36\"", "47°15'S", (-1, -1)),
        ("W 0 30 36", "N47-15-00", (-1, 1)),
        ("0.51 w", "47d15m0s", (-1, 1)),
        ("0°30'36,0\"E", "47d15m0sS", (1, -1)),
    ],
)
def test_geographic_control_may_be_sexagesimal(east, north, signs):
    assert_allclose(control(east, north), np.multiply(signs, (0.51, 47.25)), rtol=1e-12)


def test_degrees_become_the_grads_of_a_crs():
    assert_allclose(control("0°54'", "45°", "EPSG:4807"), (1, 50))


@pytest.mark.parametrize("east", ["8°61'", "8°30' N", "-8°30' W", "W 8°30' E", "N 8°30' E", "8 30 10 S", "east"])
def test_a_doubtful_longitude_is_refused(east):
    with pytest.raises(netadjust.InputError, match="nor an angle"):
        control(east, "47°")


def test_a_grid_takes_no_degrees():
    with pytest.raises(netadjust.InputError, match="not a usable number"):
        control("8°30'", "47°", "EPSG:25832")
