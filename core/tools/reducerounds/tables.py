"""The tables of a reduction: the means, the set-ups, and what became of each reading."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.cells import Numbers, texts
from ...base.faults import Faults
from ...base.table import Table, objects
from ...geodesy.observation_types import DIRECTION, HORIZONTAL_LENGTH, SLOPE_LENGTH, ZENITH
from ...io.vocabulary import RESULT_COLUMNS
from ...network.network import Network
from ...network.repeated_sights import RepeatedSights
from ...output.own_columns import own_columns, with_own_columns
from ...output.point_table import MM_DECIMALS
from .reduction import Reduced

VALUE_DECIMALS, SIGMA_DECIMALS = 9, 6
DEVIATION_COLUMNS = {DIRECTION: "s_hz", ZENITH: "s_v", SLOPE_LENGTH: "s_sd", HORIZONTAL_LENGTH: "s_hd"}
FACE_ERROR_COLUMNS = {DIRECTION: "collim", ZENITH: "index_err"}


def setup_names(network: Network, repeats: RepeatedSights) -> np.ndarray:
    """Each set-up's occupation, or else a number that no occupation has."""
    rows = network.equations.row[repeats.equation[np.unique(repeats.setup, return_index=True)[1]]]
    given = objects(texts(network.rows.table, "occupation"))
    taken = set(given)
    numbers = (str(number) for number in range(1, len(rows) + len(taken) + 1) if str(number) not in taken)
    return objects([name or next(numbers) for name in given[rows]])


def mean_table(network: Network, names: np.ndarray, parts: Sequence[Reduced]) -> tuple[Table, np.ndarray, list[str]]:
    """The observations with one row for each sight; the input's rows that they replace; the user's columns renamed."""
    table, units, rows = network.rows.table, network.units, network.equations.row
    value, sets, occupation = (objects(texts(table, name)) for name in ("value", "set", "occupation"))
    earlier = [] if own_columns(table, "observations").count("count") else ["count", "spread"]
    numbers = Numbers(table, ("sigma", *earlier), Faults())
    count, spread = (numbers[name] if earlier else np.full(len(table), np.nan) for name in ("count", "spread"))
    sigma, kept = numbers["sigma"], np.ones(len(table), bool)
    for part in parts:
        row, unit = rows[part.equation], network.sigma_unit[part.equation[0]]
        own = row[part.first]
        kept[row], kept[own] = False, True
        mean = units.from_radians(part.mean % (2 * np.pi)) if part.readings.angular else part.mean / units.length
        value[own], sigma[own] = mean.round(VALUE_DECIMALS), part.sigma / unit
        # A row that is a mean already brings its count along.
        count[own] = np.bincount(part.sight, part.fit.counts * np.nan_to_num(count[row], nan=1.0))
        spread[own] = np.where(part.count > 1, part.spread / unit, spread[own])
        occupation[own] = names[part.readings.setup[part.first]]
        if part.kind.quantity is DIRECTION:
            sets[own] = _set_names(network, part, sets[row])[part.readings.layout.linked[part.first]]
    with_numbers, unread = Numbers(Table("", {"value": value[kept]}), ["value"], Faults()).attempt("value")

    stale = set(" ".join(RESULT_COLUMNS["observations"]).split()) - set(own_columns(table, "observations"))
    given = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in stale})
    given, chosen = given.take(np.flatnonzero(kept)), np.flatnonzero(kept)
    values = objects(list(map(str, value[chosen]))) if unread.any() else with_numbers
    made = (
        given.with_columns({"value": values, "set": sets[chosen], "occupation": occupation[chosen]})
        .with_columns({"sigma": sigma[chosen]}, SIGMA_DECIMALS)
        .with_columns({"count": count[chosen]}, 0)
        .with_columns({"spread": spread[chosen]}, MM_DECIMALS)
    )
    made, renamed = with_own_columns(made, given, "observations")
    return made, chosen, list(renamed.values())


def _set_names(network: Network, part: Reduced, given: np.ndarray) -> np.ndarray:
    """For each group of linked rounds, the name of the first, whose zero the means have. No station has one twice."""
    first = np.unique(part.readings.layout.linked, return_index=True)[1]
    names, taken = [], set()
    for station, name in zip(network.equations.station[part.equation[first]].tolist(), given[first]):
        unique, number = name, 1
        while (station, unique) in taken:
            number += 1
            unique = f"{name}/{number}"
        taken.add((station, unique))
        names.append(unique)
    return objects(names)


def setup_table(network: Network, repeats: RepeatedSights, names: np.ndarray, parts: Sequence[Reduced]) -> Table:
    """Angles are in arc seconds or mgon, and lengths in mm."""
    own, count = network.equations.take(repeats.equation), len(names)
    first, directions = np.unique(repeats.setup, return_index=True)[1], own.set >= 0
    rounds = np.unique(repeats.round[directions], return_index=True)[1]
    rejected = np.zeros(count)
    figures = {name: np.full(count, np.nan) for name in (*FACE_ERROR_COLUMNS.values(), *DEVIATION_COLUMNS.values())}
    for part in parts:
        quantity, unit = part.kind.quantity, network.sigma_unit[part.equation[0]]
        rejected += np.bincount(part.readings.setup, part.fit.rejected, count)
        if quantity in FACE_ERROR_COLUMNS:
            figures[FACE_ERROR_COLUMNS[quantity]] = part.fit.face_error / unit
        if quantity in DEVIATION_COLUMNS:
            figures[DEVIATION_COLUMNS[quantity]] = part.setup_deviation / unit
    counts = {
        "rounds": np.bincount(repeats.setup[directions][rounds], minlength=count),
        "readings": np.bincount(repeats.setup, minlength=count),
        "rejected": rejected,
    }
    table = Table("setups", {"occupation": names, "station": network.points.ids[own.station[first]]})
    return table.with_columns(counts, 0).with_columns(figures, MM_DECIMALS)


def reading_table(network: Network, names: np.ndarray, parts: Sequence[Reduced]) -> Table:
    """Every reading, with the id of its mean and its residual."""
    table, ids, rows = network.rows.table, network.rows.ids, network.equations.row
    mean, occupation, status = np.full((3, len(table)), "", object)
    face, residual = np.full((2, len(table)), np.nan)
    for part in parts:
        row = rows[part.equation]
        mean[row], occupation[row] = ids[row[part.first]][part.sight], names[part.readings.setup]
        cases = [part.fit.rejected, part.is_doubtful[part.sight]]
        status[row] = objects(["rejected", "doubtful", "used"])[np.select(cases, [0, 1], 2)]
        residual[row] = part.fit.residual / network.sigma_unit[part.equation]
        if part.kind.quantity in FACE_ERROR_COLUMNS:
            face[row] = np.where(part.readings.second_face, 2, 1)
    named = ("id", "type", "station", "backsight", "target", "set", "value", "file", "line")
    shown = replace(table, columns={name: table[name] for name in named if name in table})
    return (
        shown.with_columns({"occupation": occupation, "mean_id": mean, "status": status})
        .with_columns({"face": face}, 0)
        .with_columns({"residual": residual}, MM_DECIMALS)
        .take(np.flatnonzero(status != ""))
    )
