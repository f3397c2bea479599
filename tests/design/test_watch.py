"""WATCH, against adjusting again with a changed value or weight."""

from copy import deepcopy

import numpy as np
import pytest

import netadjust
from netadjust.tests.design.test_oracle import NETWORKS, as_plan
from netadjust.tests.surveys import ANGLES, Survey, by_id

AXES = {"f_e": "east", "f_n": "north", "f_h": "height"}
NUDGE = 5.0  # mm or arc seconds


def traverse():
    """With a side shot, which nothing checks and which does not move the others."""
    places = {"A": (0, 0), "B": (0, 200), "P1": (180, 260), "P2": (400, 230), "C": (600, 300), "S": (420, 120)}
    survey = Survey.of(places, fixed={"A", "B", "C"}, start=0, noise=0)
    for station, back, fore in (("B", "A", "P1"), ("P1", "B", "P2"), ("P2", "P1", "C"), ("P2", "P1", "S")):
        survey.observe("angle", station, fore, backsight=back).observe("distance", station, fore)
    return survey


def second_face():
    survey = NETWORKS["spatial"]()
    for row in survey.rows:
        if row["type"] == "zenith":
            row["value"] = 360 - row["value"]
    return survey


SURVEYS = {**NETWORKS, "traverse": traverse, "second face": second_face}


def again(survey, name, number, **cells):
    changed = deepcopy(survey)
    changed.rows[number].update(cells)
    return by_id(netadjust.adjust(changed.read(), scale_by="apriori").points)[name]


@pytest.mark.parametrize("kind", SURVEYS)
def test_f_and_gain_agree_with_adjusting_again(kind):
    survey = SURVEYS[kind]()
    name = next(point["id"] for point in survey.points if not point["fixed"])
    result = netadjust.adjust(survey.read(), watch=name, scale_by="apriori")
    table, before = result.observations, by_id(result.points)[name]
    error = "sd_h" if kind == "levelling" else "sd_pos"
    for number in {0, 1, *np.argsort(-table["gain"])[:2].tolist(), np.nan_to_num(table["gain_h"]).argmax()}:
        row = survey.rows[number]
        better = again(survey, name, number, sigma=row["sigma"] / 2**0.5)
        for column, deviation in (("gain", error), ("gain_h", "sd_h")):
            assert table[column][number] == pytest.approx(before[deviation] - better[deviation], abs=2e-5, nan_ok=True)
        step = NUDGE / (3600 if row["type"] in ANGLES else 1000)
        moved = [
            again(survey, name, number, **{key: row[key] + step}) for key in ("value", "dx", "dy", "dz") if key in row
        ]
        for column, axis in AXES.items():
            if np.isnan(before[column.replace("f_", "sd_")]):
                assert np.isnan(table[column][number])
            else:
                largest = max((1000 * (each[axis] - before[axis]) / NUDGE for each in moved), key=abs)
                assert table[column][number] == pytest.approx(largest, abs=2e-3)
    if kind != "second face":
        planned = netadjust.predict(as_plan(survey).read(), watch=name).observations
        for column in (*AXES, "gain"):
            assert planned[column] == pytest.approx(table[column], abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("method", ["condition", "recurrent"])
def test_every_method_gives_the_gains_in_the_scale_of_its_errors(method):
    survey = traverse()
    survey.rows[1]["value"] += 0.01
    survey.rows[0]["use"], survey.rows[2]["use"] = 1, 0
    prior = netadjust.adjust(survey.read(), watch="P1", scale_by="apriori").observations["gain"]
    result = netadjust.adjust(survey.read(), watch="P1", method=method)
    assert np.flatnonzero(np.isnan(prior)).tolist() == [2]
    assert result.watch["gain"] == pytest.approx(prior * result.summary["sigma0"], abs=1e-5, nan_ok=True)
    assert "What to measure better for P1" in result.report


def test_an_update_keeps_watching(tmp_path):
    first = netadjust.adjust(traverse().read(), watch="P1", scale_by="apriori")
    second = first.update(sigmas={"2": 1.0})
    assert second.watch["f_e"][1] > first.watch["f_e"][1]
    second.write(tmp_path)
    assert (tmp_path / "watch.csv").is_file()


@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.predict])
def test_only_a_new_point_can_be_watched(job):
    network = traverse().read()
    with pytest.raises(netadjust.InputError, match='"P9", and points has no such point'):
        job(network, watch="P9")
    assert "watched-point-not-estimated" in [each["code"] for each in job(network, watch="A").summary["findings"]]
    assert "gain" not in job(network).observations
