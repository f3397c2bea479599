"""A dense adjustment on the plane with numerical derivatives, to judge the product by."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .surveys import ANGLES, true_value

AXES = ("east", "north", "height")


@dataclass
class Dense:
    """In mm and arc seconds."""

    unknowns: list  # (point, axis), then the sets
    names: list  # of the equations
    at: dict
    design: np.ndarray
    residuals: np.ndarray
    covariance: np.ndarray  # of the observations
    cofactors: np.ndarray
    defect: int

    @property
    def weights(self):
        return np.linalg.inv(self.covariance)

    @property
    def dof(self):
        return len(self.names) - len(self.unknowns) + self.defect

    @property
    def sigma0(self):
        return np.sqrt(self.residuals @ self.weights @ self.residuals / self.dof)

    @property
    def residual_cofactors(self):
        return self.covariance - self.design @ self.cofactors @ self.design.T

    def columns(self, point):
        return [k for k, unknown in enumerate(self.unknowns) if unknown[0] == point and unknown[1] != "set"]

    def deviation(self, point, axis):
        k = self.unknowns.index((point, axis))
        return np.sqrt(self.cofactors[k, k])


def _equations(survey):
    """(name, row, component or None, observed, sigma)"""
    found = []
    for row in survey.rows:
        if row["type"] in ("vector", "position"):
            parts = [(k, axis) for k, axis in enumerate("xyz") if row.get(f"d{axis}") is not None]
            found += [(f"{row['id']}.{axis}", row, k, row[f"d{axis}"], row["sigma"]) for k, axis in parts]
        elif row.get("use", 1):
            value = row["value"]
            if isinstance(value, str):
                value = sum(float(part) / 60**k for k, part in enumerate(value.split()))
            found.append((row["id"], row, None, value, row["sigma"]))
    for point in survey.points:
        for k, axis in enumerate("enh"):
            if point.get(f"sigma_{axis}"):
                row = {"type": "position", "station": point["id"]}
                found.append((f"{point['id']}.{axis}", row, k, point[AXES[k]], point[f"sigma_{axis}"]))
    return found


def adjust_densely(survey):
    """Every point needs its coordinates. A defect is closed over the points marked datum, or all."""
    equations = _equations(survey)
    given = {p["id"]: np.array([p.get(axis) or 0.0 for axis in AXES]) for p in survey.points}
    held = {p["id"]: "ENH" if p.get("fixed") == "yes" else p.get("fixed") or "" for p in survey.points}
    sets = list(
        dict.fromkeys((row["station"], row.get("set")) for _, row, *_ in equations if row["type"] == "direction")
    )
    unknowns = [(name, k) for name in given for k in range(3) if "ENH"[k] not in held[name]] + [
        (s, "set") for s in sets
    ]

    def evaluate(x):
        at, zeros = {name: place.copy() for name, place in given.items()}, {}
        for (name, axis), value in zip(unknowns, x):
            if axis == "set":
                zeros[name] = value / 3600
            else:
                at[name][axis] += value / 1000
        misfits = []
        for _, row, component, observed, _ in equations:
            misfit = (true_value(row, at) if component is None else true_value(row, at)[component]) - observed
            misfit -= zeros[row["station"], row.get("set")] if row["type"] == "direction" else 0
            misfits.append(3600 * ((misfit + 180) % 360 - 180) if row["type"] in ANGLES else 1000 * misfit)
        return np.array(misfits), at

    def jacobian(x):
        return np.column_stack([(evaluate(x + step)[0] - evaluate(x - step)[0]) / 2 for step in np.eye(len(x))])

    x = np.zeros(len(unknowns))
    for (_, row, *_), misfit in zip(equations, evaluate(x)[0]):
        if row["type"] == "direction":
            x[unknowns.index(((row["station"], row.get("set")), "set"))] = misfit
    involved = np.abs(jacobian(x)).max(axis=0) > 0
    unknowns, x = [unknown for unknown, keep in zip(unknowns, involved) if keep], x[involved]

    names, sigma = [e[0] for e in equations], np.array([e[4] for e in equations], float)
    correlation = np.eye(len(names))
    for link in survey.correlations:
        i, j = names.index(str(link["first"])), names.index(str(link["second"]))
        correlation[i, j] = correlation[j, i] = link["correlation"]
    covariance = correlation * np.outer(sigma, sigma)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    marked = {p["id"] for p in survey.points if p.get("datum")} or set(given)
    datum = np.array([axis != "set" and name in marked for name, axis in unknowns], float)
    for _ in range(5):
        design = jacobian(x)
        inverse, null = np.linalg.pinv(whiten @ design, 1e-7), linalg.null_space(whiten @ design, 1e-7)
        transform = (
            np.eye(len(x)) - null @ np.linalg.solve(null.T * datum @ null, null.T * datum)
            if null.size
            else np.eye(len(x))
        )
        x = transform @ (x - inverse @ whiten @ evaluate(x)[0])
    residuals, at = evaluate(x)
    return Dense(
        unknowns, names, at, design, residuals, covariance, transform @ inverse @ inverse.T @ transform.T, null.shape[1]
    )
