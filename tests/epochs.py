"""Simulated epochs of a network, and their dense joint adjustment. Nothing here uses the code under test."""

from itertools import combinations

import numpy as np

from .oracle import adjust_densely
from .surveys import Survey

PLACES = {
    "R1": (0, 0, 100), "R2": (310, 20, 112), "R3": (330, 240, 95), "R4": (150, 310, 120), "R5": (-20, 250, 104),
    "P1": (100, 110, 108), "P2": (190, 90, 90), "P3": (210, 190, 115), "P4": (110, 200, 99),
}  # fmt: skip
REFERENCES = [name for name in PLACES if name.startswith("R")]
PLANE, SPATIAL, LEVELLING = ("direction", "distance"), ("direction", "zenith", "slope_distance"), ("height_diff",)


def monitored(moves, types=PLANE, places=PLACES, sides=None, seed=0, noise=1.0, start=0.05):
    """`moves` gives each epoch its points' displacements in mm, or None for a point that is not observed.

    `types` may be given for each epoch. Every side is observed, or those in `sides`. Points named R are references.
    """
    survey = Survey.of(places, start=start, seed=seed, noise=noise)
    for point in survey.points:
        point["reference"] = int(point["id"].startswith("R"))
    for epoch, moved in moves.items():
        present = [name for name in places if moved.get(name, ()) is not None]
        shifts = {name: np.array([*moved.get(name, ()), 0, 0, 0][:3]) / 1000 for name in present}
        survey.truth = {name: np.add(places[name], shifts[name]) for name in present}
        for kind in types[epoch] if isinstance(types, dict) else types:
            for side in sides or combinations(places, 2):
                if set(side) <= set(present):
                    for station, target in (side, side[::-1]) if kind == "direction" else (side,):
                        survey.observe(kind, station, target, sigma=1.0, epoch=epoch)
    return survey


def joint(survey, base):
    """All epochs as one. A point outside the base is a new one in each epoch, such as P1@2."""

    def name(point, row):
        return point if point in base else f"{point}@{row['epoch']}"

    rows = [
        {**row, "station": name(row["station"], row), "target": name(row["target"], row), "set": row["epoch"]}
        for row in survey.rows
    ]
    names = dict.fromkeys(row[end] for row in rows for end in ("station", "target"))
    points = [{**survey.point(each.partition("@")[0]), "id": each} for each in names]
    return adjust_densely(Survey({}, points, rows))


def displacements(dense, point, epochs):
    """From the first of the epochs to each of the others, stacked, in mm; and their cofactors."""
    columns = [dense.columns(f"{point}@{epoch}") for epoch in epochs]
    axes = [dense.unknowns[k][1] for k in columns[0]]
    unit = np.eye(len(dense.unknowns))
    differences = np.vstack([unit[later] - unit[columns[0]] for later in columns[1:]])
    places = [1000 * dense.at[f"{point}@{epoch}"][axes] for epoch in epochs]
    return np.concatenate([later - places[0] for later in places[1:]]), differences @ dense.cofactors @ differences.T


def squares(dense):
    return dense.residuals @ dense.weights @ dense.residuals


def codes(result):
    return {each["code"]: each for each in result.summary["findings"]}
