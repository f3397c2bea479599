"""Plan positions: grow from the known points, build local frames where that stops, and try guesses at last."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csgraph

from ..linalg.graphs import graph_of
from .insertion import GrowingNetwork
from .intersections import DECISIVE
from .random_trials import settle_by_trials
from .reduced_observations import GROSS, NORTH, ReducedObservations

ENOUGH_IN_COMMON = 4  # known points after which a local frame is fitted
ATTEMPTS, ATTEMPTS_IF_LARGE, LARGE = 10, 2, 20_000
SMALL = 1_500  # observations; up to here two gross misfits are reason to try again
NO_SCALE = 100.0  # m between the first two points of a network without lengths
Transform = Callable[[np.ndarray], np.ndarray]


@dataclass
class Plan:
    at: np.ndarray  # by point, NaN where there is no place
    mirrored: set[int] = field(default_factory=set)  # left out, because several places fit alike
    any_handedness: bool = False  # a part has distances only, and nothing says which way round it lies


def complete_plan(
    sketch: ReducedObservations, known: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool = True
) -> Plan:
    """`known` places are built on, and held where `control`. `hints` only place a part that nothing else does."""
    plan = Plan(known.copy())
    count = len(known)
    label = csgraph.connected_components(graph_of(sketch.first, sketch.second, (count, count)), directed=False)[1]
    order = np.argsort(label[sketch.first], kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(label[sketch.first][order])) + 1) if len(order) else ():
        points, ends = np.unique(np.concatenate([sketch.first[rows], sketch.second[rows]]), return_inverse=True)
        if np.isnan(known[points]).any():
            first, second = ends.reshape(2, -1)
            part = ReducedObservations(first, second, sketch.bundle[rows], sketch.value[rows], sketch.sigma[rows])
            found = _best_attempt(part, known[points], control[points], hints[points], thorough)
            plan.at[points] = found.at
            plan.mirrored.update(points[list(found.mirrored)].tolist())
            plan.any_handedness |= found.any_handedness
    return plan


def _best_attempt(
    sketch: ReducedObservations, known: np.ndarray, control: np.ndarray, hints: np.ndarray, thorough: bool
) -> Plan:
    """A blunder in an unchecked step carries off all that is built on it: begin again if misfits cluster."""
    known = _tightened(sketch, known, control)
    attempts: list[tuple[int, float, int, Plan]] = []
    for attempt in range(1 if not thorough else ATTEMPTS if len(sketch.first) < LARGE else ATTEMPTS_IF_LARGE):
        plan = _attempt(sketch, known, hints, attempt, thorough)
        gross = np.abs(sketch.misfits(plan.at)) > GROSS
        if thorough and gross.any():
            _reinsert(sketch, plan.at, np.isnan(known), gross)
            gross = np.abs(sketch.misfits(plan.at)) > GROSS
        attempts.append((int(np.isnan(plan.at).sum()), sketch.cost(plan.at), attempt, plan))
        ends = np.concatenate([sketch.first, sketch.second])
        wrong, observed = np.bincount(ends, np.tile(gross, 2)), np.bincount(ends)
        if gross.sum() <= 1 or (len(gross) > SMALL and not ((wrong >= 4) & (wrong > 0.35 * observed)).any()):
            break
    return min(attempts)[-1]


def _tightened(sketch: ReducedObservations, known: np.ndarray, control: np.ndarray) -> np.ndarray:
    """Rough coordinates, as off a map, are adjusted before anything is built on them."""
    misfit = np.abs(sketch.misfits(known))
    misfit = misfit[~np.isnan(misfit)]
    if (np.isnan(known) | control).all() or not len(misfit) or np.quantile(misfit, 0.75) < GROSS / 20:
        return known
    frame = GrowingNetwork(sketch, _as_dict(np.where(control, known, np.nan)))
    frame.at.update(_as_dict(known))
    frame.polish(steps=15)
    return frame.as_array()


def _as_dict(at: np.ndarray) -> dict[int, complex]:
    placed = np.flatnonzero(~np.isnan(at))
    return dict(zip(placed.tolist(), at[placed].tolist()))


def _attempt(sketch: ReducedObservations, known: np.ndarray, hints: np.ndarray, attempt: int, thorough: bool) -> Plan:
    generator, anchors = np.random.default_rng(attempt), _as_dict(known)
    is_free = len(set(anchors.values())) < 2
    if is_free:
        frame = max(
            _local_frames(sketch, {}, generator), key=lambda f: (f.handed and len(f.at) > 2, len(f.at), f.to_scale)
        )
    else:
        frame = GrowingNetwork(sketch, anchors)
        if not attempt:
            frame.grow()
    mirrored: set[int] = set()
    while len(frame.at) < len(known):
        placed = len(frame.at)
        for local in _local_frames(sketch, frame.at, generator):
            if transform := _onto(local, frame, generator):
                new = [point for point in local.at if point not in frame.at]
                for point, z in zip(new, transform(np.array([local.at[point] for point in new])).tolist()):
                    frame.place(point, z)
                frame.grow()
        frame.grow()
        if len(frame.at) == placed and thorough:
            mirrored = settle_by_trials(frame, generator)
            frame.grow()
        if len(frame.at) == placed:
            break
    at, mirrored = frame.as_array(), (mirrored | set(frame.ambiguous)) - set(frame.at)
    at, hinted = _laid_down(at, frame, anchors, hints, generator) if is_free else (at, False)
    return Plan(np.where(np.isnan(known), at, known), mirrored, not (frame.handed or hinted))


def _local_frames(
    sketch: ReducedObservations, placed: Mapping[int, complex], generator: np.random.Generator
) -> Iterator[GrowingNetwork]:
    """Frames grown from a side with an unplaced end."""
    degree = np.bincount(np.concatenate([sketch.first, sketch.second]))
    merit = np.minimum(degree[sketch.first], degree[sketch.second]) * generator.uniform(0.5, 1, len(sketch.first))
    covered: dict[bool, dict[int, int]] = {True: {}, False: {}}  # by to_scale: a frame that a point was in
    for k in np.lexsort((-merit, sketch.bundle >= 0)).tolist():
        first, second, to_scale = int(sketch.first[k]), int(sketch.second[k]), bool(sketch.bundle[k] < 0)
        if first in placed and second in placed:
            continue
        if any(
            seen.get(first, -1) == seen.get(second, -2)
            for seen in (covered[to_scale], covered[True])[: 1 + (not placed)]
        ):
            continue
        frame = GrowingNetwork(
            sketch, {first: 0j, second: complex(sketch.value[k] if to_scale else NO_SCALE)}, False, to_scale
        )
        common = [point for point in frame.at if point in placed]

        def enough(point: int, common: list[int] = common) -> bool:
            common += [point] * (point in placed)
            return len(common) >= ENOUGH_IN_COMMON

        frame.grow(enough)
        if len(frame.at) == 2 and any(
            len({centre for centre, _ in frame.loci(p).circles}) > 1 for p in frame.ambiguous
        ):
            frame.handed = False
            sides = [(p, z) for p in frame.ambiguous for _, z, _ in frame.loci(p).candidates()]
            point, z = max(sides, key=lambda side: side[1].imag * degree[side[0]])
            frame.place(point, z)
            if not enough(point):
                frame.grow(enough)
        covered[to_scale].update(dict.fromkeys(frame.at, k))
        yield frame
        if not placed and 2 * len(frame.at) > len(degree) and (frame.handed or sketch.bundle.max() < 0):
            return


def _onto(local: GrowingNetwork, frame: GrowingNetwork, generator: np.random.Generator) -> Transform | None:
    """How a local frame lies in the main one, if their common points say so."""
    common = [point for point in local.at if point in frame.at]
    source, target = (np.array([each.at[point] for point in common], complex) for each in (local, frame))
    if len(common) == 1 and local.to_scale and local.handed and NORTH in local.turn and NORTH in frame.turn:
        return lambda z: target[0] + (z - source[0]) * frame.turn[NORTH] / local.turn[NORTH]
    return _similarity(source, target, not (local.handed and frame.handed), generator) if len(common) > 1 else None


def _similarity(
    source: np.ndarray, target: np.ndarray, mirrorable: bool, generator: np.random.Generator, rigid: bool = False
) -> Transform | None:
    """The fit through the pair that most others agree with; None if its mirror image does as well."""
    fits = []
    for flip in (lambda z: z, np.conj)[: 1 + mirrorable]:
        first, second = generator.integers(len(source), size=(2, 40))
        bases = flip(source)[second] - flip(source)[first]
        good = (bases != 0) & (target[second] != target[first])
        if not good.any():
            return None
        first, factors = first[good], (target[second] - target[first])[good] / bases[good]
        factors = factors / np.abs(factors) if rigid else factors
        apart = np.abs(target[first, None] + factors[:, None] * (flip(source) - flip(source)[first, None]) - target)
        costs = np.log1p((apart / (1e-3 * np.median(np.abs(target - target.mean())) + 1e-9)) ** 2).sum(axis=1)
        best = costs.argmin()
        fits.append((costs[best], flip, source[first[best]], target[first[best]], factors[best]))
    if mirrorable and abs(fits[0][0] - fits[1][0]) < DECISIVE:
        return None
    _, flip, origin, image, factor = min(fits, key=lambda fit: fit[0])
    return lambda z: image + factor * flip(z - origin)


def _laid_down(
    at: np.ndarray,
    frame: GrowingNetwork,
    anchors: dict[int, complex],
    hints: np.ndarray,
    generator: np.random.Generator,
) -> tuple[np.ndarray, bool]:
    """Put a free part on its hints, its azimuths and its one known point. Say whether the hints gave its handedness."""
    both = ~np.isnan(at) & ~np.isnan(hints)
    transform = (
        _similarity(at[both], hints[both], not frame.handed, generator, frame.to_scale) if both.sum() > 1 else None
    )
    oriented = NORTH in frame.turn and anchors
    at = transform(at) if transform and not oriented else at / frame.turn.get(NORTH, 1)
    for point, z in list(anchors.items())[:1]:
        at = at + (z - at[point])
    return at, transform is not None


def _reinsert(sketch: ReducedObservations, at: np.ndarray, movable: np.ndarray, gross: np.ndarray) -> None:
    """Insert each point with gross misfits again, now that all its neighbours are there."""
    wrong = np.bincount(np.concatenate([sketch.first[gross], sketch.second[gross]]), minlength=len(at)) * movable
    for point in np.argsort(-wrong, kind="stable")[: min((wrong > 1).sum(), 200)].tolist():
        touching = (sketch.first == point) | (sketch.second == point)
        near = sketch.take(touching | np.isin(sketch.bundle, sketch.bundle[touching & (sketch.bundle > NORTH)]))
        others = {
            other: complex(at[other]) for other in near.links.neighbours if other != point and not np.isnan(at[other])
        }
        found, trial = GrowingNetwork(near, others).insertion(point), at.copy()
        if found:
            trial[point] = found.places[0]
            if near.cost(trial) < near.cost(at):
                at[point] = trial[point]
