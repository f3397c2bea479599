"""What is to be said of a reduction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.arrays import group_largest
from ...base.messages import Message, OptionName, Text, warning
from ...geodesy.units import ARC_SECOND
from ...network.network import Network
from ...statistics.distributions import chi_square_limit
from .reduction import Reduced

LARGE_FACE_ERROR = 60 * ARC_SECOND
FALSE_ALARM_RATE = 0.001
CLEARLY_MORE = 1.5  # scatter than the sigma


def findings(network: Network, parts: Sequence[Reduced]) -> Iterator[Message]:
    for part in parts:
        yield from _bad_pointings(network, part)
    for part in parts:
        yield from _faces(network, part)
        yield from _sigmas(network, part)
    if (tilted := network.equations.unlevelled & network.equations.use).any():
        yield warning(
            "unlevelled-not-reduced",
            "The angles at {points} were not reduced, because each set of an unlevelled set-up has its own tilt.",
            points=network.points.ids[np.unique(network.equations.station[tilted])],
        )
    if not any((part.count > 1).any() for part in parts):
        yield warning(
            "no-rounds",
            "No sight is repeated within a set-up, so there was nothing to average. If the rounds of a station do not "
            "follow each other, give them one occupation.",
        )
    if network.options.has_centring:
        yield warning(
            "centring-not-in-means",
            "{CENTRING} is not in the sigmas of the means, because it does not shrink with the count. Give it when "
            "you adjust them.",
        )


def _bad_pointings(network: Network, part: Reduced) -> Iterator[Message]:
    residual, unit = part.fit.residual, network.sigma_unit[part.equation[0]]

    def named(readings: np.ndarray, sizes: np.ndarray) -> list[Text]:
        """The largest first."""
        order = np.argsort(-np.abs(sizes), kind="stable")
        rows = (part.equation[readings[order]].tolist(), (sizes[order] / unit).tolist())
        return [
            Text("{row} by {size:,.1f} {unit}", row=network.describe(k), size=abs(size), unit=network.unit_name(k))
            for k, size in zip(*rows)
        ]

    if len(rejected := np.flatnonzero(part.fit.rejected)):
        yield warning(
            "bad-pointings",
            "Left out of the means, as further from the others than {MAX_SPREAD} allows or as the other face of such "
            "a reading: {readings:;12}.",
            readings=named(rejected, residual[rejected]),
            **network.concerning(part.equation[rejected]),
        )
    if len(sights := np.flatnonzero(part.is_doubtful)):
        worst = group_largest(part.sight, np.abs(residual), len(part.mean))[sights]
        yield warning(
            "readings-disagree",
            "The readings of these sights disagree, and are too few to show which is wrong: {readings:;12}. Each mean "
            "has them all, and a sigma of half their spread. Check them, or set use to 0.",
            readings=named(worst, np.nan_to_num(part.spread[sights])),
            **network.concerning(part.equation[part.is_doubtful[part.sight]]),
        )


def _faces(network: Network, part: Reduced) -> Iterator[Message]:
    if part.fit.corrected.any():
        yield warning(
            "one-face-only",
            "Read in one face only, and corrected by the set-up's collimation or index error: {rows:;6}.",
            **network.concerning(part.equation[part.fit.corrected]),
        )
    large = (np.abs(part.fit.face_error) > LARGE_FACE_ERROR)[part.readings.setup]
    if large.any():
        yield warning(
            "large-face-error",
            "At {points} the two faces of {type} differ by up to {size:,.0f} {unit}. The means are free of that if it "
            "is the instrument's error: have it adjusted, or look for a wrong reading.",
            points=network.points.ids[np.unique(network.equations.station[part.equation[large]])],
            type=part.kind.name,
            size=2 * np.nanmax(np.abs(part.fit.face_error)) / network.units.small_angle,
            unit=network.units.small_angle_name,
        )


def _sigmas(network: Network, part: Reduced) -> Iterator[Message]:
    given, first = part.readings.sigma, part.equation[0]
    about = {
        "type": part.kind.name,
        "option": OptionName(part.kind.quantity.sigma_option),
        "deviation": part.deviation / network.sigma_unit[first],
        "unit": network.unit_name(first),
    }
    if np.isnan(part.sigma).any():
        yield warning(
            "no-sigma-for-means",
            "The rows of {type} have no sigma, and too few repeats to show one. Set {option}, here or when you adjust.",
            **about,
        )
    elif np.isnan(given).any():
        yield warning(
            "sigma-from-scatter",
            "The sigmas of {type} come from the scatter, {deviation:.2f} {unit} for one reading with {dof:,} degrees "
            "of freedom. That shows only how well readings repeat. For the instrument's sigma, set {option}.",
            dof=part.dof,
            **about,
        )
    elif part.dof > 0:
        stated = float(np.sqrt(np.mean(given**2)))
        by_chance = np.sqrt(chi_square_limit(part.dof, FALSE_ALARM_RATE) / part.dof)
        if part.deviation > max(by_chance, CLEARLY_MORE) * stated:
            yield warning(
                "scatter-above-sigma",
                "One reading of {type} scatters by {deviation:.2f} {unit}, and its sigma is {stated:.2f} {unit}, so "
                "the sigmas of the means are too small. Raise {option} or the column sigma.",
                stated=stated / network.sigma_unit[first],
                **about,
            )
