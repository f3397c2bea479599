"""A set of placed points that grows by inserting the best-determined point next."""

from __future__ import annotations

import heapq
from cmath import phase
from collections.abc import Callable, Iterable, Mapping
from itertools import count

import numpy as np

from ..base.progress import checkpoint
from .intersections import AMBIGUOUS, CHECKED, DECISIVE, UNCHECKED, Insertion, Loci
from .reduced_observations import GROSS, NORTH, ReducedObservations
from .refinement import Refinement

MOST_VOTES = 7  # on a bundle's orientation
STRAINED = 0.002  # misfit of an insertion at which the frame is adjusted
LOOK_AHEAD, MOST_BRANCHES = 14, 128


class GrowingNetwork:
    """`north` says that azimuths count from the real axis; `to_scale`, that lengths hold."""

    def __init__(
        self, sketch: ReducedObservations, known: Mapping[int, complex], north: bool = True, to_scale: bool = True
    ) -> None:
        self.sketch, self.links, self.to_scale = sketch, sketch.links, to_scale
        self.at: dict[int, complex] = {}
        self.turn: dict[int, complex] = {NORTH: 1 + 0j} if north else {}
        self.ambiguous: dict[int, None] = {}
        self.handed = True  # or else this may be a mirror image, in which no angle holds
        self._votes: dict[int, list[complex]] = {NORTH: [1 + 0j] * MOST_VOTES} if north else {}
        self._evidence: dict[int, int] = {}
        self._queue: list[tuple[int, int, int, int]] = []  # grade so far, less the evidence, age, point
        self._age, self._held = count(), list(known)
        self._strain_limit, self._polish_at = STRAINED, len(known) + 10
        for point, z in known.items():
            self.place(point, z)

    def loci(self, point: int, trial: Mapping[int, complex] | None = None) -> Loci:
        """From the placed points, and from those on `trial`."""
        links, loci, place_of = self.links, Loci(), self.at.get if not trial else lambda p: trial.get(p, self.at.get(p))
        if self.to_scale:
            loci.circles = [(z, length) for other, length in links.lengths[point] if (z := place_of(other)) is not None]
        if not self.handed:
            return loci
        for station, bundle, heading in links.rays_to[point]:
            if (z := place_of(station)) is not None:
                turn = self.turn.get(bundle)
                if turn is None and trial:
                    seen = ((place_of(t), h) for t, b, h in links.rays_from[station] if b == bundle and t != point)
                    turn = next(((there - z) / abs(there - z) / h for there, h in seen if there not in (None, z)), None)
                if turn is not None:
                    loci.rays.append((z, turn * heading))
        last: dict[int, tuple[complex, complex]] = {}
        for target, bundle, heading in links.rays_from[point]:
            if bundle != NORTH and (z := place_of(target)) is not None:
                if bundle in last and last[bundle][0] != z:
                    loci.arcs.append((last[bundle][0], z, heading / last[bundle][1]))
                last[bundle] = z, heading
        return loci

    def insertion(self, point: int) -> Insertion | None:
        """Polar points that all agree are the common case, and need no search."""
        at, turn, polar = self.at, self.turn, []
        lengths = dict(self.links.lengths[point]) if self.to_scale else {}
        for station, bundle, heading in self.links.rays_to[point] if self.handed else ():
            if station in at and station in lengths and bundle in turn:
                polar.append((at[station] + lengths[station] * turn[bundle] * heading, lengths[station], station))
        if len(polar) > 1 and any(station != polar[0][2] for *_, station in polar):
            mean = sum(z / length for z, length, _ in polar) / sum(1 / length for _, length, _ in polar)
            if (misfit := max(abs(z - mean) / length for z, length, _ in polar)) < GROSS / 10:
                return Insertion(CHECKED, [mean], misfit / 2)
        loci = self.loci(point)
        return Insertion(UNCHECKED, [polar[0][0]]) if polar and len(loci) == 2 else loci.insertion()

    def place(self, point: int, z: complex) -> None:
        at, links = self.at, self.links
        at[point] = z
        self.ambiguous.pop(point, None)
        # An azimuth handed on along a line carries less error than one from coordinates.
        azimuths = {}
        for station, bundle, heading in links.rays_to[point]:
            if station in at and at[station] != z:
                if bundle in self.turn:
                    azimuths[station] = -self.turn[bundle] * heading
                else:
                    self._vote(bundle, (z - at[station]) / heading)
        for target, bundle, heading in links.rays_from[point]:
            if target in at and at[target] != z:
                line = at[target] - z
                self._vote(
                    bundle,
                    (azimuths[target] if abs(phase(azimuths.get(target, -line) / line)) < GROSS else line) / heading,
                )
        self._notice(links.neighbours[point])

    def _vote(self, bundle: int, turn: complex) -> None:
        votes = self._votes.setdefault(bundle, [])
        if len(votes) < MOST_VOTES:
            votes.append(turn / abs(turn))
            if len(votes) == 1:
                self.turn[bundle] = votes[0]
                self._notice(self.links.targets[bundle], 0)
            elif len(votes) > 2:
                self.turn[bundle] = min(votes, key=lambda vote: sum([abs(vote - other) for other in votes]))

    def _notice(self, points: Iterable[int], more: int = 1) -> None:
        for point in points:
            if point not in self.at:
                evidence = self._evidence[point] = self._evidence.get(point, 0) + more
                if more or evidence:
                    heapq.heappush(self._queue, (CHECKED, -evidence, next(self._age), point))

    def grow(self, until: Callable[[int], bool] = lambda point: False, look_ahead: bool = True) -> None:
        """Insert every point that has one place only, or stop after a point for which `until` holds."""
        while self._queue:
            waited, evidence, _, point = heapq.heappop(self._queue)
            if point in self.at or -evidence != self._evidence[point]:
                continue
            checkpoint()
            found = self.insertion(point)
            if found is None:
                continue
            if found.grade > waited:
                heapq.heappush(self._queue, (found.grade, evidence, next(self._age), point))
                continue
            z = (
                found.places[0]
                if found.grade != AMBIGUOUS
                else self._decided(point, found.places)
                if look_ahead
                else None
            )
            if z is None:
                self.ambiguous[point] = None
                continue
            self.place(point, z)
            if look_ahead and found.misfit > self._strain_limit and len(self.at) >= self._polish_at:
                self.polish()
            if until(point):
                return

    def _decided(self, point: int, places: list[complex]) -> complex | None:
        """Carry every mirror image on through the next points, until the observations contradict all but one."""
        branches = [(0.0, {point: z}) for z in places]
        for _ in range(LOOK_AHEAD):
            trial = branches[0][1]
            beside = dict.fromkeys(
                n for p in trial for n in self.links.neighbours[p] if n not in self.at and n not in trial
            )
            following = max(beside, key=lambda n: len(self.loci(n, trial)), default=None)
            if following is None or len(self.loci(following, trial)) < 2:
                return None
            grown = []
            for cost, trial in branches:
                candidates = self.loci(following, trial).candidates()
                grown += [(cost + more, {**trial, following: z}) for more, z, _ in candidates]
            if not grown:
                return None
            grown.sort(key=lambda branch: branch[0])
            branches = [branch for branch in grown if branch[0] < grown[0][0] + DECISIVE]
            if len({trial[point] for _, trial in branches}) == 1:
                return branches[0][1][point]
            if len(branches) > MOST_BRANCHES:
                return None
        return None

    def polish(self, steps: int = 3) -> None:
        """Adjust all that is placed, holding the points that the frame began with."""
        sketch, placed = self.sketch, np.array(list(self.at))
        inside = (
            np.isin(sketch.first, placed)
            & np.isin(sketch.second, placed)
            & np.where(sketch.bundle < 0, self.to_scale, self.handed)
        )
        if not inside.any():
            return
        refinement = Refinement(sketch.take(inside), np.setdiff1d(placed, self._held), phase(self.turn.get(NORTH, 1)))
        points = refinement.points.tolist()
        places = refinement.polished(np.array([self.at[point] for point in points]), True, steps)[0]
        self.at.update(zip(points, places.tolist()))
        at = self.as_array()
        rays = np.flatnonzero(inside & (sketch.bundle > NORTH))
        misfit = sketch.misfits(at)
        turns = np.exp(
            1j * (np.angle(at[sketch.second[rays]] - at[sketch.first[rays]]) - sketch.value[rays] - misfit[rays])
        )
        for bundle, turn in zip(sketch.bundle[rays].tolist(), turns.tolist()):
            self.turn[bundle], self._votes[bundle] = turn, [turn] * 2
        self._strain_limit = max(STRAINED, 10 * float(np.median(np.abs(misfit[inside]))))
        self._polish_at = int(1.1 * len(self.at)) + 10

    def as_array(self) -> np.ndarray:
        """Indexed by point, NaN where one is not placed."""
        at = np.full(max(self.links.neighbours) + 1, np.nan, complex)
        at[list(self.at)] = list(self.at.values())
        return at
