"""Generate candidate observations: the rows along every sight that is within range and not blocked."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...approximate.start_coordinates import COINCIDENT
from ...base.arrays import pair_keys
from ...base.errors import NoSolutionError, bad_input
from ...base.messages import Message, Text, error, warning
from ...base.progress import report_progress
from ...base.table import Shapes, Table, objects
from ...design.sights import LENGTH_ROUNDING, Sights, rows_of, sights_up_to
from ...geodesy.observation_types import HEIGHT_DIFFERENCE, TYPES, Frame, ObservationType, type_names, types_where
from ...io.observation_table import type_named
from ...network.network import Network
from ...network.stochastic_model import instrument_sigmas
from ...output.layers import result_for
from ...output.result import Output, Result
from .blocked import blocked_output
from .report import candidates_report
from .spec import CandidateOptions


def run(network: Network, options: CandidateOptions, obstacles: Any = None, terrain: Any = None) -> Result:
    types, points, warnings = _types(network, options.types), network.points, [*network.warnings]
    places = np.column_stack([points.table["east"], points.table["north"]])
    report_progress(0.3, "Finding the sights within range")
    in_range = _in_range(network, options, warnings)
    by_obstacle, tested = np.zeros(len(in_range.ends), bool), None
    if obstacles is not None:
        by_obstacle, sources = _hidden_by(obstacles, places, in_range, warnings)
        network = replace(network, sources=(*network.sources, *sources))
    if terrain is not None:
        from .over_terrain import over_terrain

        tested = over_terrain(terrain, network, in_range, options, warnings)
        network = replace(network, sources=(*network.sources, *tested.sources))
    hidden = by_obstacle | tested.found.blocked if tested else by_obstacle

    clear = in_range.take(~hidden)
    kind, ends, lengths = _rows(network, types, in_range, clear)
    if not len(ends):
        failure = error(
            "no-candidate",
            "There is no candidate: {pairs:pair|pairs} of points within range, {hidden:,} of them hidden. Check "
            "{MIN_DISTANCE}, {MAX_DISTANCE}, the types and the obstacles.",
            pairs=len(hidden),
            hidden=int(hidden.sum()),
        )
        if tested and not by_obstacle.all():
            least = np.ceil(10 * tested.masts[~by_obstacle, 2].min()) / 10
            remedy = Text("The first sight clears the terrain with a {SIGHT_HEIGHT} of {least:g} m.", least=least)
            failure = failure.followed_by(remedy, *warnings)
        raise NoSolutionError(failure)
    alone = ~np.isin(np.arange(len(points), dtype=np.int64), ends) & ~np.isnan(places[:, 0])
    if alone.any():
        warnings.append(
            warning(
                "point-without-candidate",
                "No candidate reaches {points}: out of range, behind or inside an obstacle, or hidden by the terrain.",
                points=points.ids[alone],
            )
        )
    if network.options.has_centring or network.options.gnss_centring or network.options.gnss_factors != (1, 1, 1):
        warnings.append(
            warning(
                "centring-not-in-candidates",
                "{CENTRING}, the other errors of setting up and the GNSS factors are not written into the sigmas. Set "
                "them where the plan is optimized or predicted.",
            )
        )

    table = _table(network, kind, ends, lengths)
    if tested:
        unsure = in_range.ends[tested.found.untested & ~hidden]
        table = table.with_columns({"no_data": _along_any(unsure, kind, ends, len(points))}, 0)
    summary = {
        "observations": len(table),
        "sights": len(clear.ends),
        "blocked": int(hidden.sum()),
        "warnings": warnings,
    }
    lines = np.vstack([places, [np.nan, np.nan]])[ends[:, [2, 0, 1]]]
    outputs = {"observations": Output(lambda: table, lambda: Shapes.of("line", lines))}
    if tested or obstacles is not None:
        outputs["blocked"] = blocked_output(network, in_range, by_obstacle, tested)
    return result_for(
        network,
        summary,
        outputs,
        report=lambda: candidates_report(network, options, outputs, in_range.ends, hidden, summary, tested),
    )


def _types(network: Network, text: str) -> list[ObservationType]:
    words = [word.strip() for word in text.replace(";", ",").split(",") if word.strip()]
    unknown = [word for word in words if not type_named(word)]
    if unknown or not words:
        raise bad_input(
            "candidate-type-unknown",
            '{TYPES} has "{words}". Give one or more of these, separated by commas: {known}.',
            words=unknown,
            known=", ".join(type_names()),
        )
    types = list(dict.fromkeys(filter(None, map(type_named, words))))
    for each in types:
        if objection := network.surface.objection_to(each):
            raise bad_input(
                "candidate-type-unusable", '{TYPES}: "{name}" {objection}', name=each.name, objection=objection
            )
    return types


def _in_range(network: Network, options: CandidateOptions, warnings: list[Message]) -> Sights:
    """The sights between the shortest and the longest distance. Points that can have none join the `warnings`."""
    points, unit = network.points, network.units.length
    longest = np.inf if options.max_distance is None else options.max_distance
    if options.min_distance > longest:
        raise bad_input(
            "distance-bounds-crossed",
            "{MIN_DISTANCE} {shortest:g} is above {MAX_DISTANCE} {longest:g}. Correct one.",
            shortest=options.min_distance,
            longest=longest,
        )
    unplaced = np.isnan(points.given[:, 0])
    if unplaced.all():
        raise bad_input(
            "no-place-for-sights",
            "No point of {table} has an east and a north. Give rough coordinates.",
            table=points.table.name,
        )
    if unplaced.any():
        warnings.append(
            warning(
                "unplaced-without-sights",
                "Without east and north, and so without sights: {points}.",
                points=points.ids[unplaced],
            )
        )
    sights = sights_up_to(network, longest * unit)
    same = sights.lengths < COINCIDENT
    if same.any():
        pairs = points.ids[sights.ends[same]]
        warnings.append(
            warning(
                "coincident-without-sight",
                "At the same place, and so without a sight between them: {pairs}.",
                pairs=[f"{first}–{second}" for first, second in pairs],
                points=pairs.ravel(),
            )
        )
    return sights.take(~same & (sights.lengths >= options.min_distance * unit * (1 - LENGTH_ROUNDING)))


def _hidden_by(
    source: Any, places: np.ndarray, sights: Sights, warnings: list[Message]
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Mask of the sights that the obstacles hide, and the files read. Doubts about them join the `warnings`."""
    from ...design.obstacles import Obstacles  # nothing else needs shapely

    report_progress(0.5, "Testing the sights against the obstacles")
    obstacles = Obstacles(source)
    if obstacles.missing:
        warnings.append(
            warning(
                "obstacle-without-geometry",
                "{count:feature|features} of {source} without a geometry, and left out.",
                count=obstacles.missing,
                source=obstacles.name,
            )
        )
    if not obstacles.near(places):
        warnings.append(
            warning(
                "obstacles-elsewhere",
                "Nothing of {source} lies among the points. Are both in the same coordinates?",
                source=obstacles.name,
            )
        )
    return obstacles.hide(places[sights.ends], sights.lengths), obstacles.sources


