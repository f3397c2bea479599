"""The causes of a misfit, against the mistakes that were planted."""

import re

import numpy as np
import pytest

import netadjust
from netadjust.core.adjustment.procedure import UnadjustedError, pose, solve
from netadjust.core.base.messages import Text, error, warning
from netadjust.core.geodesy.observation_types import ZENITH
from netadjust.core.statistics.diagnosis import cause
from netadjust.core.statistics.diagnosis.explanation import Estimate, corrected, evidence_at
from netadjust.core.statistics.diagnosis.misread_names import TwoMarks
from netadjust.core.statistics.diagnosis.misread_values import OtherCurvature
from netadjust.core.statistics.diagnosis.rejection import explained
from netadjust.core.statistics.options import EstimateOptions
from netadjust.tests import mistakes
from netadjust.tests.mistakes import rows_of
from netadjust.tests.surveys import Survey, by_id, mesh, said
from netadjust.tests.thin_networks import FAMILIES, levelling, traverse


def causes(result):
    return [each for each in result.summary["findings"] if each["text"].startswith("Likely cause")]


def rejected(result):
    return {name for name, row in by_id(result.observations).items() if row.get("use") == 0}


def spatial_mesh():
    return mesh(6, ("direction", "slope_distance", "zenith"), control=3)


@pytest.mark.parametrize(
    ("mistake", "family"),
    [
        (mistakes.moved_control, "monitoring"),
        (mistakes.instrument_height, "linked"),
        (mistakes.target_height, "tunnel"),
        (mistakes.second_orientation, "tunnel"),
        (mistakes.scale, "monitoring"),
        (mistakes.prism_constant, "tunnel"),
        (mistakes.collimation, "monitoring"),
        (mistakes.vertical_index, "open"),
        (mistakes.gnss_heights, "mixed"),
        (mistakes.turned_azimuths, "tunnel"),
        (mistakes.sign, "levelling"),
        (mistakes.feet, "levelling"),
        (mistakes.slope_as_horizontal, "linked"),
        (mistakes.half_turn, "tunnel"),
        (mistakes.other_name, "levelling"),
        (mistakes.exchanged_names, "tunnel"),
        (mistakes.one_name_for_two, "linked"),
    ],
)
def test_the_planted_mistake_is_the_first_warning(mistake, family):
    survey = FAMILIES[family](1)
    planted = mistake(survey, np.random.default_rng(1))
    try:
        first = causes(netadjust.adjust(survey.read()))[0]
    except netadjust.NoSolutionError as failure:
        assert "Likely cause" in str(failure) and (planted.point or min(planted.rows)) in str(failure)
        return
    assert first["code"] == planted.code
    assert planted.point in first["points"] if planted.point else planted.rows & set(first["observations"])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_clean_survey_has_no_cause_no_doubt_and_no_outlier(family):
    network = FAMILIES[family](2).read()
    for result in (netadjust.adjust(network), netadjust.lpadjust(network)):
        assert not causes(result) and np.isnan(result.points["doubt"]).all()
        assert not said(result, "outlier")


def test_the_size_of_a_prism_constant_is_given_and_the_data_stay_as_they_are():
    survey = spatial_mesh()
    for row in rows_of(survey, "slope_distance"):
        row["value"] += 0.0344
    result = netadjust.adjust(survey.read())
    (text,) = (each["text"] for each in causes(result))
    assert float(re.search(r"off by (\S+) mm", text).group(1)) == pytest.approx(34.4, abs=4)
    assert float(re.search(r"sigma0 would be (\d\.\d+)", text).group(1)) < 1.4 < 2 < result.summary["sigma0"]
    assert result.summary["suspect_control"] == []


def test_a_zenith_that_is_a_little_off_is_not_taken_for_a_sight_to_another_point():
    survey = spatial_mesh()
    row = rows_of(survey, "zenith")[0]
    station, target = (np.array(survey.truth[row[end]]) for end in ("station", "target"))
    east, north, rise = target - station
    survey.truth["X"] = tuple(station + np.array([north, -east, rise + 0.04]))  # a quarter turn away, and as high
    survey.points.append({"id": "X"})
    for kind in ("direction", "zenith", "slope_distance"):
        survey.observe(kind, row["station"], "X", **({} if kind == "direction" else {"hi": 1.55, "ht": 1.8}))
    row["value"] = survey.rows[-2]["value"]
    assert "stands for" not in causes(netadjust.adjust(survey.read()))[0]["text"]


def test_a_backsight_with_the_name_of_other_control_is_not_taken_for_moved_control():
    places = {"A": (0, 0), "R": (30, 200), "Q": (110, 260), "S1": (50, -20), "S2": (-40, 30)}
    survey = Survey.of(places, fixed={"A", "R", "Q"}, start=None)
    for number in (1, 2):
        survey.observe("direction", "A", "R", "S1", "S2", set=number).observe("distance", "A", "R", "S1", "S2")
    for row in rows_of(survey, target="R"):
        row["target"] = "Q"
    assert "the name Q stands for R" in causes(netadjust.adjust(survey.read()))[0]["text"]


