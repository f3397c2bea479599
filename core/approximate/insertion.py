"""The successive insertion of points (Mitskevich and Budo): the best-determined point is always placed next."""

from __future__ import annotations

import heapq
from cmath import phase
from collections.abc import Callable, Iterable, Mapping
from itertools import count

import numpy as np

from ..base.progress import checkpoint
from .intersections import polar_point
from .loci import AMBIGUOUS, CHECKED, DECISIVE_COST_DIFFERENCE, UNCHECKED, Insertion, Loci
from .reduced_observations import GROSS_MISFIT, NORTH, ReducedObservations
from .refinement import Refinement

MAX_VOTES = 7  # on a direction set's orientation
MAX_POLAR_MISFIT = GROSS_MISFIT / 10  # among polar points that are simply averaged
MAX_LOOK_AHEAD, MAX_BRANCHES = 14, 128  # points and mirror images, in deciding between the places of one point

# All is refined when an insertion misfits by MISFIT_TO_REFINE, and by MISFIT_GROWTH times the median misfit after the
# last refinement. To keep the work linear, the network must also have grown by a factor and by some points.
MISFIT_TO_REFINE, MISFIT_GROWTH = 0.002, 10
GROWTH_BETWEEN_REFINEMENTS, POINTS_BETWEEN_REFINEMENTS = 1.1, 10


