"""The search for the stable base."""

from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, stats

import netadjust
from netadjust.core.monitoring.base_search import ends_of_search
from netadjust.core.monitoring.limits import Limits
from netadjust.tests.base_trials import levelling, plane, trial
from netadjust.tests.epochs import LEVELLING, PLANE, codes, monitored
from netadjust.tests.surveys import by_id

LIMITS = Limits(significance=0.001, confidence=0.95)


def score(congruence, inside):
    """J from its definition."""
    own = congruence.places[list(inside)].ravel()
    free = linalg.null_space(congruence.motions[own].T)
    seen = free.T @ congruence.differences[own]
    misfit = seen @ np.linalg.solve(free.T @ congruence.covariance[np.ix_(own, own)] @ free, seen) if len(seen) else 0
    return misfit + (len(congruence) - len(inside)) * KAPPA[congruence.axes[0]]


KAPPA = {axes: stats.chi2.isf(0.01, axes) for axes in (1, 2)}


@pytest.mark.parametrize("network", [plane, levelling])
@pytest.mark.parametrize(("count", "as_block"), [(4, False), (7, False), (5, True), (6, True)])
def test_the_search_finds_the_best_of_all_subsets(network, count, as_block):
    random = np.random.default_rng(count)
    for _ in range(3):
        congruence = trial(network, count, as_block, random)[0].among(np.arange(12) % 3 > 0)
        subsets = [each for size in range(congruence.axes[0], 9) for each in combinations(range(8), size)]
        best, found = min(subsets, key=lambda each: score(congruence, each)), ends_of_search(congruence, LIMITS)[0]
        assert found.score == pytest.approx(score(congruence, best))
        assert tuple(np.flatnonzero(found.inside)) == best


def grid(rows, columns):
    places = {
        f"R{k}": (200 * (k % columns) + 30 * np.sin(k), 200 * (k // columns) + 30 * np.cos(3 * k), 50)
        for k in range(rows * columns)
    }
    sides = [(a, b) for a, b in combinations(places, 2) if np.hypot(*np.subtract(places[a], places[b])[:2]) < 330]
    return {"places": places, "sides": sides, "noise": 0.5}


def compared(moves, types=PLANE, shape=(3, 4), **options):
    return netadjust.compare(monitored({1: {}, 2: moves}, types, **grid(*shape)).read(), scale_by="apriori", **options)


def test_references_that_slide_together_are_left_out_and_named():
    sliding = ["R0", "R1", "R4", "R5", "R8"]
    result = compared(dict.fromkeys(sliding, (6, -9)))
    assert [name for name, row in by_id(result.displacements).items() if not row["stable"]] == sliding
    assert codes(result)["moved-together"]["points"] == sliding
    assert "two-bases" not in codes(result)


def test_two_equal_halves_cannot_be_told_apart_until_the_references_are_narrowed():
    moves = dict.fromkeys(["R0", "R1", "R4", "R5", "R8", "R9"], (6, -9))
    result = compared(moves)
    assert len(codes(result)["two-bases"]["points"]) == 12
    assert "The base is in doubt" in result.report
    narrowed = compared(moves, reference="R2, R3,R6,R7")
    assert narrowed.summary["bases"] == {"2": ["R2", "R3", "R6", "R7"]}
    assert "two-bases" not in codes(narrowed)


@pytest.mark.parametrize("types", [PLANE, LEVELLING])
def test_among_many_candidates_the_base_is_all_that_stood(types):
    sliding = [f"R{k}" for k in range(90) if k % 10 < 3]
    moves = {**dict.fromkeys(sliding, (16, -19, -15)), "R47": (0, 14, 12)}
    result = compared(moves, types, (9, 10))
    assert set(result.summary["bases"]["2"]) == {f"R{k}" for k in range(90)} - set(moves)
    assert codes(result)["moved-together"]["points"] == sliding
    assert compared({}, types, (9, 10)).summary["base"] == 90


def test_a_base_that_nothing_checks_is_said_to_be_so():
    result = compared({"R5": (0, 0, -9)}, LEVELLING, reference="R0")
    rows = by_id(result.displacements)
    assert codes(result)["base-unchecked"]["points"] == ["R0"]
    assert (rows["R0"]["stable"], rows["R5"]["moved"]) == (1, 1)
    assert np.isnan([rows["R0"][name] for name in ("d_h", "test", "moved", "mdd")]).all()


def test_two_references_that_have_moved_apart_are_no_congruent_base():
    assert "base-not-congruent" in codes(compared({"R0": (-15, 0)}, reference="R0,R3"))
    assert codes(compared({}, reference="R0,R3"))["base-point-unchecked"]["points"] == ["R0", "R3"]


def test_references_that_cannot_hold_the_network_are_an_error():
    with pytest.raises(netadjust.NoSolutionError, match="1 reference point in common"):
        compared({}, reference="R0")


def test_each_separate_part_has_its_own_base():
    sides = [side for part in (("R1", "R2", "R3", "P1"), ("R4", "R5", "P2", "P3")) for side in combinations(part, 2)]
    survey = monitored({1: {}, 2: {"P1": (0, 0, -9), "P2": (0, 0, 7)}}, LEVELLING, sides=sides, noise=0)
    survey.point("R1")["fixed"] = "H"
    rows = by_id(netadjust.compare(survey.read(), scale_by="apriori").displacements)
    assert [rows[name]["d_h"] for name in ("P1", "P2", "P3")] == pytest.approx([-9, 7, 0], abs=1e-3)
