"""STRATEGY, CRITERION and RANKING against the same steps taken with the dense oracle, and rows with use 0."""

import copy
import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.design.test_oracle import NETWORKS, DensePlan, as_plan, exact_mesh

BUDGET = 10
NUDGE = 1e-4  # of a weight, for the derivative
WAYS = [
    ("eliminate", "A", "exact"),
    ("eliminate", "A", "derivative"),
    ("eliminate", "D", "exact"),
    ("eliminate", "E", "exact"),
    ("eliminate", "E", "derivative"),
    ("add", "E", "exact"),
]


@functools.cache
def trilateration():
    survey, random = exact_mesh(8, ("distance",), control=4, seed=60), np.random.default_rng(60)
    survey.rows = [
        row for row in survey.rows if not all(survey.point(row[end])["fixed"] for end in ("station", "target"))
    ]
    for row in survey.rows:
        row["sigma"] = random.uniform(1, 6)
    return survey, DensePlan(survey)


def by_hand(dense, strategy, criterion, ranking):
    """One row at a time, with a new inverse for each rival. All rows cost 1."""

    def with_weight(row, weight):
        return np.where(np.arange(len(use)) == row, weight, use)

    def harm(row):
        if dense.worst(with_weight(row, 0)) == math.inf:
            return math.inf
        return dense.criteria(with_weight(row, 0 if ranking == "exact" else 1 - NUDGE))[criterion]

    use = dense.everything.copy()
    while use.sum() > (BUDGET if strategy == "eliminate" else dense.rank):
        use[min(np.flatnonzero(use), key=harm)] = 0
    while use.sum() < BUDGET:
        use[min(np.flatnonzero(use == 0), key=lambda row: dense.criteria(with_weight(row, 1))[criterion])] = 1
    return tuple(use.tolist())


@pytest.fixture(scope="module")
def expected():
    programs = {way: by_hand(trilateration()[1], *way) for way in WAYS}
    assert len(set(programs.values())) == len(WAYS), "the network must tell the options apart"
    return programs


@pytest.mark.parametrize(("strategy", "criterion", "ranking"), WAYS)
def test_each_option_gives_the_program_of_its_own_steps(expected, strategy, criterion, ranking):
    network = as_plan(trilateration()[0]).read()
    result = netadjust.optimize(network, budget=BUDGET, strategy=strategy, criterion=criterion, ranking=ranking)
    assert tuple(result.observations["use"].tolist()) == expected[strategy, criterion, ranking]


def with_unused_rows(survey):
    """Before and after the others: precise, cheap, correlated, in an old set and a new one, and to a new point."""
    more = copy.deepcopy(survey)
    more.points.append({"id": "X", "east": 9000, "north": 9000, "height": 100, "cost": 5})
    unused = [
        {**survey.rows[0], "set": "late"},
        {"type": "direction", "station": "P2", "target": "P5"},
        {"type": "direction", "station": "P2", "target": "P4", "set": "spare"},
        {"type": "distance", "station": "X", "target": "P1"},
        {"type": "distance", "station": "P1", "target": "P6"},
        {"type": "bearing", "station": "P1", "target": "P2"},
        {"type": "height_diff", "station": "P1", "target": "P2"},
        {"type": "vector", "station": "P1", "target": "P3"},
        {"type": "position", "station": "P3"},
    ]
    unused = [{**row, "id": f"u{k}", "sigma": 0.1, "cost": 0.5, "use": 0} for k, row in enumerate(unused)]
    more.rows = [*unused[:4], *more.rows, *unused[4:]]
    more.correlations += [
        {"first": "u4", "second": row["id"], "correlation": 0.5} for row in survey.rows[-2:] if row["type"] != "vector"
    ]
    return more


JOBS = {
    "predict": lambda network, _: netadjust.predict(network),
    "tolerance": lambda network, best: netadjust.optimize(network, tolerance=1.5 * best, effort=0.03),
    "budget": lambda network, _: netadjust.optimize(network, budget=18, effort=0.03),
    "weights": lambda network, best: netadjust.optimizeweights(network, tolerance=0.9 * best),
}


@functools.cache
def without_and_with_unused_rows(name):
    """Both networks, and their largest error."""
    survey = as_plan(NETWORKS[name]())
    for row in survey.rows:
        row["set"] = "late" if row["station"] == "P5" and row["type"] == "direction" else None
    networks = survey.read(), with_unused_rows(survey).read()
    return networks, netadjust.predict(networks[0]).summary["max_error"]


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("name", ["plane", "levelling", "vectors", "free", "weighted control"])
def test_a_row_with_use_0_changes_nothing(name, job):
    networks, best = without_and_with_unused_rows(name)
    plain, padded = (JOBS[job](network, best) for network in networks)
    figures = {key: figure for key, figure in plain.summary.items() if not isinstance(figure, (str, list, bool))}
    assert padded.summary.get("optimality") == plain.summary.get("optimality")
    assert {key: padded.summary[key] for key in figures} == pytest.approx(figures, rel=1e-6, nan_ok=True)
    for table, other in ((plain.points, padded.points), (plain.observations, padded.observations)):
        shared = np.isin(other["id"], table["id"])
        for column in table.columns:
            if table[column].dtype.kind == "f":
                assert_allclose(other[column][shared], table[column], rtol=1e-5, atol=1e-6, err_msg=column)
    assert not padded.observations["use"][~shared].astype(float).any()
