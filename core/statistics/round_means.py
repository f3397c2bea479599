"""Reducing the readings of one type: means of faces, means of rounds, and the search for bad pointings.

A *pointing* here is what one round gives for one target: the mean of a reading in each face, or a lone reading. With
the second face turned into the first, half the difference of a pair is c / sin z for a direction, where c is the
collimation error, and the index error for a zenith angle. The deviation is that of ISO 17123-3, s² = [vv] / f over
the pairs; one reading has √2 times as much.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import combined, group_largest, group_median, run_starts
from ..base.progress import checkpoint
from ..geodesy.units import ARC_SECOND, MM, wrapped
from .reliability import UNCHECKED
from .round_fit import RoundLayout

SET_ASIDE = 1e-10  # the weight of a bad pointing: too small to count, and enough to keep the rounds joined
MAJORITY = 3  # values, among which one can be outvoted
MIN_SAMPLE = 8  # residuals, for their scatter to serve as a sigma
MEDIAN_TO_SIGMA = 1.4826  # for the size of a normal error
MEDIAN_ERROR = 1.17  # the relative error of a sigma from the median of n sizes, times √n
SMEAR_RATIO = 0.6  # of the worst residual in linked rounds, below which another may be only its echo
# For the test where no sigma is given, by whether the type is angular: the least sigma, and that of a small sample.
LEAST_SIGMA = {True: 0.5 * ARC_SECOND, False: 0.5 * MM}
COARSE_SIGMA = {True: 10 * ARC_SECOND, False: 5 * MM}


@dataclass(frozen=True)
class Readings:
    """Those of one type, in the table's order, in metres or radians."""

    layout: RoundLayout
    setup: np.ndarray
    value: np.ndarray  # as in the first face
    second_face: np.ndarray
    face_is_known: np.ndarray  # else it was only told from the other by their order
    sigma: np.ndarray  # NaN where none is given
    steepness: np.ndarray  # 1 / sin z for a direction, else 1
    angular: bool


@dataclass(frozen=True)
class RoundMeans:
    """The reduction of some `Readings`."""

    mean: np.ndarray  # of each sight
    residual: np.ndarray  # of each reading: the mean less the reading, freed of its round's zero and the face error
    rejected: np.ndarray  # masks of the readings
    doubtful: np.ndarray  # they disagree, and nothing shows which is wrong
    counts: np.ndarray  # they tell something of the mean: not rejected, and not alone in a round of directions
    corrected: np.ndarray  # they lack their other face, and were corrected by the set-up's face error
    face_error: np.ndarray  # of each set-up; NaN without a pair
    square_sum: np.ndarray  # of each set-up; over `dof` it is the variance of one reading
    dof: np.ndarray


@dataclass(frozen=True)
class _Pointings:
    layout: RoundLayout
    setup: np.ndarray
    faces: np.ndarray  # 1 or 2
    value: np.ndarray
    side: np.ndarray  # 1 for a lone reading in the first face, -1 in the second, 0 for a pair
    half_difference: np.ndarray  # of a pair, as on a level sight; else NaN
    weight: np.ndarray
    sigma: np.ndarray  # of one reading
    steepness: np.ndarray

    def freed_of(self, face_error: np.ndarray) -> np.ndarray:
        return self.value - self.side * self.steepness * np.nan_to_num(face_error)[self.setup]


