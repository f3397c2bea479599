"""A method can solve what another cannot, and one that fails says why."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.adjustment.methods.condition import Correlates
from netadjust.core.tools.adjust import conditioning, method_choice
from netadjust.tests.surveys import Survey, by_id, mesh

TIGHT, LOOSE = 1e-5, 1e3  # mm
LINES = {
    "AB": LOOSE,
    "BC": TIGHT,
    "CD": 2 * TIGHT,
    "DB": TIGHT,
    "DE": 3 * LOOSE,
    "EF": TIGHT,
    "FA": LOOSE,
    "CF": 2 * LOOSE,
    "FG": 2.0,
    "GE": 1.0,
}


def stiff_levelling(start=0.05, fixed="A"):
    """Groups of benchmarks that are all but rigid, and only loosely tied to each other."""
    survey = Survey.of({name: (k, 0, 10 + k) for k, name in enumerate("ABCDEFG")}, set(fixed), start)
    for (station, target), sigma in LINES.items():
        survey.observe("height_diff", station, target, sigma=sigma)
    return survey


def exactly(survey):
    """The heights of B to G, their sigmas, and the rows' residuals and redundancy, in fractions without rounding."""
    names, rows = "BCDEFG", survey.rows
    design = np.array([[(row["target"] == name) - (row["station"] == name) for name in names] for row in rows], object)
    values = np.array(
        [Fraction(row["value"]) + 10 * ((row["station"] == "A") - (row["target"] == "A")) for row in rows]
    )
    weights = np.array([1 / Fraction(row["sigma"]) ** 2 for row in rows])
    both = np.hstack([design.T * weights @ design, np.eye(6, dtype=int).astype(object)])
    for k in range(6):
        pivot_row = both[k] / both[k, k]
        both = both - np.outer(both[:, k], pivot_row)
        both[k] = pivot_row
    cofactors = both[:, 6:]
    heights = cofactors @ (design.T @ (weights * values))
    redundancy = 1 - (design @ cofactors @ design.T).diagonal() * weights
    figures = heights, cofactors.diagonal(), 1000 * (design @ heights - values), redundancy
    return [each.astype(float) for each in figures]


def assert_exact(result, survey):
    heights, variances, residuals, redundancy = exactly(survey)
    points, sigma = by_id(result.points), np.array([row["sigma"] for row in survey.rows])
    assert_allclose([points[name]["height"] for name in "BCDEFG"], heights, rtol=0, atol=1e-6)
    assert_allclose([points[name]["sd_h"] for name in "BCDEFG"], np.sqrt(variances), rtol=1e-6)
    assert_allclose(result.observations["redundancy"], redundancy, atol=1e-4)
    checked = redundancy > 1e-3
    assert_allclose(
        result.observations["w"][checked], (residuals / sigma)[checked] / redundancy[checked] ** 0.5, atol=2e-3
    )
    assert result.summary["sigma0"] == pytest.approx(np.sqrt(np.square(residuals / sigma).sum() / 4), 1e-4)


def codes(result):
    return [finding["code"] for finding in result.summary["findings"]]


@pytest.mark.parametrize("start", [0.05, None])
@pytest.mark.parametrize("method", ["condition", "recurrent-condition", "auto"])
def test_the_condition_method_solves_sigmas_that_are_eight_powers_of_ten_apart(method, start):
    survey = stiff_levelling(start)
    result = netadjust.adjust(survey.read(), method=method, scale_by="apriori")
    assert_exact(result, survey)
    assert result.summary["method"] == method.replace("auto", "condition")
    assert ("auto-rescued" in codes(result)) == (method == "auto")
    assert "Conditioning" in result.report


@pytest.mark.parametrize("method", ["parametric", "recurrent"])
def test_the_other_methods_refuse_them_and_name_the_sigmas(method):
    words = rf"for the {method} method.*sigmas are too far apart.* 9e\+16 times.*to auto"
    with pytest.raises(netadjust.NoSolutionError, match=words) as failure:
        netadjust.adjust(stiff_levelling().read(), method=method)
    assert failure.value.message.observations == ("2", "5")
    assert "fit worst" not in str(failure.value)


@pytest.mark.parametrize("search", ["reject", "variance_components"])
def test_a_search_says_that_it_needs_the_parametric_method(search):
    with pytest.raises(netadjust.NoSolutionError, match=r"too far apart.*always use the parametric method"):
        netadjust.adjust(stiff_levelling().read(), method="condition", **{search: True})


def test_lp_refuses_them_too():
    with pytest.raises(netadjust.NoSolutionError, match="too far apart"):
        netadjust.lpadjust(stiff_levelling().read())


def test_auto_rescues_up_to_the_limit_of_the_condition_method(monkeypatch):
    survey = stiff_levelling()
    monkeypatch.setattr(conditioning, "MOST_QUICK_EQUATIONS", 5)
    assert_exact(netadjust.adjust(survey.read(), method="auto", scale_by="apriori"), survey)
    with monkeypatch.context() as patch:
        patch.setattr(Correlates, "rounding_error", lambda self: 1.0)
        with pytest.raises(netadjust.NoSolutionError, match=r"too far apart.*condition method fails too"):
            netadjust.adjust(survey.read(), method="auto")
    monkeypatch.setattr(method_choice, "DENSE_LIMIT", 5)
    with pytest.raises(netadjust.NoSolutionError, match="too far apart"):
        netadjust.adjust(survey.read(), method="auto")


def test_a_free_network_is_rescued_in_its_datum():
    survey = stiff_levelling(start=0, fixed="")
    survey.point("A")["datum"] = "yes"
    assert_exact(netadjust.adjust(survey.read(), method="condition", scale_by="apriori"), survey)


def test_a_rescued_network_can_be_updated():
    survey = stiff_levelling()
    result = netadjust.adjust(survey.read(), method="condition", scale_by="apriori")
    survey.rows[7]["sigma"] = 700.0
    assert_exact(result.update(sigmas={"8": 700.0}), survey)


def test_a_plane_network_with_an_all_but_exact_distance_keeps_that_distance():
    survey = mesh(9, ("direction",), control=2)
    ends = [point["id"] for point in survey.points if not point["fixed"]][:2]
    expected = netadjust.adjust(survey.observe("distance", *ends, sigma=1e-3).read())
    for row in survey.rows[:-1]:
        row["sigma"] *= 1e3
    survey.rows[-1]["sigma"] = 1e-5
    with pytest.raises(netadjust.NoSolutionError, match="too far apart"):
        netadjust.adjust(survey.read())
    result = netadjust.adjust(survey.read(), method="auto")
    for axis in ("east", "north"):
        assert_allclose(result.points[axis], expected.points[axis], rtol=0, atol=2e-6)
