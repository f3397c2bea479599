"""ESTIMATE against simulated truth, and with every algorithm."""

import numpy as np
import pytest

import netadjust
from netadjust.core.adjustment.least_squares import least_squares
from netadjust.core.adjustment.procedure import pose
from netadjust.core.model import additional
from netadjust.tests.model.instruments import (
    CRS,
    SPATIAL,
    codes,
    gnss,
    in_both_faces,
    parameters,
    refracted,
    spoil,
    worst_error,
)
from netadjust.tests.surveys import Survey, columns, mesh

TRIALS = 30


def faulty_meter(seed=0, ppm=40, mm=-30, **more):
    return spoil(mesh(seed=seed, **more), "distance", lambda metres: metres * (1 + ppm * 1e-6) + mm / 1000)


def faulty_gyro(seed):
    survey = mesh(types=("distance", "azimuth", "vector"), seed=seed)
    for row in survey.rows:
        if row["type"] == "vector":  # 20 arc seconds anticlockwise
            turned = (row["dy"] + 1j * row["dx"]) * np.exp(-1j * np.radians(20 / 3600))
            row.update(dx=turned.imag, dy=turned.real)
    return spoil(survey, "azimuth", lambda degrees: degrees + 45 / 3600)


FAULTS = {
    "scale,constant": (faulty_meter, {}, {"scale distance": 40, "constant distance": -30}),
    "index,collimation": (
        lambda seed: in_both_faces(mesh(5, SPATIAL, seed=seed), collimation=6, index=-9),
        {},
        {"index zenith": -9, "collimation direction": 6},
    ),
    "rotation": (faulty_gyro, {}, {"rotation azimuth": 45, "rotation vector": -20}),
    "refraction": (lambda seed: refracted(seed, -0.6), {"crs": CRS}, {"refraction zenith": -0.6}),
    "scale:baseline,rotation,tilt": (
        lambda seed: gnss(seed, 15, 5, -7, 3),
        {"crs": CRS},
        {"scale baseline": 15, "rotation baseline": 5, "tilt_e baseline": -7, "tilt_n baseline": 3},
    ),
}


@pytest.mark.parametrize("estimate", FAULTS)
def test_the_estimates_scatter_about_the_truth_as_their_deviations_say(estimate):
    make, options, truth = FAULTS[estimate]
    errors = []
    for seed in range(TRIALS):
        found = parameters(netadjust.adjust(make(seed).read(**options), estimate=estimate, scale_by="apriori"))
        assert set(map(" ".join, found)) == set(truth)
        errors.append([(each["value"] - truth[" ".join(key)]) / each["sd"] for key, each in found.items()])
    assert (np.abs(np.mean(errors, axis=0)) < 3.3 / TRIALS**0.5).all()
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx(1, abs=0.35)
    assert (np.mean(np.abs(errors) < 1.96, axis=0) >= 0.83).all()


def test_the_coordinates_are_freed_of_the_error_and_the_report_says_what_it_was():
    survey = faulty_meter(ppm=0, types=("direction", "distance", "height_diff"))
    result = netadjust.adjust(survey.read(), estimate=" Scale, constant ")
    assert worst_error(survey, result) < 8
    assert netadjust.adjust(survey.read()).summary["sigma0"] > 2 * result.summary["sigma0"]
    assert result.parameters["signif"].tolist() == [0, 1]
    assert result.parameters["unit"].tolist() == ["ppm", "mm"]
    assert f"{result.parameters['value'][1]:.2f}" in result.report.partition("Additional parameters</h2>")[2]


def test_an_angle_is_given_in_the_unit_of_the_sigmas():
    survey = spoil(mesh(types=("distance", "azimuth"), noise=0), "azimuth", lambda degrees: degrees / 0.9 + 0.012)
    found = parameters(netadjust.adjust(survey.read(angle_unit="gon"), estimate="rotation"))["rotation", "azimuth"]
    assert (found["value"], found["unit"]) == (pytest.approx(12, abs=1e-3), "mgon")


def test_refraction_is_found_on_a_site_grid():
    survey = mesh(types=SPATIAL, noise=0)
    for row in survey.rows:
        if row["type"] == "zenith":
            length = np.linalg.norm(np.subtract(survey.truth[row["target"]], survey.truth[row["station"]])[:2])
            row["value"] += np.degrees((1 + 2.0) * length / (2 * 6_371_000))
    result = netadjust.adjust(survey.read(surface="local"), estimate="refraction")
    assert result.parameters["value"] == pytest.approx([-2.0], abs=0.03)


