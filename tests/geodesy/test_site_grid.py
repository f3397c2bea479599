"""SURFACE local, against sights drawn on a sphere."""

import math

import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.geodesy.mountains import codes, gradient_error
from netadjust.tests.surveys import Survey, mesh

RADIUS = 6_371_000


def side_shot(distance, refraction=0.13, rise=150.0, back=False):
    """The distance holds at the mean height of its ends."""
    survey = Survey.of({"S": (0, 0, 100), "P": (distance, 0, 100 + rise)}, fixed={"S"}, start=None, noise=0)
    survey.observe("bearing", "S", "P")
    for station, target, up in (("S", "P", rise), ("P", "S", -rise))[: 1 + back]:
        here, there, angle = RADIUS - up / 2, RADIUS + up / 2, distance / RADIUS
        level, above = there * math.sin(angle), there * math.cos(angle) - here
        length = math.hypot(level, above)
        zenith = math.degrees(math.atan2(level, above) - refraction * length / (2 * RADIUS))
        survey.observe("zenith", station, target).rows[-1]["value"] = zenith
        survey.observe("slope_distance", station, target).rows[-1]["value"] = length
    return survey


@pytest.mark.parametrize("refraction", [0.13, -0.5])
def test_a_long_side_shot_is_right(refraction):
    result = netadjust.adjust(side_shot(3000, refraction).read(surface="local", refraction=refraction))
    assert_allclose([result.points[axis][1] for axis in ("east", "north", "height")], [3000, 0, 250], atol=2e-4, rtol=0)
    assert "curvature-matters" not in codes(result)


def test_its_gradients_are_those_of_differences():
    survey = mesh(types=("direction", "angle", "distance", "slope_distance", "zenith", "height_diff", "vector"))
    assert gradient_error(survey.read(surface="local", refraction=-8)) < 1e-6


def test_points_without_heights_keep_their_plan():
    survey = mesh(noise=0).without_starts()
    assert_allclose(survey.errors(netadjust.adjust(survey.read(surface="local"))), 0, atol=0.01)


@pytest.mark.parametrize("back", [False, True])
def test_auto_says_when_it_would_matter(back):
    survey = side_shot(2000, back=back)
    assert "curvature-matters" in codes(netadjust.adjust(survey.read()))
    assert "curvature-matters" not in codes(netadjust.adjust(survey.read(surface="plane")))


def test_auto_is_silent_on_short_sights_and_on_corrected_zeniths():
    assert "curvature-matters" not in codes(netadjust.adjust(side_shot(300).read()))
    flat = Survey.of({"S": (0, 0, 100), "P": (2000, 0, 150)}, fixed={"S"}).observe("bearing", "S", "P")
    flat.observe("distance", "S", "P").observe("zenith", "S", "P").observe("zenith", "P", "S")
    assert "curvature-matters" not in codes(netadjust.adjust(flat.read()))


def reciprocal_traverse(curved):
    """Legs of 300 to 700 m with zeniths both ways, which are on a sphere or corrected to the plane."""
    east = [0, 300, 1000, 1450, 2050, 2400, 3050]
    survey = Survey.of({f"T{k}": (each, 0, 100) for k, each in enumerate(east)}, fixed={"T0", "T6"}, noise=0)
    for k, leg in enumerate(b - a for a, b in zip(east, east[1:])):
        survey.observe("bearing", f"T{k}", f"T{k + 1}").observe("distance", f"T{k}", f"T{k + 1}")
        for ends in ((f"T{k}", f"T{k + 1}"), (f"T{k + 1}", f"T{k}")):
            below_the_horizon = curved * math.degrees((1 - 0.13) * leg / (2 * RADIUS))
            survey.observe("zenith", *ends).rows[-1].update(value=90 + below_the_horizon, sigma=1)
    return survey


@pytest.mark.parametrize(
    ("curved", "surface", "cause"), [(True, "auto", "fits-with-curvature"), (False, "local", "fits-the-plane")]
)
def test_the_wrong_surface_is_the_cause_and_not_the_vertical_index(curved, surface, cause):
    found = codes(netadjust.adjust(reciprocal_traverse(curved).read(surface=surface), scale_by="apriori"))
    assert cause in found
    assert not {"index-error", "wrong-target-height", "wrong-row"} & set(found)
