"""Factors on GNSS sigmas, and the errors of setting up instruments, targets and antennas."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.geodesy.mountains import horizon, points, read, row
from netadjust.tests.surveys import Survey, columns

SECONDS = 206_264.806


def deviations(result, point):
    return [result.points[name][point] for name in ("sd_e", "sd_n", "sd_h")]


@pytest.mark.parametrize(("kind", "antennas"), [("baseline", 2), ("geocentric", 1)])
@pytest.mark.parametrize(
    ("options", "factors", "centring"),
    [
        ({"gnss_factor": 2}, (2, 2, 2), (0, 0, 0)),
        ({"gnss_factor_v": 4}, (1, 1, 4), (0, 0, 0)),
        ({"gnss_centring": 2}, (1, 1, 1), (2, 2, 0)),
        ({"centring_v": 5}, (1, 1, 1), (0, 0, 5)),
        ({"gnss_factor": 2, "gnss_factor_v": 3, "gnss_centring": 2, "centring_v": 5}, (2, 2, 3), (2, 2, 5)),
    ],
)
def test_gnss_options_act_east_north_and_up(kind, antennas, options, factors, centring):
    sigmas, axes = np.array([2.0, 3.0, 7.0]), horizon("B")
    covariance = axes.T @ np.diag(sigmas**2) @ axes
    cells = dict(zip(("cxx", "cxy", "cxz", "cyy", "cyz", "czz"), covariance[np.triu_indices(3)]))
    rows = [row(kind, *"AB"[-antennas:], **cells)]
    expected = np.sqrt((sigmas * factors) ** 2 + antennas * np.square(centring))
    for job in (netadjust.adjust, netadjust.predict):
        assert_allclose(deviations(job(read(points()[:2], rows, **options)), 1), expected, atol=2e-3)


def test_the_factors_keep_the_correlations_of_a_session():
    """Two baselines with a correlation of a half give a mean with √0.75 of their sigma."""
    links = columns([{"first": f"1.{axis}", "second": f"2.{axis}", "correlation": 0.5} for axis in "xyz"])
    result = netadjust.predict(read(points()[:2], [row("baseline", "A", "B")] * 2, links, gnss_factor_v=4))
    assert_allclose(deviations(result, 1), np.array([1, 1, 4]) * 0.75**0.5, atol=1e-3)


def test_what_cannot_take_antenna_centring_says_so():
    network = read(points(placed="B")[:2], [row("baseline", "A", "B")], gnss_centring=2)
    with pytest.raises(netadjust.InputError, match="Weights cannot be found for GNSS rows"):
        netadjust.optimizeweights(network, tolerance=10)
    with pytest.raises(netadjust.InputError, match="add them again"):
        netadjust.adjust(network).update(sigmas={"1": 5})


def sights():
    """P is 40 m away and 30 m up."""
    survey = Survey.of({"S": (0, 0, 0), "B": (0, 30, 0), "P": (40, 0, 30)}, fixed={"S", "B"}, noise=0)
    survey.observe("direction", "S", "B", "P").observe("angle", "S", "P", backsight="B")
    return survey.observe("distance", "S", "P").observe("slope_distance", "S", "P").observe("zenith", "S", "P")


@pytest.mark.parametrize(("instrument", "target"), [(1, 3), (0, 2), (2, 0)])
def test_a_target_has_its_own_centring(instrument, target):
    both = instrument**2 + target**2
    angle = (instrument * 50 / (30 * 40)) ** 2 + target**2 * (1 / 30**2 + 1 / 40**2)
    turns = np.array([both / 30**2, both / 40**2, angle]) * (SECONDS / 1000) ** 2
    result = netadjust.adjust(sights().read(centring=instrument, centring_target=target))
    assert_allclose(result.observations["sigma_used"] ** 2, [*(4 + turns), 9 + both, 9 + both, 4], rtol=1e-3)


def test_heights_of_instrument_and_target_weaken_zeniths_and_slopes():
    result = netadjust.adjust(sights().read(centring_v=2))
    slope, zenith = math.sqrt(9 + 2 * (2 * 0.6) ** 2), math.sqrt(4 + 2 * (0.002 * 0.8 / 50 * SECONDS) ** 2)
    assert_allclose(result.observations["sigma_used"], [2, 2, 2, 3, slope, zenith], rtol=1e-3)


def test_rounds_do_not_lower_the_errors_of_setting_up():
    options = {"centring_target": 1, "centring_v": 1}
    planned = netadjust.optimizeweights(sights().read(**options), tolerance=1.6)
    again = netadjust.predict(netadjust.read(columns(sights().points), planned.observations, **options))
    assert again.summary["max_error"] == pytest.approx(1.6, abs=0.01)
