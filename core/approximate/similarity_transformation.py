"""The plane similarity transformation (Helmert transformation): a shift, a rotation and a scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .loci import DECISIVE_COST_DIFFERENCE

PAIRS_TRIED = 40
TYPICAL_GAP_SHARE = 1e-3  # of the common points' spread: what a good point misses by
MIN_TYPICAL_GAP = 1e-9  # m


class Similarity(NamedTuple):
    """z' = image + factor (z - origin), where factor = scale exp(i rotation). A mirrored one conjugates z - origin."""

    origin: complex
    image: complex
    factor: complex
    mirrored: bool = False

    def __call__(self, places: np.ndarray) -> np.ndarray:
        offsets = places - self.origin
        return self.image + self.factor * (np.conj(offsets) if self.mirrored else offsets)


def fit_similarity(
    source: np.ndarray, target: np.ndarray, mirrorable: bool, generator: np.random.Generator, rigid: bool = False
) -> Similarity | None:
    """The transformation through the pair of common points that most others agree with. `rigid` keeps the scale.

    Two points give factor = (target₂ - target₁) / (source₂ - source₁). Least squares over all of them would follow
    a wrong one. None if the points coincide, or if the mirror image fits as well.
    """
    fits = []
    for mirrored in (False, True) if mirrorable else (False,):
        fit = _best_of_pairs(source, target, mirrored, generator, rigid)
        if fit is None:
            return None
        fits.append(fit)
    if mirrorable and abs(fits[0][0] - fits[1][0]) < DECISIVE_COST_DIFFERENCE:
        return None
    return min(fits, key=lambda fit: fit[0])[1]


def _best_of_pairs(
    source: np.ndarray, target: np.ndarray, mirrored: bool, generator: np.random.Generator, rigid: bool
) -> tuple[float, Similarity] | None:
    """The least of Cauchy's loss over random pairs, and the transformation that has it."""
    places = np.conj(source) if mirrored else source
    first, second = generator.integers(len(source), size=(2, PAIRS_TRIED))
    distinct = (places[second] != places[first]) & (target[second] != target[first])
    if not distinct.any():
        return None
    first, second = first[distinct], second[distinct]
    factors = (target[second] - target[first]) / (places[second] - places[first])
    if rigid:
        factors = factors / np.abs(factors)
    transformed = target[first, None] + factors[:, None] * (places - places[first, None])
    typical_gap = TYPICAL_GAP_SHARE * np.median(np.abs(target - target.mean())) + MIN_TYPICAL_GAP
    costs = np.log1p((np.abs(transformed - target) / typical_gap) ** 2).sum(axis=1)
    best = costs.argmin()
    return costs[best], Similarity(source[first[best]], target[first[best]], factors[best], mirrored)
