"""SET_USE and SET_FIXED do what an edit of the columns does."""

import numpy as np
import pytest

import netadjust
from netadjust.core.io.switches import as_switches
from netadjust.core.output.shifts import largest_shifts
from netadjust.tests.surveys import mesh


def test_they_give_the_result_of_the_edited_tables():
    survey = mesh()
    survey.rows[4]["id"], survey.rows[7]["use"] = 'a,"b"=c', 0
    switched = netadjust.adjust(survey.read(set_use=as_switches({'a,"b"=c': 0, "8": 1}), set_fixed="P1=, P9=EN"))
    survey.rows[4]["use"], survey.rows[7]["use"] = 0, 1
    survey.point("P1")["fixed"], survey.point("P9")["fixed"] = "", "EN"
    edited = netadjust.adjust(survey.read())
    assert switched.summary["sigma0"] == edited.summary["sigma0"]
    assert switched.points["status"].tolist() == edited.points["status"].tolist()
    assert np.flatnonzero(switched.observations["use"] == 0).tolist() == [4]
    assert "P1=no, P9=EN" in switched.report


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"set_use": "3"}, "switch-without-value"),
        ({"set_use": "3=off"}, "set-use-not-0-or-1"),
        ({"set_use": "999=0"}, "switch-of-unknown-id"),
        ({"set_fixed": "Q="}, "switch-of-unknown-id"),
        ({"set_fixed": "P1=Q"}, "axes-not-understood"),
    ],
)
def test_a_wrong_entry_is_refused(options, code):
    with pytest.raises(netadjust.InputError) as caught:
        mesh().read(**options)
    assert caught.value.message.code == code


def test_shifts_are_in_mm_whatever_the_unit_and_the_order():
    network = mesh().read(length_unit="ft")
    before = netadjust.adjust(network).points
    after = before.with_columns({"east": before["east"] + 0.01 * (before["id"] == "P5")}).take(np.arange(9)[::-1])
    assert largest_shifts(before, after, network, 1) == [("P5", pytest.approx(3.048))]


@pytest.mark.parametrize("sigma", [5.0, "5,0"])
def test_weighted_control_is_released_with_its_correlations(sigma):
    survey = mesh(control=4)
    control = [point for point in survey.points if point["fixed"]]
    for point in control:
        point.update(fixed="", sigma_e=sigma, sigma_n=sigma)
    control[0]["east"] += 0.05
    survey.correlations = [
        {"first": f"{each['id']}.e", "second": f"{each['id']}.n", "correlation": 0.5} for each in control
    ]
    switched = netadjust.adjust(survey.read(set_fixed=f"{control[0]['id']}="))
    control[0].update(sigma_e=None, sigma_n=None)
    del survey.correlations[0]
    edited = netadjust.adjust(survey.read())
    assert (switched.summary["dof"], switched.summary["sigma0"]) == (edited.summary["dof"], edited.summary["sigma0"])
    assert switched.points["east"].tolist() == edited.points["east"].tolist()