def reduce_readings(readings: Readings, setups: int, limit: float) -> RoundMeans:
    """`limit` is in sigmas, for a bad pointing."""
    layout, value = readings.layout, readings.value
    rough, rough_zero = np.zeros(layout.sights), np.zeros(layout.rounds)
    if readings.angular:
        rough, rough_zero = layout.rough_angles(value)
        value = wrapped(value - rough[layout.sight] - rough_zero[layout.round])
    pointing = _paired(readings)
    each = _pointings(replace(readings, value=value), pointing)
    rejected, doubtful = _bad_pointings(each, setups, limit, readings.angular)

    good = ~rejected & ~doubtful
    pairs = good & (each.faces == 2)
    pair_count = np.bincount(each.setup[pairs], minlength=setups)
    face_error = np.bincount(each.setup[pairs], each.half_difference[pairs], setups) / pair_count
    freed = each.freed_of(face_error)
    zero = each.layout.zeros(freed, np.where(good, each.weight, SET_ASIDE * each.weight))
    freed -= zero[each.layout.round]
    mean = each.layout.means(freed, np.where(rejected, 0.0, each.weight))

    misfit = each.layout.means(freed, np.where(good, each.weight, SET_ASIDE * each.weight))[each.layout.sight] - freed
    square_sum = np.bincount(each.setup, np.where(good, each.faces * misfit**2, 0.0), setups)
    dof = np.bincount(each.setup, each.layout.dof_shares(good), setups)
    if (one_round := (dof < 1) & (pair_count > 1)).any():  # only the faces check each other
        apart = (each.half_difference - face_error[each.setup])[pairs]
        square_sum = np.where(one_round, np.bincount(each.setup[pairs], 2 * apart**2, setups), square_sum)
        dof = np.where(one_round, pair_count - 1, dof)

    counts = ~rejected & ((each.layout.sights_in_round(~rejected) > 1) | (not layout.has_zeros))
    counts |= ~rejected & (np.bincount(each.layout.sight, counts) == 0)[each.layout.sight]
    shift = np.where(readings.second_face, -1, 1) * readings.steepness * np.nan_to_num(face_error)[readings.setup]
    datum = np.zeros(layout.sights)
    opening = layout.opening[layout.round]
    of_linked = np.zeros(int(layout.linked.max()) + 1)
    of_linked[layout.linked[opening]] = rough_zero[layout.round[opening]]
    datum[layout.sight] = of_linked[layout.linked]
    return RoundMeans(
        mean=rough + datum + mean,
        residual=mean[layout.sight] - (value - shift - zero[each.layout.round[pointing]]),
        rejected=rejected[pointing],
        doubtful=doubtful[pointing],
        counts=counts[pointing],
        corrected=(~rejected & (each.faces == 1) & (pair_count[each.setup] > 0))[pointing],
        face_error=face_error,
        square_sum=square_sum,
        dof=dof,
    )


def rank_within(group: np.ndarray) -> np.ndarray:
    """0 for the first of each group, 1 for its second, and so on."""
    order, places = np.argsort(group, kind="stable"), np.arange(len(group), dtype=np.int64)
    rank = np.zeros(len(group), np.int64)
    rank[order] = places - np.maximum.accumulate(np.where(run_starts(group[order]), places, 0))
    return rank


def _paired(readings: Readings) -> np.ndarray:
    """Each reading's pointing, numbered in the table's order. The k-th reading in one face joins the k-th in the other.

    Without a zero for each round, those that are left over are then paired across the rounds.
    """
    layout, face = readings.layout, readings.second_face
    within = combined(layout.sight, layout.round)
    pointing = combined(within, rank_within(combined(within, face)))
    if not layout.has_zeros:
        within = np.where(np.bincount(pointing)[pointing] == 1, -1 - layout.sight, pointing)
        pointing = combined(within, rank_within(combined(within, face)))
    return np.argsort(np.argsort(np.unique(pointing, return_index=True)[1]))[pointing]


def _pointings(readings: Readings, pointing: np.ndarray) -> _Pointings:
    first, faces = np.unique(pointing, return_index=True)[1], np.bincount(pointing)
    side, layout = np.where(readings.second_face, -1.0, 1.0), readings.layout.take(first)
    half = np.where(faces == 2, np.bincount(pointing, side * readings.value / readings.steepness) / 2, np.nan)
    sigma = np.sqrt(np.bincount(pointing, readings.sigma**2) / faces)
    usual = float(np.nanmedian(sigma)) if np.isfinite(sigma).any() else LEAST_SIGMA[readings.angular]
    unknown = (faces == 2) & ~readings.face_is_known[first]
    if unknown.any():
        # A round may begin in either face. A collimation error well above the noise shows where it did.
        setup = readings.setup[first][unknown]
        size = group_median(setup, np.abs(half[unknown]), int(setup.max()) + 1)[setup]
        sign = np.where(np.bincount(setup, np.sign(half[unknown]))[setup] < 0, -1.0, 1.0)
        half[unknown] = np.where(size > 2 * usual, sign * np.abs(half[unknown]), half[unknown])
    return _Pointings(
        layout=layout if layout.has_zeros else replace(layout, round=combined(layout.round)),
        setup=readings.setup[first],
        faces=faces,
        value=np.bincount(pointing, readings.value) / faces,
        side=np.bincount(pointing, side),
        half_difference=half,
        weight=faces * np.nan_to_num(usual / sigma, nan=1.0) ** 2,
        sigma=sigma,
        steepness=readings.steepness[first],
    )


