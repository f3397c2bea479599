"""Good readings under wrong names: another name, two names exchanged, one name for two marks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...base.messages import Message, Text, warning
from ...geodesy.observation_types import Frame
from ...geodesy.units import wrapped
from ...io.appended_rows import with_own_surface
from ...io.point_table import with_new_points
from ...network.network import DIMENSION, Network
from .cause import Cause, Evidence, Misreading, about, edited, register_cause

OTHER_MARK = " (the other mark)"
MOST_GROUPS, MOST_NAMES, MOST_SUSPECTS, MOST_TARGETS = 8, 3, 4, 30  # that are tried
MATCH_SHARE, MATCH_METRES = 2e-3, 0.05  # how nearly a reading must fit another point for that to be tried


def _renamed(network: Network, rows: np.ndarray, names: Mapping[int, int]) -> Network:
    """With other points at the ends of the equations `rows`."""
    new = np.append(np.arange(len(network.points), dtype=np.int64), -1)
    new[list(names)] = list(names.values())
    ends = {end: new[getattr(network.equations, end)[rows]] for end in ("station", "target", "backsight")}
    network = edited(network, rows, **ends)
    # Directions that have gone to another station than the rest of their set need a set of their own.
    sets, station = network.equations.set, network.equations.station
    keys = np.where(sets >= 0, sets * len(network.points) + station, -1)
    return network.with_equations(set=np.unique(np.append(keys, -1), return_inverse=True)[1][:-1] - 1)


class _Misnaming(Misreading):
    changes_layout = True

    def remedy(self, network: Network) -> Text:
        return Text("Check that against the field record, and correct the names.")


@register_cause
class OtherName(_Misnaming):
    """The target of a sight, or the station of a set-up, was another point of the network."""

    def __init__(self, rows: np.ndarray, booked: int, meant: int) -> None:
        super().__init__(rows, booked, meant)
        self.booked, self.meant = booked, meant
        self.rarity = 5.0 if len(rows) == 1 else 0.0  # among many points, one reading may fit another by chance

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations = evidence.equations
        joining = (equations.station != equations.target) & (equations.backsight < 0)
        sights = evidence.groups(joining, evidence.pointing, most=MOST_GROUPS)
        sights += evidence.groups(joining, equations.station, equations.target, most=MOST_GROUPS)
        sights += evidence.groups(joining, equations.row, most=MOST_GROUPS)
        setups = evidence.groups(joining & equations.is_sight, evidence.setup, most=MOST_GROUPS)
        unsighted = [rows for rows in sights if not equations.is_sight[rows[0]]]
        for groups, end in ((sights, equations.target), (setups + unsighted, equations.station)):
            for rows in groups:
                booked = int(end[rows[0]])
                # Control may have been moved to fit the rows, which then show no misfit.
                if evidence.network.points.fixed[booked].any() or _is_far_off(evidence, rows):
                    yield from (cls(rows, booked, meant) for meant in _fitting_points(evidence, rows, booked))

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return _renamed(network, self.rows, {self.booked: self.meant})

    def statement(self, network: Network, size: np.ndarray) -> Message:
        booked, meant = network.points.ids[[self.booked, self.meant]]
        concerned = about(network, self.rows)
        return warning(
            "other-name",
            "the name {booked} stands for {meant} in {rows:8}",
            booked=booked,
            meant=meant,
            **{**concerned, "points": [meant, *concerned["points"]]},
        )


def _is_far_off(evidence: Evidence, rows: np.ndarray) -> bool:
    """A wrong name leaves more than a small misfit."""
    some = evidence.equations.take(rows)
    allowed = np.where(some.angular, MATCH_SHARE, MATCH_SHARE * np.abs(some.value) + MATCH_METRES)
    return bool((np.abs(evidence.residuals[rows]) > allowed).any())


def _fitting_points(evidence: Evidence, rows: np.ndarray, booked: int) -> list[int]:
    """The points that the rows would fit in the place of `booked`, best first.

    Lengths decide where there are any: they hold even if the wrong name has turned the whole set.
    """
    equations, local = evidence.equations, evidence.network.surface.to_local(evidence.state.positions)
    lengths = rows[equations.is_length[rows]]
    misfits = []
    for row in (lengths if len(lengths) else rows)[:MOST_GROUPS].tolist():
        station, target, quantity = equations.station[row], equations.target[row], equations.type_of(row).quantity
        to_each = local - local[station] if target == booked else local[target] - local
        to_booked = (local[target] - local[station])[None]
        if quantity.is_sight:
            to_each, to_booked = (
                each + np.array([0, 0, equations.ht[row] - equations.hi[row]]) for each in (to_each, to_booked)
            )
        if equations.type_of(row).frame is Frame.GEOCENTRIC:
            vector = equations.value[rows[equations.row[rows] == equations.row[row]]]
            misfits.append(
                (np.linalg.norm(to_each, axis=1) - np.linalg.norm(vector))
                / (MATCH_SHARE * np.linalg.norm(vector) + MATCH_METRES)
            )
            continue
        formula = equations.type_of(row).formula(equations.axis[row])
        misfit = evidence.residuals[row] + formula(to_each)[0] - formula(to_booked)[0]
        allowed = MATCH_SHARE * abs(equations.value[row]) + MATCH_METRES
        misfits.append(wrapped(misfit) / MATCH_SHARE if quantity.angular else misfit / allowed)
    worst = np.sort(np.abs(misfits), axis=0)[(2 * len(misfits)) // 3]  # another fault may spoil some
    worst[[booked, *equations.ends[rows].ravel()]] = np.nan
    fitting = np.flatnonzero((worst < 1) & ~np.char.endswith(evidence.network.points.ids.astype(str), OTHER_MARK))
    return fitting[np.argsort(worst[fitting])][:MOST_NAMES].tolist()


def _suspects(evidence: Evidence) -> list[int]:
    """The points at which most rows are blamed."""
    blamed = np.bincount(evidence.equations.ends[evidence.focus & evidence.active, :2].ravel(), minlength=1)
    return np.argsort(-blamed, kind="stable")[: min(MOST_SUSPECTS, (blamed > 0).sum())].tolist()


def _naming(evidence: Evidence, point: int) -> np.ndarray:
    return evidence.active & (evidence.equations.ends == point).any(axis=1) & (evidence.equations.row >= 0)


@register_cause
class ExchangedNames(_Misnaming):
    """Two targets of a station, or the station and one of its targets; or two fixed points everywhere."""

    def __init__(self, rows: np.ndarray, first: int, second: int) -> None:
        super().__init__(rows, frozenset((first, second)))
        self.pair = first, second

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, fixed = evidence.equations, evidence.network.points.fixed.any(axis=1)
        for first, second in combinations(_suspects(evidence), 2):
            one, other = _naming(evidence, first), _naming(evidence, second)
            sighted = equations.is_sight & (one | other)
            groups = evidence.groups(sighted, evidence.setup) + evidence.groups(sighted, equations.station)
            for rows in groups:
                if one[rows].any() and other[rows].any() and _exchange_may_fit(evidence, rows, first, second):
                    yield cls(rows, first, second)
            if fixed[first] and fixed[second]:
                cause = cls(np.flatnonzero(one | other), first, second)
                cause.is_local = False
                yield cause
        yield from cls._with_an_unblamed(evidence)

    @classmethod
    def _with_an_unblamed(cls, evidence: Evidence) -> Iterable[Cause]:
        """A side shot takes any reading without a misfit. The exchange shows in that its rows fit a blamed target."""
        equations = evidence.equations
        sights = equations.is_sight & (equations.backsight < 0)
        for setup in evidence.groups(sights, evidence.setup, most=MOST_GROUPS):
            targets = equations.target[setup]
            blamed = set(targets[evidence.focus[setup]].tolist())
            for other in sorted(set(targets.tolist()) - blamed)[:MOST_TARGETS]:
                for point in blamed.intersection(_fitting_points(evidence, setup[targets == other], other)):
                    yield cls(setup[np.isin(targets, (point, other))], point, other)

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        return _renamed(network, self.rows, dict([self.pair, self.pair[::-1]]))

    def statement(self, network: Network, size: np.ndarray) -> Message:
        first, second = network.points.ids[list(self.pair)]
        return warning(
            "exchanged-names",
            "the names {first} and {second} are exchanged in {rows:6}",
            first=first,
            second=second,
            **about(network, self.rows),
        )


def _exchange_may_fit(evidence: Evidence, rows: np.ndarray, first: int, second: int) -> bool:
    """An exchange spoils every sight that it moves, so it is not tried where one of these is checked and fits."""
    equations, fixed = evidence.equations, evidence.network.points.fixed.any(axis=1)
    moved = rows[~np.isin(equations.ends[rows, :2], [first, second]).all(axis=1)]
    ends = equations.ends[moved, :2]
    seen_otherwise = np.bincount(np.delete(equations.ends[:, :2], rows, axis=0).ravel(), minlength=len(fixed)) > 0
    checked = (fixed | seen_otherwise)[ends].all(axis=1)
    return bool(3 * evidence.focus[moved[checked]].sum() >= checked.sum())


@register_cause
class TwoMarks(_Misnaming):
    """One name for two marks. Its rows are those of the one that gets a new name."""

    rarity = 1.0

    def __init__(self, rows: np.ndarray, point: int, unknowns: int) -> None:
        super().__init__(rows, point)
        self.point, self.unknowns = point, unknowns

    @classmethod
    def proposed(cls, evidence: Evidence) -> Iterable[Cause]:
        equations, pointing = evidence.equations, evidence.pointing
        for point in _suspects(evidence):
            naming = _naming(evidence, point)
            if len(np.unique(pointing[naming & evidence.focus])) < 2:
                continue  # one pointing to another mark is a wrong sight
            blamed = naming & np.isin(pointing, pointing[naming & evidence.focus])
            setups = evidence.groups(naming & equations.is_sight & (equations.station == point), evidence.setup)
            for rows in setups:  # an instrument stands on one mark
                blamed[rows] = 2 * blamed[rows].sum() > len(rows)
            parts = [np.flatnonzero(blamed), np.flatnonzero(naming & ~blamed), *setups[:MOST_GROUPS]]
            for rows in parts:
                if 1 < len(rows) < naming.sum():
                    involved = equations.dimensions[rows].any(axis=0)
                    yield cls(rows, point, int(involved[DIMENSION].sum()))

    def corrected(self, network: Network, size: np.ndarray) -> Network:
        points = with_new_points(network.points, [network.points.ids[self.point] + OTHER_MARK])
        points.given[-1], points.geoid[-1] = points.given[self.point], points.geoid[self.point]
        return _renamed(with_own_surface(replace(network, points=points)), self.rows, {self.point: len(points) - 1})

    def statement(self, network: Network, size: np.ndarray) -> Message:
        return warning(
            "two-marks",
            "the name {point} stands for two different marks, and the other one is meant in {rows:8}",
            point=network.points.ids[self.point],
            **about(network, self.rows),
        )

    def remedy(self, network: Network) -> Text:
        return Text("Give the other mark a name of its own.")
