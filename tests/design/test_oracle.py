"""A dense oracle for plans, which inverts anew for every question, and its check against Tretyak's paper."""

import math

import numpy as np
import pytest
from scipy import linalg

from netadjust.tests.oracle import adjust_densely
from netadjust.tests.surveys import Survey, mesh

TRETYAK = {"A": (-1.65, 1.24), "B": (0.48, 2.18), "C": (1.11, 1.43)}  # arc seconds per mm north and east


def intersection(design=TRETYAK):
    """Bearings of 1 arc second to N, from where they give these rows of the design matrix."""
    places = {"N": (1000.0, 1000.0)}
    for name, (north, east) in design.items():
        scale = 206.264806 / (north**2 + east**2)
        places[name] = (1000 + north * scale, 1000 - east * scale)
    survey = Survey.of(places, fixed=set(design), start=0, noise=0)
    for name in design:
        survey.observe("bearing", name, "N", sigma=1)
    return survey


def exact_mesh(count, types, control=3, seed=0):
    """Without errors, so that the values and the coordinates agree."""
    return mesh(count, types, control, seed, start=0, noise=0)


def correlated(survey, *pairs):
    survey.correlations = [{"first": first, "second": second, "correlation": 0.4} for first, second in pairs]
    return survey


def weighted_control(survey):
    for point in survey.points:
        if point["fixed"]:
            point.update(fixed="", sigma_e=2, sigma_n=3)
    return survey


def partial_datum(survey):
    for point in survey.points[:3]:
        point["datum"] = "yes"
    return survey


NETWORKS = {
    "plane": lambda: exact_mesh(7, ("direction", "distance")),
    "angles": lambda: correlated(exact_mesh(7, ("angle", "distance")), (1, 2), (2, 3)),
    "levelling": lambda: exact_mesh(7, ("height_diff",), control=1),
    "spatial": lambda: exact_mesh(6, ("direction", "slope_distance", "zenith")),
    "vectors": lambda: correlated(exact_mesh(6, ("vector", "distance"), 1), ("1.x", "1.y"), ("1.z", "2.z")),
    "free": lambda: exact_mesh(7, ("direction", "distance"), control=0),
    "datum points": lambda: partial_datum(exact_mesh(7, ("direction", "distance"), control=0)),
    "weighted control": lambda: weighted_control(exact_mesh(7, ("direction", "distance"))),
    "correlated set": lambda: correlated(exact_mesh(7, ("direction", "distance")), (1, 2)),
}


def as_plan(survey):
    """The same survey without its values."""
    rows = [
        {name: cell for name, cell in row.items() if name not in ("value", "dx", "dy", "dz")} for row in survey.rows
    ]
    return Survey(survey.truth, survey.points, rows, survey.correlations)


class DensePlan:
    """In mm. A choice of rows is a weight for each, with 0 for one that is left out."""

    def __init__(self, survey):
        self._dense = dense = adjust_densely(survey)
        number = {row["id"]: k for k, row in enumerate(survey.rows)}
        self._row = np.array([number.get(name.split(".")[0], -1) for name in dense.names])
        self._coordinates = [unknown for unknown in dense.unknowns if unknown[1] != "set"]
        marked = {point["id"] for point in survey.points if point.get("datum")} or set(survey.truth)
        self._datum = np.array([name in marked for name, _ in self._coordinates], float)
        self.rank = len(self._coordinates) - dense.defect
        self.everything = np.ones(len(survey.rows))

    def without(self, *rows):
        return np.where(np.isin(np.arange(len(self.everything)), rows), 0.0, 1.0)

    def _equations(self, weights):
        weights = np.append(np.asarray(weights, float), 1.0)[self._row]
        kept, root = weights > 0, np.sqrt(weights[weights > 0])
        return self._dense.design[kept], np.linalg.inv(
            self._dense.covariance[np.ix_(kept, kept)] / np.outer(root, root)
        )

    def cofactors(self, weights):
        """The coordinates' block; None if the rows leave something undetermined."""
        (design, weight), count = self._equations(weights), len(self._coordinates)
        normal = design.T @ weight @ design
        reduced = normal[:count, :count]
        if len(normal) > count:
            reduced = reduced - normal[:count, count:] @ np.linalg.pinv(normal[count:, count:]) @ normal[count:, :count]
        if (np.linalg.eigvalsh(reduced) <= 1e-9 * normal.max()).sum() > self._dense.defect:
            return None
        null = linalg.null_space(reduced, 1e-9)
        transform = np.eye(count) - null @ np.linalg.solve(null.T * self._datum @ null, null.T * self._datum)
        return transform @ np.linalg.pinv(reduced, 1e-9) @ transform.T

    def errors(self, weights):
        """{point: sd_pos, or sd_h where only the height is unknown}; None if something is undetermined."""
        cofactors, plan, height = self.cofactors(weights), {}, {}
        if cofactors is None:
            return None
        for (name, axis), variance in zip(self._coordinates, cofactors.diagonal()):
            sums = height if axis == 2 else plan
            sums[name] = sums.get(name, 0) + variance
        return {name: math.sqrt(variance) for name, variance in {**height, **plan}.items()}

    def worst(self, weights):
        errors = self.errors(weights)
        return max(errors.values()) if errors else math.inf

    def least_redundancy(self, weights):
        design, weight = self._equations(weights)
        redundancy = 1 - np.diag(design @ np.linalg.pinv(design.T @ weight @ design, 1e-11) @ design.T @ weight)
        return redundancy[self._row[np.append(weights, 1)[self._row] > 0] >= 0].min()

    def criteria(self, weights):
        cofactors = self.cofactors(weights)
        if cofactors is None:
            return dict.fromkeys(("A", "D", "E", "I", "entropy"), math.nan)
        values = np.linalg.eigvalsh(cofactors)[-self.rank :]
        log_det = np.log(values).sum()
        entropy = np.log(np.linalg.pinv(cofactors, 1e-9).diagonal()).sum() / 2 + log_det
        return {"A": values.sum(), "D": log_det, "E": values[-1], "I": values[-1] / values[0], "entropy": entropy}


def test_the_oracle_gives_tretyaks_figures():
    dense = DensePlan(intersection())
    whole, without_c = dense.criteria(dense.everything), dense.criteria(dense.without(2))
    assert [whole["A"], math.exp(whole["D"]), whole["E"], whole["I"]] == pytest.approx(
        [0.362, 0.029, 0.243, 2.052], 3e-3
    )
    assert [without_c["A"], math.exp(without_c["D"]), without_c["I"]] == pytest.approx([0.523, 0.057, 2.441], 0.01)
