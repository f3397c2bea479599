"""Zeniths of 0° and 180°, and vectors of 0, 0."""

import numpy as np
import pytest

import netadjust
from netadjust.tests.model.instruments import CRS, ORIGIN, codes, worst_error
from netadjust.tests.surveys import Survey, by_id, columns

TRUTH = {"A": (0, 0, 100), "B": (0, 90, 101), "TOP": (60, 30, 102), "FOOT": (60, 30, 42), "FAR": (120, 10, 43)}
ARC_SECOND = np.radians(1 / 3600)


def polar(survey, station, *targets):
    for kind in ("direction", "zenith", "slope_distance"):
        survey.observe(kind, station, *targets)
    return survey


def shaft(plumbing="down", start=None, origin=(0, 0, 0)):
    """A polar point at the top of a shaft, and a gyro-oriented leg from its foot."""
    survey = Survey.of({name: np.add(place, origin) for name, place in TRUTH.items()}, {"A", "B"}, start, noise=0)
    polar(survey, "A", "B", "TOP").observe("azimuth", "FOOT", "FAR")
    polar(survey, "FOOT", "FAR")
    if plumbing == "vector":
        return survey.observe("vector", "TOP", "FOOT")
    ends = ("TOP", "FOOT") if plumbing == "down" else ("FOOT", "TOP")
    return survey.observe("slope_distance", *ends, hi=1.5).observe("zenith", *ends, hi=1.5)


@pytest.mark.parametrize("start", [None, 0, 0.5])
@pytest.mark.parametrize("plumbing", ["down", "up", "vector"])
def test_plumbing_carries_a_position_through_a_shaft(plumbing, start):
    survey = shaft(plumbing, start)
    assert worst_error(survey, netadjust.adjust(survey.read())) < 0.02


@pytest.mark.parametrize("surface", ["ellipsoid", "local"])
@pytest.mark.parametrize(("plumbing", "value"), [("down", 200), ("up", 0), ("up", 400)])
def test_it_does_so_in_gon_and_on_a_curved_surface(plumbing, value, surface):
    survey = shaft(plumbing, origin=ORIGIN)
    for row in survey.rows:
        row["value"] /= 1 if row["type"] == "slope_distance" else 0.9
    survey.rows[-1]["value"] = value
    points = by_id(
        netadjust.adjust(
            survey.read(crs=CRS if surface == "ellipsoid" else None, surface=surface, angle_unit="gon")
        ).points
    )
    assert [points["FOOT"][name] - points["TOP"][name] for name in ("east", "north", "height")] == pytest.approx(
        [0, 0, -60], abs=2e-5
    )


@pytest.mark.parametrize("centring", [0, 1.5])
def test_the_sigma_of_the_zenith_and_the_centring_give_that_of_the_offsets(centring):
    points = by_id(netadjust.adjust(shaft().read(centring=centring), scale_by="apriori").points)
    for name in ("sd_e", "sd_n"):
        assert points["FOOT"][name] ** 2 - points["TOP"][name] ** 2 == pytest.approx(
            (2 * ARC_SECOND * 61_500) ** 2 + 2 * centring**2, abs=0.01
        )


@pytest.mark.parametrize(("height", "sign"), [(20, 1), (-20, -1)])
def test_a_plumb_sight_is_one_row_whose_residual_is_the_angle_from_the_plumb_line(height, sign):
    survey = Survey.of({"A": (0, 0, 0), "B": (0.003, -0.004, height)}, fixed={"A", "B"})
    survey.rows.append({"type": "zenith", "station": "A", "target": "B", "value": 90 - 90 * sign, "sigma": 2})
    result = netadjust.adjust(survey.read())
    (row,) = by_id(result.observations).values()
    assert row["residual"] == pytest.approx(sign * 0.005 / 20 / ARC_SECOND, abs=0.01)
    assert row["adjusted"] == pytest.approx(90 - 90 * sign + row["residual"] / 3600, abs=1e-6)
    assert row["w"] == pytest.approx(sign * 0.004 / 20 / ARC_SECOND / 2, abs=0.01)
    assert (row["redundancy"], row["outlier"], result.summary["outliers"]) == (2, 1, 1)
    assert "res_x" not in row


def test_the_direction_that_an_instrument_records_with_it_is_set_aside():
    survey = shaft("up")
    survey.rows.append({"id": "hz", "type": "direction", "station": "FOOT", "target": "TOP", "value": 77, "sigma": 2})
    result = netadjust.adjust(survey.read())
    assert worst_error(survey, result) < 0.02
    assert "direction-along-plumb-line" in codes(result)


def test_the_other_algorithms_take_it():
    survey = polar(shaft(start=0), "B", "A", "TOP", "FOOT")
    network = survey.read()
    expected = netadjust.adjust(network, scale_by="apriori").summary
    for method in ("condition", "recurrent"):
        assert worst_error(survey, netadjust.adjust(network, method=method)) < 0.02
    assert worst_error(survey, netadjust.lpadjust(network)) < 0.02
    assert netadjust.misclosures(network).summary["conditions"] == expected["dof"]
    assert netadjust.optimize(network, tolerance=6).summary["max_error"] <= 6
    assert netadjust.optimizeweights(network, tolerance=3).summary["max_error"] <= 3.01
    with pytest.raises(netadjust.InputError, match="Enter 12 as a vector"):
        netadjust.exportgama(network)
    for row in survey.rows:
        row["value"] = None
    assert netadjust.predict(survey.read()).summary["max_error"] == pytest.approx(expected["max_error"], rel=1e-4)


def test_a_wrong_plumb_sight_is_rejected_whole():
    survey = shaft(start=0)
    survey.truth["FOOT"] = (60.05, 30, 42)
    survey.rows = [row for row in survey.rows if row["station"] != "FOOT" and row["id"] != "11"]
    survey.points = survey.points[:-1]
    for number, row in enumerate(polar(polar(survey, "B", "A", "TOP", "FOOT"), "A", "FOOT").rows):
        row["id"] = "plumb" if row["value"] == 180 else str(number)
    table = netadjust.adjust(survey.read(), reject=True).observations
    assert table["id"][table["use"] == 0].tolist() == ["plumb"]


def test_an_update_can_bring_a_plumbed_point():
    survey = shaft()
    later, survey.rows = survey.rows[6:], survey.rows[:6]
    assert worst_error(survey, netadjust.adjust(survey.read()).update(add=columns(later))) < 0.02