class GrowingNetwork:
    """The points placed so far, and the orientations of the direction sets that they give.

    `north` says that azimuths count from the real axis; `to_scale`, that lengths hold.
    """

    def __init__(
        self, reduced: ReducedObservations, known: Mapping[int, complex], north: bool = True, to_scale: bool = True
    ) -> None:
        self.reduced, self.links, self.to_scale = reduced, reduced.links, to_scale
        self.at: dict[int, complex] = {}
        self.orientation: dict[int, complex] = {NORTH: 1 + 0j} if north else {}  # heading = orientation * reading
        self.ambiguous: dict[int, None] = {}
        self.handed = True  # or else this may be a mirror image, in which no angle holds
        self._votes: dict[int, list[complex]] = {NORTH: [1 + 0j] * MAX_VOTES} if north else {}
        self._evidence: dict[int, int] = {}  # of each waiting point: how many of its neighbours are placed
        self._queue: list[tuple[int, int, int, int]] = []  # grade so far, less the evidence, age, point
        self._age, self._held = count(), list(known)
        self._misfit_to_refine, self._size_to_refine = MISFIT_TO_REFINE, len(known) + POINTS_BETWEEN_REFINEMENTS
        for point, z in known.items():
            self.place(point, z)

    def loci(self, point: int, trial: Mapping[int, complex] | None = None) -> Loci:
        """The loci of a point from the placed points, and from those that `trial` places for the moment."""
        links, loci = self.links, Loci()
        place_of = self.at.get if not trial else lambda other: trial.get(other, self.at.get(other))
        if self.to_scale:
            loci.circles = [(z, length) for other, length in links.lengths[point] if (z := place_of(other)) is not None]
        if not self.handed:
            return loci
        for station, direction_set, reading in links.rays_to[point]:
            if (z := place_of(station)) is not None:
                orientation = self.orientation.get(direction_set)
                if orientation is None and trial:
                    for target, its_set, its_reading in links.rays_from[station]:
                        there = place_of(target) if its_set == direction_set and target != point else None
                        if there is not None and there != z:
                            orientation = (there - z) / abs(there - z) / its_reading
                            break
                if orientation is not None:
                    loci.rays.append((z, orientation * reading))
        previous: dict[int, tuple[complex, complex]] = {}  # of each set: the last placed target, and its reading
        for target, direction_set, reading in links.rays_from[point]:
            if direction_set != NORTH and (z := place_of(target)) is not None:
                left, left_reading = previous.get(direction_set, (z, reading))
                if left != z:
                    loci.arcs.append((left, z, reading / left_reading))
                previous[direction_set] = z, reading
        return loci

    def insertion(self, point: int) -> Insertion | None:
        """Where the point would go now. Polar points that all agree are the common case, and need no search."""
        at, orientation, polar = self.at, self.orientation, []
        lengths = dict(self.links.lengths[point]) if self.to_scale else {}
        for station, direction_set, reading in self.links.rays_to[point] if self.handed else ():
            if station in at and station in lengths and direction_set in orientation:
                z = polar_point(at[station], orientation[direction_set] * reading, lengths[station])
                polar.append((z, lengths[station], station))
        if len(polar) > 1 and any(station != polar[0][2] for *_, station in polar):
            mean = sum(z / length for z, length, _ in polar) / sum(1 / length for _, length, _ in polar)
            if (misfit := max(abs(z - mean) / length for z, length, _ in polar)) < MAX_POLAR_MISFIT:
                return Insertion(CHECKED, [mean], misfit / 2)
        loci = self.loci(point)
        if polar and len(loci) == 2:
            return Insertion(UNCHECKED, [polar[0][0]])
        if polar and (misfit := max(abs(each) for each, _ in loci.misfits(polar[0][0]))) < MAX_POLAR_MISFIT:
            return Insertion(CHECKED, [loci.refined(polar[0][0])[0]], misfit / len(loci))
        return loci.insertion()

    def place(self, point: int, z: complex) -> None:
        """Put a point down, and orient the direction sets that see it or stand on it."""
        at, links = self.at, self.links
        at[point] = z
        self.ambiguous.pop(point, None)
        back_headings = {}
        for station, direction_set, reading in links.rays_to[point]:
            if station in at and at[station] != z:
                if direction_set in self.orientation:
                    back_headings[station] = -self.orientation[direction_set] * reading
                else:
                    self._vote(direction_set, (z - at[station]) / reading)
        for target, direction_set, reading in links.rays_from[point]:
            if target in at and at[target] != z:
                heading = at[target] - z
                # An azimuth handed on along a line carries less error than one from coordinates.
                if target in back_headings and abs(phase(back_headings[target] / heading)) < GROSS_MISFIT:
                    heading = back_headings[target]
                self._vote(direction_set, heading / reading)
        self._enqueue(links.neighbours[point])

    def _vote(self, direction_set: int, orientation: complex) -> None:
        """A set's orientation is its first vote, and from three votes on their median, which a blunder cannot move."""
        votes = self._votes.setdefault(direction_set, [])
        if len(votes) < MAX_VOTES:
            votes.append(orientation / abs(orientation))
            if len(votes) == 1:
                self.orientation[direction_set] = votes[0]
                self._enqueue(self.links.targets[direction_set], more_evidence=0)
            elif len(votes) > 2:
                self.orientation[direction_set] = min(votes, key=lambda vote: sum([abs(vote - v) for v in votes]))

    def _enqueue(self, points: Iterable[int], more_evidence: int = 1) -> None:
        for point in points:
            if point not in self.at:
                evidence = self._evidence[point] = self._evidence.get(point, 0) + more_evidence
                if evidence:
                    heapq.heappush(self._queue, (CHECKED, -evidence, next(self._age), point))

    def grow(self, until: Callable[[int], bool] = lambda point: False, look_ahead: bool = True) -> None:
        """Insert every point that has one place only, or stop after a point for which `until` holds."""
        while self._queue:
            queued_grade, evidence, _, point = heapq.heappop(self._queue)
            if point in self.at or -evidence != self._evidence[point]:
                continue
            checkpoint()
            found = self.insertion(point)
            if found is None:
                continue
            if found.grade > queued_grade:  # it waits for all that are better determined
                heapq.heappush(self._queue, (found.grade, evidence, next(self._age), point))
                continue
            z: complex | None = found.places[0]
            if found.grade == AMBIGUOUS:
                z = self._decided(point, found.places) if look_ahead else None
            if z is None:
                self.ambiguous[point] = None
                continue
            self.place(point, z)
            if look_ahead and found.misfit > self._misfit_to_refine and len(self.at) >= self._size_to_refine:
                self.refine()
            if until(point):
                return

    def _decided(self, point: int, places: list[complex]) -> complex | None:
        """Carry every mirror image on through the next points, until the observations contradict all but one."""
        branches = [(0.0, {point: z}) for z in places]
        for _ in range(MAX_LOOK_AHEAD):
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
            branches = [branch for branch in grown if branch[0] < grown[0][0] + DECISIVE_COST_DIFFERENCE]
            if len({trial[point] for _, trial in branches}) == 1:
                return branches[0][1][point]
            if len(branches) > MAX_BRANCHES:
                return None
        return None

    def refine(self, steps: int = 3) -> None:
        """Adjust all that is placed, holding the points that this network began with."""
        reduced, placed = self.reduced, np.array(list(self.at))
        holds = np.where(reduced.is_ray, self.handed, self.to_scale)
        inside = np.isin(reduced.first, placed) & np.isin(reduced.second, placed) & holds
        if not inside.any():
            return
        north = phase(self.orientation.get(NORTH, 1))
        refinement = Refinement(reduced.take(inside), np.setdiff1d(placed, self._held), north)
        points = refinement.points.tolist()
        places = refinement.refined(np.array([self.at[point] for point in points]), True, steps)[0]
        self.at.update(zip(points, places.tolist()))

        at = self.as_array()
        misfit, rays = reduced.misfits(at), np.flatnonzero(inside & reduced.in_station_set)
        azimuths = np.angle(at[reduced.second[rays]] - at[reduced.first[rays]])
        orientations = np.exp(1j * (azimuths - reduced.value[rays] - misfit[rays]))
        for direction_set, orientation in zip(reduced.direction_set[rays].tolist(), orientations.tolist()):
            self.orientation[direction_set], self._votes[direction_set] = orientation, [orientation, orientation]
        self._misfit_to_refine = max(MISFIT_TO_REFINE, MISFIT_GROWTH * float(np.median(np.abs(misfit[inside]))))
        self._size_to_refine = int(GROWTH_BETWEEN_REFINEMENTS * len(self.at)) + POINTS_BETWEEN_REFINEMENTS

    def as_array(self) -> np.ndarray:
        """The places indexed by point, NaN where one is not placed."""
        at = np.full(max(self.links.neighbours) + 1, np.nan, complex)
        at[list(self.at)] = list(self.at.values())
        return at
