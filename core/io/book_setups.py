"""What a field book leaves to the order of its rows: cells that are written only once, and the sets of directions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import combined, run_starts
from ..base.cells import coded, texts
from ..base.faults import Faults
from ..base.messages import note, warning
from ..base.table import Table, objects
from ..geodesy.units import wrapped

NEW_CIRCLE_SETTING = np.radians(0.1)  # a change in the opening sight that no collimation error explains


def with_ditto_cells(book: Table, needs_heights: np.ndarray, faults: Faults) -> Table:
    """An empty station is the one above, and so are its set and heights. `needs_heights` marks where those count."""
    everywhere = np.ones(len(book), bool)
    book, copied = _filled_down(book, "station", np.zeros(len(book), np.int64))
    visit = np.cumsum(run_starts(_codes(book, "station")), dtype=np.int64)
    repeated = ["station"] if copied.any() else []
    for name, counts in (("occupation", everywhere), ("set", everywhere), ("hi", needs_heights), ("ht", needs_heights)):
        if name not in book:
            continue
        book, copied = _filled_down(book, name, visit)
        if name != "ht":
            repeated += [name] if (copied & counts).any() else []
        elif (copied & counts).any():
            faults.warnings.append(
                warning(
                    "book-target-height-repeated",
                    "{table}, row {lines}: the target height is empty, so the one above was taken. Write 0 where the "
                    "sight is to the mark itself.",
                    table=book.name,
                    lines=book.line_numbers()[copied & counts],
                )
            )
    _warn_of_missing_heights(book, needs_heights, faults)
    if repeated:
        faults.notes.append(
            note(
                "book-ditto",
                "{table}: empty cells of {columns} were taken to repeat the one above.",
                table=book.name,
                columns=repeated,
            )
        )
    return book


def _codes(book: Table, name: str) -> np.ndarray:
    return coded(texts(book, name))[1]


def _filled_down(book: Table, name: str, block: np.ndarray) -> tuple[Table, np.ndarray]:
    """Each empty cell with the last filled one of its `block`, and a mask of those cells."""
    rows = np.arange(len(book), dtype=np.int64)
    filled = objects(texts(book, name)) != ""
    source = np.maximum.accumulate(np.where(filled | run_starts(block), rows, 0))
    return replace(book, columns={**book.columns, name: book[name][source]}), ~filled & filled[source]


def _warn_of_missing_heights(book: Table, needed: np.ndarray, faults: Faults) -> None:
    """A book without any height is taken to run from mark to mark."""
    empty = {name: objects(texts(book, name)) == "" for name in ("hi", "ht")}
    for name, lacking in empty.items():
        if (lacking & needed).any() and not (empty["hi"] & empty["ht"]).all():
            faults.warnings.append(
                warning(
                    "book-height-missing",
                    '{table}, row {lines}: "{heading}" is empty, and was taken as 0. Fill it in.',
                    table=book.name,
                    lines=book.line_numbers()[lacking & needed],
                    heading=book.headings[name][0] if name in book else name,
                )
            )


def with_sets(book: Table, circle: np.ndarray, faults: Faults) -> Table:
    """With a set for each visit to a station, and for each setting of the circle. `circle` has the directions."""
    station, target = _codes(book, "station"), _codes(book, "target")
    visit = _visits(book, station, target, ~np.isnan(circle))
    if any(given := texts(book, "set")):
        # Rounds are often counted from 1 again when a station is occupied again.
        again = _number_within(combined(station, _codes(book, "set")), visit)
        names = [name if count == 1 else f"{name}/{count}" for name, count in zip(given, again.tolist())]
    else:
        setting = combined(visit, _circle_settings(book, visit, target, circle, faults))
        names = list(map(str, _number_within(station, setting).tolist()))
    _warn_of_unread_backsights(book, visit, ~np.isnan(circle), faults)
    decimals = {name: places for name, places in book.decimals.items() if name != "set"}
    return replace(book, columns={**book.columns, "set": objects(names)}, decimals=decimals)


def _visits(book: Table, station: np.ndarray, target: np.ndarray, has_circle: np.ndarray) -> np.ndarray:
    """A number for each time that the instrument was set up."""
    if any(texts(book, "occupation")):
        return combined(station, _codes(book, "occupation"))
    arrives = run_starts(station)
    run = np.cumsum(arrives, dtype=np.int64) - 1
    sights = np.unique(combined(run, target)[has_circle], return_index=True)[1]
    targets_of_run = np.bincount(run[has_circle][sights])
    if 2 * (targets_of_run == 1).sum() > (targets_of_run > 0).sum():
        return station  # sorted by something else: nobody sets up for one direction
    # A new instrument height alone may be a second measurement of it, unless the round opens again.
    reopens = run_starts(_codes(book, "hi")) & (target == target[arrives][run])
    return np.cumsum(arrives | reopens, dtype=np.int64)


def _circle_settings(
    book: Table, visit: np.ndarray, target: np.ndarray, circle: np.ndarray, faults: Faults
) -> np.ndarray:
    """A count that grows wherever the first target of a visit is read again, at another place on the circle."""
    read = np.flatnonzero(~np.isnan(circle))
    read = read[np.argsort(visit[read], kind="stable")]
    first = run_starts(visit[read])
    opening = read[target[read] == target[read[first]][np.cumsum(first, dtype=np.int64) - 1]]
    moved = (np.abs(wrapped(np.diff(circle[opening]), np.pi)) > NEW_CIRCLE_SETTING) & (np.diff(visit[opening]) == 0)
    starts = np.zeros(len(book), bool)
    starts[opening[1:][moved]] = True
    if starts.any():
        faults.warnings.append(
            warning(
                "book-circle-moved",
                "{table}, row {lines}: the station's first target is read at another place on the circle, so a new "
                "set was begun. If that is a mistake in the reading, correct it; else add a column set.",
                table=book.name,
                lines=book.line_numbers()[starts],
            )
        )
    order, settings = np.argsort(visit, kind="stable"), np.zeros(len(book), np.int64)
    settings[order] = np.cumsum(starts[order], dtype=np.int64)
    return settings


def _number_within(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """For each row, which part of its whole it lies in, counted from 1."""
    _, first, piece = np.unique(combined(whole, part), return_index=True, return_inverse=True)
    return np.arange(len(first), dtype=np.int64)[piece] - np.searchsorted(whole[first], whole) + 1


def _warn_of_unread_backsights(book: Table, visit: np.ndarray, has_circle: np.ndarray, faults: Faults) -> None:
    if "backsight" not in book or "angle" in book:
        return
    visits, backsights = visit[has_circle].tolist(), objects(texts(book, "backsight"))[has_circle]
    sighted = set(zip(visits, objects(texts(book, "target"))[has_circle]))
    unread = np.array([bool(back) and (each, back) not in sighted for each, back in zip(visits, backsights)], bool)
    if unread.any():
        faults.warnings.append(
            warning(
                "book-backsight-not-read",
                "{table}, row {lines}: the backsight has no circle reading, so it orients nothing. Give it a row as a "
                "target or, if the angles are turned from it, call their column angle.",
                table=book.name,
                lines=book.line_numbers()[has_circle][unread],
            )
        )