def _face_misfits(each: _Pointings, setups: int) -> tuple[np.ndarray, np.ndarray]:
    """Each set-up's rough face error; and how far each pair is from what is usual, scaled to the sigma of a reading.

    A near or tilted target has a face difference of its own, so a sight with enough pairs is held against itself.
    """
    pairs, half, sight = each.faces == 2, each.half_difference, each.layout.sight
    if not pairs.any():
        return np.full(setups, np.nan), np.zeros(len(half))
    # Where the middle of an even count is open, as between two pairs, the whole job decides.
    low, high = (sign * group_median(each.setup[pairs], sign * half[pairs], setups) for sign in (1, -1))
    rough = np.clip(np.median(half[pairs]), low, high)
    in_sight = np.bincount(sight[pairs], minlength=each.layout.sights)[sight]
    own = group_median(sight[pairs], half[pairs], each.layout.sights)[sight]
    count = np.where(in_sight >= MAJORITY, in_sight, np.bincount(each.setup[pairs], minlength=setups)[each.setup])
    apart = half - np.where(in_sight >= MAJORITY, own, rough[each.setup])
    return rough, np.nan_to_num(np.abs(apart) / np.sqrt((1 + 2 / count) / 2))


def _bad_pointings(each: _Pointings, setups: int, limit: float, angular: bool) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the rejected pointings and of the doubtful ones. The worst go first, and the rest are fitted anew."""
    layout, (rough, by_faces) = each.layout, _face_misfits(each, setups)
    value = each.freed_of(rough)
    rejected, doubtful = np.zeros((2, len(value)), bool)
    while True:
        checkpoint()
        live = ~rejected & ~doubtful
        weight = np.where(live, each.weight, SET_ASIDE * each.weight)
        reduced = value - layout.zeros(value, weight)[layout.round]
        redundancy = layout.redundancy(weight)
        checked = live & (redundancy > UNCHECKED)
        misfit = np.abs(reduced - layout.means(reduced, weight)[layout.sight]) / each.steepness
        by_rounds = np.where(checked, misfit * np.sqrt(each.faces / redundancy), 0.0)
        sample = by_rounds[checked] if checked.sum() >= MIN_SAMPLE else by_faces[live & (by_faces > 0)]
        sigma = _sigma_for_test(each.sigma, sample, angular)
        fails_faces = by_faces > limit * sigma / 2  # enough to say which of two is wrong
        # One wrong reading shows in both tests; a wrong target, read in both faces, only in that of the rounds.
        worst = np.maximum(np.maximum(by_rounds, by_faces), (by_rounds + by_faces) / np.sqrt(2))
        chosen = _worst_apart(layout, np.where(live, worst / sigma, 0.0), limit)
        if not chosen.any():
            return rejected, doubtful
        in_sight = np.bincount(layout.sight, live)[layout.sight]
        can_go = (in_sight >= MAJORITY) | ((in_sight > 1) & fails_faces)
        if layout.has_zeros:
            in_round = layout.sights_in_round(live)
            can_go &= (layout.sights_in_round(live & (in_sight > 1)) > 1) | (in_round == 1)  # else it joins the rounds
            # Of the two directions of an angle either may be the wrong one, and the other is of no use alone.
            either = np.isin(layout.round, layout.round[chosen & can_go & ~fails_faces & (in_round == 2)])
            rejected |= live & either & (in_sight > 1) & (np.bincount(layout.round, live)[layout.round] == 2)
        rejected |= chosen & can_go
        doubtful |= chosen & ~can_go


def _worst_apart(layout: RoundLayout, size: np.ndarray, limit: float) -> np.ndarray:
    """Mask of the values over the limit that no larger one can have caused."""
    chosen, places = size > limit, np.arange(len(size), dtype=np.int64)
    if not chosen.any():
        return chosen
    chosen &= group_largest(layout.sight, size, layout.sights)[layout.sight] == places
    if layout.has_zeros:
        chosen &= group_largest(layout.round, size, layout.rounds)[layout.round] == places
        largest = size[group_largest(layout.linked, size, int(layout.linked.max()) + 1)]
        chosen &= size >= SMEAR_RATIO * largest[layout.linked]
    return chosen


def _sigma_for_test(given: np.ndarray, sizes: np.ndarray, angular: bool) -> np.ndarray:
    """The given sigma, unless the readings scatter more. Without one, the most that their scatter may be."""
    if len(sizes) < MIN_SAMPLE:
        return np.nan_to_num(given, nan=COARSE_SIGMA[angular])
    doubt = 1 + 2 * MEDIAN_ERROR / np.sqrt(len(sizes))
    scatter = MEDIAN_TO_SIGMA * float(np.median(sizes))
    return np.where(np.isnan(given), max(scatter * doubt, LEAST_SIGMA[angular]), np.fmax(given, scatter / doubt))