def test_collimation_knows_a_target_that_was_read_in_the_second_face_alone():
    survey = in_both_faces(mesh(5, SPATIAL, noise=0), collimation=6)
    survey.rows.remove(next(row for row in survey.rows if row["type"] == "direction"))
    result = netadjust.adjust(survey.read(), estimate="collimation")
    assert result.parameters["value"] == pytest.approx([6], abs=1e-3)
    assert result.summary["sigma0"] < 0.01


def two_meters(**more):
    survey = mesh(noise=0, **more)
    for number, row in enumerate(row for row in survey.rows if row["type"] == "distance"):
        row["group"] = "b" if number % 4 == 0 else "a"
    return spoil(survey, "distance", lambda metres: metres * (1 + 25e-6), "b")


def test_a_named_group_is_estimated_alone():
    found = parameters(netadjust.adjust(two_meters().read(), estimate="scale:b"))
    assert {key: each["value"] for key, each in found.items()} == {("scale", "b"): pytest.approx(25, abs=0.01)}


@pytest.mark.parametrize("free", [True, False])
def test_without_control_one_group_keeps_its_scale_and_the_other_counts_from_it(free):
    network = two_meters(control=3 if free else 0).read()
    result, plain = (netadjust.adjust(network, free=free, estimate=each) for each in ("scale", None))
    assert result.summary["defect"] == plain.summary["defect"] == 3
    assert result.summary["dof"] == plain.summary["dof"] - 1
    found = parameters(result)
    assert (found["scale", "a"]["value"], found["scale", "a"]["signif"]) == (0, 0)
    assert np.isnan(found["scale", "a"]["sd"])
    assert found["scale", "b"]["value"] == pytest.approx(25, abs=0.01)
    assert "parameter-undetermined" in codes(result)


def side_shots():
    survey = Survey.of({"A": (0, 0, 0), "B": (0, 90, 2), "P": (8, 3, 1), "Q": (-5, 6, -1)}, fixed={"A", "B"})
    survey.observe("direction", "A", "B", "P", "Q")
    return survey.observe("zenith", "A", "P", "Q", hi=1.6).observe("slope_distance", "A", "P", "Q", hi=1.6)


@pytest.mark.parametrize(
    ("survey", "estimate"),
    [
        (side_shots(), "scale,constant,index,collimation,refraction"),
        (mesh(types=(*SPATIAL, "azimuth"), control=1), "scale,rotation"),  # hi and ht must not lend it a scale
        (mesh(types=SPATIAL), "refraction"),  # the plane has none
    ],
)
def test_what_cannot_be_determined_stays_at_its_usual_value_and_changes_nothing(survey, estimate):
    result, plain = (netadjust.adjust(survey.read(), estimate=each) for each in (estimate, None))
    assert codes(result).count("parameter-undetermined") == len(estimate.split(","))
    assert [value for value in result.parameters["value"] if value] == [0.13] * ("refraction" in estimate)
    assert all(result.summary[name] == plain.summary[name] for name in ("dof", "defect", "unknowns"))
    for name in ("east", "height", "sd_pos"):
        assert result.points[name] == pytest.approx(plain.points[name], abs=1e-5, nan_ok=True)


def test_a_traverse_gives_its_scale_but_hardly_a_constant_as_well():
    truth = {f"T{k}": (100.0 * k + k * k / 2, 20.0 * (k % 2)) for k in range(7)}
    survey, names = Survey.of(truth, fixed={"T0", "T1", "T5", "T6"}, start=None, noise=0), list(truth)
    for back, station, forth in zip(names, names[1:], names[2:]):
        survey.observe("direction", station, back, forth).observe("distance", station, forth)
    network = spoil(survey, "distance", lambda metres: metres * (1 + 80e-6)).read()
    result = netadjust.adjust(network, estimate="scale")
    assert result.parameters["value"] == pytest.approx([80], abs=0.01)
    assert "parameter-weak" not in codes(result)
    assert "parameter-weak" in codes(netadjust.adjust(network, estimate="scale,constant"))


