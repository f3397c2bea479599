"""Trials of the search for the stable base: twelve references on a 4 × 3 grid, observed twice alike.

The epochs' differences are drawn from their exact cofactors, so a trial needs no adjustment. Lengths are in mm.
"""

from itertools import combinations

import numpy as np
from scipy import linalg

from netadjust.core.monitoring.congruence import Congruence

SPACING, JITTER = 200.0, 50.0  # m
LONGEST_SIGHT, LONGEST_LINE = 450.0, 300.0
SECONDS_IN_MM_PER_M = 206.264806
GRID = np.indices((3, 4)).reshape(2, -1).T[:, ::-1]


def plane(places):
    """The normal equations of one epoch: directions of 1″ both ways, and distances of 1 mm."""
    count, rows = len(places), []
    for one, other in combinations(range(count), 2):
        side = places[other] - places[one]
        if (length := np.hypot(*side)) <= LONGEST_SIGHT:
            across = SECONDS_IN_MM_PER_M * np.array([side[1], -side[0]]) / length**2
            for gradient, station in ((side / length, None), (across, one), (across, other)):
                rows.append(np.zeros(3 * count))
                rows[-1][2 * other : 2 * other + 2], rows[-1][2 * one : 2 * one + 2] = gradient, -gradient
                if station is not None:
                    rows[-1][2 * count + station] = -1
    normals = np.array(rows).T @ np.array(rows)
    mixed = normals[: 2 * count, 2 * count :]
    return normals[: 2 * count, : 2 * count] - mixed / normals.diagonal()[2 * count :] @ mixed.T


def levelling(places):
    """Lines of 1 mm per root of a km."""
    lengths = np.linalg.norm(places[:, None] - places, axis=2) + np.diag(np.full(len(places), np.inf))
    weights = np.where(lengths <= LONGEST_LINE, 1000 / lengths, 0.0)
    return np.diag(weights.sum(axis=1)) - weights


def trial(normals_of, count, as_block, random, sizes=(4, 10)):
    """The candidates, and the mask of those that have moved: by so many sigmas against the true base."""
    places = SPACING * GRID + random.uniform(-JITTER, JITTER, GRID.shape)
    weights = normals_of(places) / 2  # of the differences
    width, moved = len(weights) // len(places), np.zeros(len(places), bool)
    side = np.argsort(places @ _heading(random, 2))
    moved[side[:count] if as_block else random.permutation(len(places))[:count]] = True
    own = np.flatnonzero(np.repeat(moved, width))
    shift = np.zeros(len(weights))
    if count:
        cofactors = np.linalg.inv(weights[np.ix_(own, own)]).reshape(count, width, count, width)
        headings = [_heading(random, width)] * count if as_block else [_heading(random, width) for _ in range(count)]
        sigmas = np.array([(u @ np.linalg.solve(cofactors[k, :, k], u)) ** -0.5 for k, u in enumerate(headings)])
        lengths = (
            random.uniform(*sizes) * np.full(count, sigmas.mean())
            if as_block
            else random.uniform(*sizes, count) * sigmas
        )
        shift[own] = (np.array(headings) * lengths[:, None]).ravel()
    values, vectors = linalg.eigh(weights)
    defect = 1 if width == 1 else 3
    root = vectors[:, defect:] / np.sqrt(values[defect:])
    differences = shift + root @ random.normal(size=root.shape[1])
    motions = vectors[:, :defect] * len(weights) ** 0.5
    return Congruence(np.full(len(places), width), differences, root @ root.T, motions), moved


def _heading(random, width):
    """Heights only sink."""
    angle = random.uniform(0, 2 * np.pi)
    return np.array([np.sin(angle), np.cos(angle)] if width == 2 else [-1.0])
