"""DETECT, against the dense joint adjustment's theory and against simulated epochs put through `compare`."""

from copy import deepcopy

import numpy as np
import pytest

import netadjust
from netadjust.tests.design.test_oracle import as_plan, exact_mesh
from netadjust.tests.design.test_watch import traverse
from netadjust.tests.surveys import Survey, by_id

# The types, the size in mm, and the root of twice the noncentrality for the points' axes.
KINDS = {
    "levelling": (("height_diff",), 15, 5.843),
    "plane": (("direction", "distance"), 20, 6.271),
    "spatial": (("direction", "slope_distance", "zenith"), 28, 6.565),
}
JOBS = [netadjust.optimize, netadjust.optimizeweights]
QUICK = {netadjust.optimize: {"effort": 0.1}, netadjust.optimizeweights: {}}


def site(kind):
    """Four references, which are marked and not fixed, and three points to watch."""
    survey = exact_mesh(7, KINDS[kind][0], control=4, seed=1)
    for point in survey.points:
        point.update(reference=int(bool(point["fixed"])), fixed="")
    return survey


def codes(result):
    return [finding["code"] for finding in result.summary["findings"]]


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_point_meets_it_and_one_only_just(kind, job):
    _, size, factor = KINDS[kind]
    points = job(as_plan(site(kind)).read(), detect=size, **QUICK[job]).points
    new = points["status"] == "adjusted"
    errors = np.sqrt(np.nansum([points[name][new] ** 2 for name in ("sd_pos", "sd_h")], axis=0))
    assert new.sum() == 3
    assert (0.999 if job is netadjust.optimizeweights else 0.8) < factor * errors.max() / size < 1.001
    assert (points["mdd"][new] <= factor * errors * 1.001).all()
    if kind != "spatial":
        assert points["mdd"][new] == pytest.approx(factor * np.fmax(points["ell_a"], points["sd_h"])[new], rel=1e-3)


def test_a_references_mdd_is_that_of_a_plan_in_which_it_is_new():
    survey = as_plan(exact_mesh(7, ("direction", "distance"), control=4, seed=1))
    for row in survey.rows:
        row["required"] = 1
    result = netadjust.optimize(survey.read(), detect=30)
    for name in (point["id"] for point in survey.points if point["fixed"]):
        released = deepcopy(survey)
        released.point(name)["fixed"] = ""
        expected = 6.271 * by_id(netadjust.predict(released.read()).points)[name]["ell_a"]
        assert by_id(result.points)[name]["mdd"] == pytest.approx(expected, rel=1e-3)
    assert "Detectable displacements" in result.report


def test_a_traverses_distant_backsight_is_named():
    result = netadjust.optimizeweights(as_plan(traverse()).read(), detect=30)
    found = {finding["code"]: finding["points"] for finding in result.summary["findings"]}
    assert "A" in found["reference-shift-unseen"]
    assert found["epoch-not-rigid"] == ["A"]
    assert np.isnan(by_id(result.points)["A"]["mdd"])


def test_the_significance_and_a_stricter_own_tolerance_count():
    survey = as_plan(site("levelling"))
    usual = netadjust.optimizeweights(survey.read(), detect=10).summary["max_error"]
    lenient = netadjust.optimizeweights(survey.read(), detect=10, significance=0.05).summary["max_error"]
    assert lenient / usual == pytest.approx(4.132 / 2.802, rel=1e-3)
    for own, expected in ((1.0, 1.0), (9.0, usual)):
        for point in survey.points:
            point["tolerance"] = own
        assert netadjust.optimizeweights(survey.read(), detect=10).summary["max_error"] == pytest.approx(expected, 1e-3)


def test_what_cannot_go_with_it_is_said():
    network = as_plan(site("plane")).read()
    for other in ("tolerance", "budget"):
        with pytest.raises(netadjust.InputError, match=f"Both.*{other}"):
            netadjust.optimize(network, detect=20, **{other: 5})
    for job in JOBS:
        with pytest.raises(netadjust.NoSolutionError, match="at which `detect` 1 mm is found"):
            job(network, detect=1)
    assert "detection-without-base" in codes(netadjust.optimizeweights(network, detect=20, free=True))


def two_epochs(survey, plan, name, shift, seed):
    """Both follow the plan's table, and in the second the point has moved."""
    epochs = Survey(dict(survey.truth), survey.points, random=np.random.default_rng(seed))
    for epoch in (1, 2):
        for row in by_id(plan).values():
            if row.get("use", 1):
                cells = {"sigma": float(row["sigma"]), "epoch": epoch, "set": f"E{epoch}"}
                epochs.observe(row["type"], row["station"], row["target"], **cells)
        epochs.truth[name] = np.add(epochs.truth[name], shift)
    return epochs


def share_found(kind, job, trials):
    """The displacement is at the weakest point, in its weakest direction."""
    survey, size = site(kind), KINDS[kind][1]
    plan = job(as_plan(survey).read(), detect=size, **QUICK[job])
    assert "epoch-not-rigid" not in codes(plan)
    new = [point for point in by_id(plan.points).values() if point["status"] == "adjusted"]
    weakest = max(new, key=lambda point: point["mdd"])
    azimuth = np.radians(weakest["ell_az"])
    direction = (
        [np.sin(azimuth), np.cos(azimuth), 0] if weakest["ell_a"] > np.nan_to_num(weakest["sd_h"]) else [0, 0, 1]
    )
    found = 0
    for seed in range(trials):
        epochs = two_epochs(survey, plan.observations, weakest["id"], np.multiply(direction, size / 1000), seed)
        found += by_id(netadjust.compare(epochs.read(), scale_by="apriori").displacements)[weakest["id"]]["moved"] == 1
    return found / trials


@pytest.mark.parametrize(("kind", "job"), [("plane", JOBS[0]), ("spatial", JOBS[1]), ("levelling", JOBS[0])])
def test_epochs_that_follow_the_plan_find_the_displacement(kind, job):
    assert share_found(kind, job, 25) >= 0.8