@pytest.mark.parametrize(
    ("estimate", "says"),
    [("scale;constant", "no parameter"), ("scale:c", "Its groups are: direction, b"), ("scale", "limit")],
)
def test_a_wrong_request_is_refused(estimate, says, monkeypatch):
    monkeypatch.setattr(additional, "MOST_PARAMETERS", 1)
    with pytest.raises(netadjust.InputError, match=says):
        netadjust.adjust(two_meters().read(), estimate=estimate)


def test_a_request_that_no_row_answers_is_named():
    result = netadjust.adjust(mesh().read(), estimate="tilt,scale:direction,constant")
    assert any("tilt, scale:direction" in text for text in result.warnings)
    assert list(parameters(result)) == [("constant", "distance")]


@pytest.mark.parametrize(
    ("job", "options"),
    [
        *((netadjust.adjust, {"method": name}) for name in ("condition", "recurrent", "recurrent-condition", "auto")),
        (netadjust.adjust, {"reject": True}),
        (netadjust.lpadjust, {"p": 2}),
    ],
)
@pytest.mark.parametrize("free", [False, True])
def test_every_method_gives_the_same_parameters(job, options, free):
    network, asked = faulty_meter().read(), {"estimate": "scale,constant", "free": free}
    expected, found = netadjust.adjust(network, **asked).parameters, job(network, **asked, **options).parameters
    for name in ("value", "sd"):
        assert found[name] == pytest.approx(expected[name], abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("job", "options"),
    [
        (netadjust.adjust, {"reject": True, "variance_components": True}),
        (netadjust.lpadjust, {"p": 1}),
        (netadjust.lpadjust, {"multicriteria": True, "reject": True}),
    ],
)
def test_a_blunder_does_not_spoil_the_constant(job, options):
    survey = faulty_meter(ppm=0, count=7, start=None)
    blunder = [row for row in survey.rows if row["type"] == "distance"][4]
    blunder["value"] += 0.3
    result = job(survey.read(), estimate="constant", **options)
    assert result.parameters["value"] == pytest.approx([-30], abs=4)
    assert result.observations["id"][np.abs(result.observations["residual"]).argmax()] == blunder["id"]


def test_an_update_estimates_them_anew_also_for_a_new_group():
    survey = two_meters()
    whole = netadjust.adjust(survey.read(), estimate="scale")
    later = [row for row in survey.rows if row.get("group") == "b"]
    survey.rows = [row for row in survey.rows if row not in later]
    updated = netadjust.adjust(survey.read(), estimate="scale").update(add=columns(later))
    assert parameters(updated)["scale", "b"]["value"] == pytest.approx(
        parameters(whole)["scale", "b"]["value"], abs=0.01
    )


def test_a_parameter_leaves_a_problem_with_its_last_equation():
    problem = pose(additional.with_estimate(two_meters().read(), "scale"))
    kept = problem.network.equations.group != problem.network.groups.index("b")
    fewer = problem.changed(active=kept)
    assert fewer.dof == problem.dof - (~kept).sum() + 1
    assert least_squares(fewer).sigma0 < 0.01


def test_misclosures_are_freed_of_the_estimated_errors():
    network = faulty_meter(noise=0).read()
    assert netadjust.misclosures(network).summary["exceeded"] > 0
    result = netadjust.misclosures(network, estimate="scale,constant")
    assert result.summary["conditions"] == netadjust.adjust(network).summary["dof"] - 2
    assert np.abs(result.conditions["misclosure"]).max() < 0.01


def test_a_plan_gives_the_deviations_that_the_survey_will_have():
    network = mesh(start=0, noise=0).read()
    plan = netadjust.predict(network, estimate="scale,constant")
    survey = netadjust.adjust(network, estimate="scale,constant", scale_by="apriori")
    assert plan.parameters["sd"] == pytest.approx(survey.parameters["sd"], rel=1e-3)
    assert np.isnan(plan.parameters["value"]).all()
    assert plan.summary["max_error"] > netadjust.predict(network).summary["max_error"]
    assert "Additional parameters</h2>" in plan.report


@pytest.mark.parametrize("job", [netadjust.optimize, netadjust.optimizeweights])
def test_a_design_meets_its_tolerance_with_the_parameters_unknown(job):
    network = mesh(6, start=0).read()
    result = job(network, estimate="scale,constant", tolerance=4)
    assert not np.isnan(result.parameters["sd"]).any() and len(result.parameters) == 2
    assert result.summary["max_error"] <= 4.01
