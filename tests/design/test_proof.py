"""Whatever is called proven, or out of reach, against the enumeration of all subsets of the rows."""

import itertools
import math
import re

import numpy as np
import pytest

import netadjust
from netadjust.tests.design.test_oracle import DensePlan, as_plan, exact_mesh, weighted_control
from netadjust.tests.design.test_programs import cost_of
from netadjust.tests.surveys import Survey

CRITERIA = ("A", "D", "E", "I", "entropy")
SLACK = 1e-5  # of a criterion; the oracle's derivatives are numerical
KINDS = ("sets", "correlated distances", "correlated sets", "free", "weighted control", "vectors")


def link(survey, first, second, random):
    correlation = random.choice([-1, 1]) * random.uniform(0.5, 0.95)
    survey.correlations.append({"first": first, "second": second, "correlation": correlation})


def drawn(seed):
    """Up to nine candidates with unequal sigmas, costs for rows and stations, and perhaps one row required."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    places = {"A": (0, 0), "B": (400, 20), "C": (180, 420), "M": (120, 150), "N": (290, 190)}
    places = {name: tuple(place + random.uniform(-60, 60, 2)) for name, place in places.items()}
    if kind == "vectors":
        survey = Survey.of({name: (*places[name], 10) for name in "ABMN"}, fixed=set("AB"), start=0, noise=0)
        survey.observe("vector", "A", *"MN").observe("vector", "B", *"MN").observe("vector", "M", "N")
        survey.observe("distance", "A", "M").observe("distance", "B", "N")
        for row in range(1, 6):
            link(survey, f"{row}.x", f"{row}.y", random)
        link(survey, "1.z", "2.z", random)
    elif kind == "free":
        survey = Survey.of({name: places[name] for name in "ABCM"}, start=0, noise=0)
        survey.observe("direction", "M", *"ABC").observe("direction", "A", *"BC")
        survey.observe("distance", "A", *"BM").observe("distance", "C", *"BM")
        link(survey, 6, 9, random)
    else:
        survey = Survey.of(places, fixed=set("ABC"), start=0, noise=0)
        survey.observe("direction", "M", *"ABN").observe("direction", "A", *"MNB")
        survey.observe("distance", "N", *"BC").observe("distance", "C", "M")
    if kind == "correlated distances":
        link(survey, *random.choice([7, 8, 9], 2, replace=False).tolist(), random)
    if kind == "correlated sets":
        link(survey, 1, int(random.choice([2, 4, 9])), random)
    if kind == "weighted control":
        link(weighted_control(survey), 7, "B.e", random)
    for row in survey.rows:
        row.update(cost=int(random.integers(0, 6)), sigma=row["sigma"] * random.uniform(0.5, 2))
    for point in survey.points:
        point["cost"] = int(random.choice([0, 0, 3]))
    survey.rows[random.integers(len(survey.rows))]["required"] = int(random.random() < 0.4)
    return survey


def programs_of(survey):
    """{use: figures} of every subset that determines the points."""
    dense, programs = DensePlan(survey), {}
    for use in itertools.product(*([1] if row.get("required") else [0, 1] for row in survey.rows)):
        if sum(use) >= 2 and (worst := dense.worst(use)) < math.inf:
            figures = {"cost": cost_of(survey, use), "worst": worst, "redundancy": dense.least_redundancy(use)}
            programs[use] = {**figures, **dense.criteria(use)}
    return programs


def goals_for(programs, random):
    """Tight budgets and tolerances, some of them with a least redundancy that few programs reach, or none."""
    reached = max(program["redundancy"] for program in programs.values())
    for redundancy in (0, max(reached * random.uniform(0.2, 1.1), 0.002)):
        checked = [p for p in programs.values() if not redundancy or p["redundancy"] >= redundancy]
        costs, errors = ([p[figure] for p in checked or programs.values()] for figure in ("cost", "worst"))
        for spare, criterion in zip((-0.5, 0, 1, 3, 6), random.permutation(CRITERIA).tolist()):
            yield {"min_redundancy": redundancy, "budget": max(min(costs) + spare, 0), "criterion": criterion}
        yield {"min_redundancy": redundancy, "tolerance": 1.001 * random.choice(errors)}


def is_proven(network, programs, goal):
    """Fails if the program breaks the goal, or if a claim is false."""
    checked = {
        use: program
        for use, program in programs.items()
        if not goal["min_redundancy"] or program["redundancy"] >= goal["min_redundancy"]
    }
    allowed = {
        use: program[goal.get("criterion", "cost")]
        for use, program in checked.items()
        if program["cost"] <= goal.get("budget", math.inf) and program["worst"] <= goal.get("tolerance", math.inf)
    }
    try:
        result = netadjust.optimize(network, **goal)
    except netadjust.NoSolutionError as error:
        refusal = str(error)
    else:
        use, proven = tuple(result.observations["use"].astype(int).tolist()), result.summary["optimality"] == "proven"
        assert use in allowed, goal
        assert result.summary["cost"] == programs[use]["cost"], goal
        assert not proven or allowed[use] == pytest.approx(min(allowed.values()), rel=SLACK, abs=SLACK), goal
        return proven
    assert not allowed, (goal, refusal)
    if cheapest := re.search(r"the cheapest program that .* costs (\d+)", refusal):
        assert int(cheapest[1]) == min(program["cost"] for program in checked.values()), goal
    return "found" not in refusal


def verdicts(seed):
    survey = drawn(seed)
    network, programs = as_plan(survey).read(), programs_of(survey)
    return [is_proven(network, programs, goal) for goal in goals_for(programs, np.random.default_rng(seed))]


@pytest.mark.parametrize("seed", range(10, 10 + len(KINDS)))
def test_small_programs_are_proven_and_equal_enumeration(seed):
    """In 12 the cheapest program leaves out a whole set. In 13 a correlated row gains redundancy as others leave."""
    assert all(verdicts(seed))


def test_a_free_network_on_the_ellipsoid_is_not_called_proven():
    survey = as_plan(exact_mesh(5, ("distance",), control=0))
    for point in survey.points:
        point.update(east=point["east"] + 5e5, north=point["north"] + 5e6)
    assert netadjust.optimize(survey.read(), tolerance=9).summary["optimality"] == "proven"
    result = netadjust.optimize(survey.read(crs="EPSG:32633"), tolerance=9, effort=0.05)
    assert result.summary["optimality"] == "not proven"
