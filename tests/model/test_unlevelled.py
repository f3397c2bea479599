"""Set-ups whose axis is not vertical."""

import numpy as np
import pytest

import netadjust
from netadjust.tests.model.instruments import hall, sight_from, worst_error
from netadjust.tests.surveys import columns

EXACT = 0.02  # mm


@pytest.mark.parametrize("start", [0.3, None])
@pytest.mark.parametrize("lean", [0, 2, 10, 30, 90])
def test_a_leaning_instrument_gives_the_true_coordinates(lean, start):
    survey = hall(lean, start=start)
    result = netadjust.adjust(survey.read())
    assert worst_error(survey, result) < EXACT
    assert result.summary["unknowns"] == 7 * 3 + 3 * 3


def test_one_zero_marks_the_set_up_and_without_any_it_does_not_fit():
    survey = hall()
    for row in survey.rows:
        row["levelled"] = 0 if (row["type"], row["target"]) == ("slope_distance", "T1") else None
    assert worst_error(survey, netadjust.adjust(survey.read())) < EXACT
    for row in survey.rows:
        row["levelled"] = 1
    assert netadjust.adjust(survey.read()).summary["sigma0"] > 100


def test_a_contradiction_within_a_set_is_refused():
    survey = hall()
    survey.rows[3]["levelled"] = 1
    with pytest.raises(netadjust.InputError, match="contradicts a 0"):
        survey.read()


def test_each_set_of_a_station_has_its_own_tilt_also_after_an_update():
    survey = hall()
    first, count = netadjust.adjust(survey.read()), len(survey.rows)
    sight_from(survey, "S1", ["T1", "T2", "T4", "T6"], 4, np.random.default_rng(5), set="second")
    for result in (netadjust.adjust(survey.read()), first.update(add=columns(survey.rows[count:]))):
        assert worst_error(survey, result) < EXACT
        assert result.summary["dof"] == first.summary["dof"] + 12 - 3


def test_a_row_that_an_update_adds_leans_with_its_set_up():
    survey = hall()
    later = [{**survey.rows.pop(), "levelled": None} for _ in range(3)]
    assert worst_error(survey, netadjust.adjust(survey.read()).update(add=columns(later))) < EXACT


def test_a_direction_takes_the_target_height_of_its_sight():
    survey = hall(target_height=0.4)
    assert worst_error(survey, netadjust.adjust(survey.read())) < EXACT


def test_the_iteration_goes_on_for_the_tilts_when_all_points_are_fixed():
    network = hall(10, fixed=hall().truth).read()
    for result in (netadjust.adjust(network), netadjust.lpadjust(network, p=1.5)):
        assert np.abs(result.observations["residual"]).max() < 0.01


def test_a_free_network_can_tilt_until_one_set_up_is_levelled():
    survey = hall(fixed=())
    result = netadjust.adjust(survey.read())
    assert (result.summary["defect"], result.summary["sigma0"]) == (6, pytest.approx(0, abs=0.01))
    survey.observe("zenith", "S1", "T1", "T2", "T5", set="levelled")
    assert netadjust.adjust(survey.read()).summary["defect"] == 4


def test_a_set_up_with_one_sight_costs_no_point_and_adds_only_its_distance():
    survey = hall()
    plain = netadjust.adjust(survey.read())
    sight_from(survey, "T2", ["T4"], 2, np.random.default_rng(0))
    result = netadjust.adjust(survey.read())
    assert worst_error(survey, result) < EXACT
    assert result.summary["dof"] == plain.summary["dof"] + 1
    assert not np.isnan(result.observations["residual"]).any()


def test_a_side_shot_from_a_set_up_with_one_backsight_is_undetermined():
    survey = hall()
    survey.truth["X"] = (5, 5, 3)
    survey.points.append({"id": "X"})
    sight_from(survey, "T1", ["T3", "X"], 2, np.random.default_rng(0))
    points = netadjust.adjust(survey.read()).points
    assert points["id"][points["status"] == "undetermined"].tolist() == ["X"]


def test_the_other_algorithms_know_the_tilts():
    survey = hall(noise=1, start=0)
    network = survey.read()
    result = netadjust.adjust(network, scale_by="apriori")
    for method in ("condition", "recurrent"):
        assert netadjust.adjust(network, method=method).points["east"] == pytest.approx(result.points["east"], abs=1e-6)
    assert netadjust.predict(network).summary["max_error"] == pytest.approx(result.summary["max_error"], rel=0.02)
    assert netadjust.optimize(network, tolerance=0.3).summary["max_error"] <= 0.3
    closures = netadjust.misclosures(network, confidence=0.9999).summary
    assert (closures["conditions"], closures["exceeded"]) == (result.summary["dof"], 0)
    with pytest.raises(netadjust.InputError, match="not levelled, as those at S1, S2, S3"):
        netadjust.exportgama(network)
    survey.rows[4]["value"] += 0.05
    assert np.flatnonzero(netadjust.adjust(survey.read(), reject=True).observations["use"] == 0).tolist() == [4]