def test_reject_takes_only_the_rows_that_a_wrong_instrument_height_spoils():
    survey = traverse(3)
    for row in rows_of(survey, "zenith", "slope_distance", station="T2"):
        row["hi"] += 0.1
    result = netadjust.adjust(survey.read(), reject=True)
    assert {rows_of(survey, "zenith", station="T2", target=each)[0]["id"] for each in ("T1", "T3")} <= rejected(result)
    assert rejected(result) <= {row["id"] for row in rows_of(survey, station="T2")}
    assert by_id(result.points)["T2"]["height"] == pytest.approx(survey.truth["T2"][2], abs=0.01)


def test_reject_neither_moves_control_nor_hides_it():
    survey = spatial_mesh()
    moved = next(point for point in survey.points if point["fixed"])
    moved["east"] += 0.08
    result = netadjust.adjust(survey.read(), reject=True)
    assert not rejected(result) and said(result, "No rejection can mend this")
    assert by_id(result.points)[moved["id"]]["east"] == moved["east"]
    assert by_id(result.points)[moved["id"]]["doubt"] == pytest.approx(80, abs=10)


def test_reject_stops_where_the_coordinates_would_be_grossly_wrong():
    survey = levelling()
    for row in survey.rows:
        row["value"] = -row["value"]
    with pytest.raises(netadjust.NoSolutionError, match=r"No rejection can mend.*wrong sign"):
        netadjust.adjust(survey.read(), reject=True)


def test_reject_says_that_it_chose_between_two_readings_and_what_that_may_cost():
    survey = traverse(1, shape="open")
    there, back = (rows_of(survey, "slope_distance", station=a, target=b)[0] for a, b in (("T1", "T2"), ("T2", "T1")))
    there["value"] += 0.09
    result = netadjust.adjust(survey.read(), reject=True)
    assert len(rejected(result)) == 1 and rejected(result) < {there["id"], back["id"]}
    assert {there["id"], back["id"]} <= set(causes(result)[0]["observations"])
    points = by_id(result.points)
    assert points["T2"]["doubt"] == pytest.approx(90, abs=8) and np.isnan(points["T1"]["doubt"])


@pytest.mark.parametrize("reject", [False, True])
def test_a_run_that_fails_advises_reject_only_if_that_is_not_set(reject):
    failure = UnadjustedError(error("stuck", "It is stuck."), pose(traverse().read()))
    assert ("reject" in str(explained(failure, None, EstimateOptions(reject=reject))).lower()) != reject


def test_a_new_cause_is_a_small_class(monkeypatch):
    class Sag(cause.SystematicError):
        """A zenith that is off in proportion to the sine of its double."""

        @classmethod
        def proposed(cls, evidence):
            return [cls(np.flatnonzero(evidence.active & evidence.equations.measuring(ZENITH)))]

        def effect(self, equations):
            return np.sin(2 * equations.value[self.rows])

        def statement(self, network, size):
            return warning("sag", "the circle is eccentric by {size:.4f}", size=size[0])

        def remedy(self, network):
            return Text("Have it serviced.")

    survey = spatial_mesh()
    for row in rows_of(survey, "zenith"):
        row["value"] += np.degrees(0.002 * np.sin(np.radians(2 * row["value"])))
    monkeypatch.setattr("netadjust.core.statistics.diagnosis.focus.CAUSES", [*cause.CAUSES, Sag])
    assert "eccentric by 0.0020" in causes(netadjust.adjust(survey.read()))[0]["text"]


@pytest.mark.parametrize("beside", [None, "constant-error", "suspect-control"])
def test_hundreds_of_blunders_are_rejected_and_hide_no_other_cause(beside, monkeypatch):
    monkeypatch.setattr("netadjust.core.statistics.diagnosis.focus.MOST_ENTRIES", 0)  # the focus of 10,000 points
    survey, random = mesh(625, control=25), np.random.default_rng(0)
    planted = [survey.rows[k] for k in random.choice(len(survey.rows), 120, replace=False)]
    for row in planted:
        row["value"] += random.choice([-30, 30]) * row["sigma"] / (3600 if row["type"] == "direction" else 1000)
    if beside == "constant-error":
        for row in rows_of(survey, "distance"):
            row["value"] += 0.0344
    elif beside == "suspect-control":
        next(point for point in survey.points if point["fixed"])["east"] += 0.3
    result = netadjust.lpadjust(survey.read(), reject=True)
    assert len(rejected(result) & {row["id"] for row in planted}) >= 117
    assert len(rejected(result)) < 140
    assert [each["code"] for each in causes(result)] == ([beside] if beside else [])


def test_another_surface_can_be_tried_beside_a_cause_that_supposes_one_more_mark():
    network = spatial_mesh().read()
    (curvature,) = OtherCurvature.proposed(evidence_at(solve(network)))
    two_marks = TwoMarks(np.flatnonzero((network.equations.station == 0) & (network.equations.target == 1)), 1, 3)
    both = corrected(network, dict.fromkeys([two_marks, curvature], Estimate(np.zeros(0), 0)))
    first, second = solve(both).state.positions[[1, -1]]
    assert both.surface.curved and first == pytest.approx(second, abs=0.02)
