from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...approximate.start_coordinates import COINCIDENT
from ...base.errors import InputError, NoSolutionError, counted, listed
from ...base.progress import report_progress
from ...base.table import Shapes, Table, objects
from ...design.sights import Sights, rows_of, sights_up_to
from ...geodesy.observation_types import HEIGHT_DIFFERENCE, TYPES, Frame, ObservationType, type_names, types_where
from ...io.observation_table import type_named
from ...network.network import Network
from ...network.stochastic_model import instrument_sigmas
from ...output.layers import result_for
from ...output.result import Output, Result
from .report import candidates_report
from .spec import CandidateOptions


def run(network: Network, options: CandidateOptions, obstacles: Any = None) -> Result:
    types, points, warnings = _types(network, options.types), network.points, [*network.warnings]
    places = np.column_stack([points.table["east"], points.table["north"]])
    report_progress(0.3, "Finding the sights within range")
    in_range = _in_range(network, options, warnings)
    hidden = np.zeros(len(in_range.ends), bool)
    if obstacles is not None:
        from ...design.obstacles import Obstacles  # nothing else needs shapely

        report_progress(0.5, "Testing the sights against the obstacles")
        found = Obstacles(obstacles)
        hidden = found.hide(places[in_range.ends], in_range.lengths)
        network = replace(network, sources=(*network.sources, *found.sources))
        if found.missing:
            warnings.append(f"{counted(found.missing, 'feature')} of {found.name} without a geometry, and left out.")
        if not found.near(places):
            warnings.append(f"Nothing of {found.name} lies among the points. Are both in the same coordinates?")

    clear = in_range.take(~hidden)
    # GNSS needs no sight.
    parts = [rows_of(network, each.quantity, in_range if each.frame is Frame.GEOCENTRIC else clear) for each in types]
    kind = np.repeat(np.array(list(map(TYPES.index, types)), np.int64), [len(ends) for ends, _ in parts])
    ends, lengths = (np.concatenate(each) for each in zip(*parts))
    if not len(ends):
        raise NoSolutionError(
            f"There is no candidate: {counted(len(hidden), 'pair')} of points within range, {hidden.sum():,} of them "
            "hidden. Check MIN_DISTANCE, MAX_DISTANCE, the types and the obstacles."
        )
    order = np.lexsort(
        (ends[:, 1], np.repeat(np.arange(len(types), dtype=np.int64), [len(each) for each, _ in parts]), ends[:, 0])
    )
    kind, ends, lengths = kind[order], ends[order], lengths[order]
    alone = ~np.isin(np.arange(len(points), dtype=np.int64), ends) & ~np.isnan(places[:, 0])
    if alone.any():
        warnings.append(
            f"No candidate reaches {listed(points.ids[alone])}: out of range, or behind or inside an obstacle."
        )
    if network.options.centring:
        warnings.append("CENTRING is not written into the sigmas. Set it where the plan is optimized or predicted.")

    table = _table(network, kind, ends, lengths)
    summary = {
        "observations": len(table),
        "sights": len(clear.ends),
        "blocked": int(hidden.sum()),
        "warnings": warnings,
    }
    lines = np.vstack([places, [np.nan, np.nan]])[ends[:, [2, 0, 1]]]
    return result_for(
        network,
        summary,
        {"observations": Output(lambda: table, lambda: Shapes.of("line", lines))},
        report=lambda: candidates_report(network, options, table, in_range.ends, hidden, summary),
    )


def _types(network: Network, text: str) -> list[ObservationType]:
    words = [word.strip() for word in text.replace(";", ",").split(",") if word.strip()]
    unknown = [word for word in words if not type_named(word)]
    if unknown or not words:
        raise InputError(
            f'TYPES (--types) has "{listed(unknown)}". Give one or more of these, separated by commas: '
            f"{', '.join(type_names())}."
        )
    types = list(dict.fromkeys(filter(None, map(type_named, words))))
    for each in types:
        if problem := network.surface.objection_to(each):
            raise InputError(f'TYPES (--types): "{each.name}" {problem!s}')
    return types


def _in_range(network: Network, options: CandidateOptions, warnings: list[str]) -> Sights:
    points, unit = network.points, network.units.length
    longest = np.inf if options.max_distance is None else options.max_distance
    if options.min_distance > longest:
        raise InputError(f"MIN_DISTANCE {options.min_distance:g} is above MAX_DISTANCE {longest:g}. Correct one.")
    unplaced = np.isnan(points.given[:, 0])
    if unplaced.all():
        raise InputError(f"No point of {points.table.name} has an east and a north. Give rough coordinates.")
    if unplaced.any():
        warnings.append(f"Without east and north, and so without sights: {listed(points.ids[unplaced])}.")
    sights = sights_up_to(network, longest * unit)
    same = sights.lengths < COINCIDENT
    if same.any():
        pairs = (f"{first}–{second}" for first, second in points.ids[sights.ends[same]])
        warnings.append(f"At the same place, and so without a sight between them: {listed(pairs)}.")
    return sights.take(~same & (sights.lengths >= options.min_distance * unit * (1 - 1e-12)))


def _table(network: Network, kind: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> Table:
    """With the empty and default columns that a planner will want to fill in."""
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
    """Those that the instrument options give; NaN for the other rows."""
    options, heights, sigma = network.options, network.points.given[:, 2], instrument_sigmas(network.options)[kind]
    is_length = types_where(lambda each: each.quantity.is_length)[kind]
    rises = is_length & types_where(lambda each: each.quantity.vertical)[kind]
    km = np.hypot(lengths, np.where(rises, np.nan_to_num(heights[ends[:, 1]] - heights[ends[:, 0]]), 0.0)) / 1000
    sigma = np.where(is_length, sigma + options.ppm * km, sigma)
    return np.where(types_where(lambda each: each.quantity is HEIGHT_DIFFERENCE)[kind], sigma * np.sqrt(km), sigma)