def _rows(
    network: Network, types: list[ObservationType], in_range: Sights, clear: Sights
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each candidate's type number, ends and length, by station, then in the order of `types`, then by target."""
    # GNSS needs no sight.
    parts = [rows_of(network, each.quantity, in_range if each.frame is Frame.GEOCENTRIC else clear) for each in types]
    part = np.repeat(np.arange(len(types), dtype=np.int64), [len(ends) for ends, _ in parts])
    ends, lengths = (np.concatenate(each) for each in zip(*parts))
    order = np.lexsort((ends[:, 1], part, ends[:, 0]))
    return np.array(list(map(TYPES.index, types)), np.int64)[part[order]], ends[order], lengths[order]


def _along_any(pairs: np.ndarray, kind: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """Mask of the rows that look along one of the `pairs` of the `count` points."""
    keys = pair_keys(pairs[:, 0], pairs[:, 1], count)
    fore, back = ((end >= 0) & np.isin(pair_keys(ends[:, 0], end, count), keys) for end in ends[:, 1:].T)
    return (fore | back) & types_where(lambda each: each.frame is not Frame.GEOCENTRIC)[kind]


def _table(network: Network, kind: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> Table:
    """The candidates' table, with the empty and default columns that a planner will want to fill in."""
    count, names = len(kind), np.append(network.points.ids, "")[ends]
    columns = {
        "id": objects([str(k + 1) for k in range(count)]),
        "type": objects(type_names())[kind],
        "station": names[:, 0],
    }
    columns.update({"backsight": names[:, 2]} if (ends[:, 2] >= 0).any() else {}, target=names[:, 1])
    empty = ["value", *(("dx", "dy", "dz") if any(TYPES[k].quantity.is_vector for k in set(kind)) else ())]
    table = Table("observations", {**columns, **{name: np.full(count, np.nan) for name in empty}})
    table = table.with_columns({"sigma": _sigmas(network, kind, ends, lengths)}, 6)
    levelled = types_where(lambda each: each.quantity is HEIGHT_DIFFERENCE)[kind]
    if levelled.any():
        table = table.with_columns({"length": np.where(levelled, lengths / 1000, np.nan)}, 7)
    return (
        table.with_columns({"cost": np.ones(count)})
        .with_columns({"required": np.zeros(count)}, 0)
        .with_columns({"sight": lengths / network.units.length}, 3)
    )


def _sigmas(network: Network, kind: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The sigmas that the instrument options give; NaN for the other rows."""
    options, heights, sigma = network.options, network.points.given[:, 2], instrument_sigmas(network.options)[kind]
    is_length = types_where(lambda each: each.quantity.is_length)[kind]
    rises = is_length & types_where(lambda each: each.quantity.vertical)[kind]
    km = np.hypot(lengths, np.where(rises, np.nan_to_num(heights[ends[:, 1]] - heights[ends[:, 0]]), 0.0)) / 1000
    sigma = np.where(is_length, sigma + options.ppm * km, sigma)
    return np.where(types_where(lambda each: each.quantity is HEIGHT_DIFFERENCE)[kind], sigma * np.sqrt(km), sigma)
