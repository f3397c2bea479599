"""A field book has one row a sight. Here it becomes an observation table, with one row a reading."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.cells import Numbers, texts
from ..base.faults import Faults
from ..base.messages import error, note, warning
from ..base.table import Table, objects
from ..geodesy.observation_types import TYPES, ObservationType, type_number
from ..geodesy.units import Units, angle_from_text, wrapped
from .book_columns import BOOK_COLUMNS, READING_COLUMNS, READINGS, SECOND_FACE
from .book_setups import with_ditto_cells, with_sets
from .columns import require, with_standard_names
from .observation_table import type_named
from .vocabulary import OBSERVATION_COLUMNS, is_known, plain

NOT_READ = ("", "-", "--", "---", "–", "—")  # what people write where they have no reading
STEEP = np.radians(30)  # from the vertical: if most sights are steeper, the angles are likely from the horizon
MIN_SLOPE_RATIO = 0.99  # of a slope distance to its horizontal one, which may be on a grid
MAX_REPEAT_DIFFERENCE, MAX_REPEAT_SHARE = 0.01, 0.002  # m, and of the length: hd against sd sin v


def is_field_book(table: Table, chosen: Mapping[str, str]) -> bool:
    """Whether the table has columns of readings in place of `type` and `value`. `chosen` names columns outright."""
    if chosen.get("type") or chosen.get("value"):
        return False
    if _heading(table, "type") and not any(is_known({"hz": BOOK_COLUMNS["hz"]}, each) for each in table.columns):
        return False
    book = with_standard_names(table, BOOK_COLUMNS, Faults())
    kind = _heading(book, "type")
    if "hz" in book:  # then a column "Type" may well be the prism's
        return not kind or not any(map(type_named, set(texts(book, kind))))
    return not kind and not _heading(book, "value") and any(name in book for name in READING_COLUMNS)


def _heading(table: Table, name: str) -> str:
    return next((each for each in table.columns if is_known({name: OBSERVATION_COLUMNS[name]}, each)), "")


def book_observations(table: Table, chosen: Mapping[str, str], units: Units, faults: Faults) -> Table:
    """The observation table of a field book, in the book's units. Its values are checked later, like any other's."""
    book = with_standard_names(table, BOOK_COLUMNS, faults, chosen, _units_of_columns(units))
    require(book, BOOK_COLUMNS, ["station", "target"], faults)
    headings = dict(zip(book.columns, table.columns))
    book = replace(book, shapes=None, headings={name: np.full(len(book), headings[name], object) for name in headings})
    _refuse_unclear_columns(book, headings, faults)
    faults.raise_any()

    values = _values(book, units)
    taken = _readings_taken(book, values, faults)
    _warn_of_unread_columns(book, faults)
    _warn_of_elevations(book, values, faults)
    needs_heights = np.any([mask for name, mask in taken.items() if _takes_heights(_type_of(name))] or False, axis=0)
    book = with_ditto_cells(book, np.broadcast_to(needs_heights, len(book)), faults)
    if "hz" in book or "hz2" in book:
        book = with_sets(book, np.where(np.isnan(values["hz"]), values["hz2"], values["hz"]), faults)
    return _one_row_a_reading(book, taken)


def _reading_of(column: str) -> str:
    return column.removesuffix(SECOND_FACE)


def _type_of(column: str) -> ObservationType:
    return TYPES[type_number(READINGS[_reading_of(column)].type)]


def _takes_heights(kind: ObservationType) -> bool:
    return kind.quantity.is_sight and kind.quantity.vertical


def _units_of_columns(units: Units) -> dict[str, tuple[str, ...]]:
    """Those that a heading may state."""
    length, small = ("m" if units.length == 1 else "ft"), ("mgon" if units.angle == "gon" else "sec")
    return {
        **{name: (units.angle if _type_of(name).quantity.angular else length,) for name in READING_COLUMNS},
        **{f"sigma_{name}": (small if _type_of(name).quantity.angular else "mm",) for name in READINGS},
        "sigma": ("mm", small),
        "length": ("km",),
        **dict.fromkeys(("hi", "ht"), (length,)),
    }


def _refuse_unclear_columns(book: Table, headings: Mapping[str, str], faults: Faults) -> None:
    kinds = list(dict.fromkeys(_reading_of(name) for name in READING_COLUMNS if name in book))
    if "sigma" in book and len(kinds) > 1 and any(texts(book, "sigma")):
        faults.add(
            error(
                "book-one-sigma",
                '{table}: the column "{heading}" cannot serve several kinds of reading. Give each its own: {columns}.',
                table=book.name,
                heading=headings["sigma"],
                columns=[f"sigma_{name}" for name in kinds],
            )
        )
    if "v" in kinds and "sd" not in kinds and plain(headings.get("hd", "")).startswith("dist"):
        faults.add(
            error(
                "book-distance-unclear",
                '{table}: beside zenith angles, the column "{heading}" could hold slope or horizontal distances. '
                "Call it sd or hd.",
                table=book.name,
                heading=headings["hd"],
            )
        )


def _values(book: Table, units: Units) -> dict[str, np.ndarray]:
    """Every column of readings in metres or radians; NaN where it is missing, empty or wrong."""
    numbers, values = Numbers(book, [*READING_COLUMNS, "hi", "ht"], Faults()), {}
    for name in READING_COLUMNS:
        typed, unread = numbers.attempt(name)
        angular = _type_of(name).quantity.angular
        values[name] = units.radians(typed) if angular else typed * units.length
        if angular and unread.any():
            values[name][unread] = [angle_from_text(text) for text in objects(texts(book, name))[unread]]
    return values


def _readings_taken(book: Table, values: Mapping[str, np.ndarray], faults: Faults) -> dict[str, np.ndarray]:
    """For each column of readings in the book, a mask of the cells that become observations."""
    none = np.zeros(len(book), bool)
    filled = {name: _filled(book, name) if name in book else none for name in READING_COLUMNS}
    for name in filled:
        if _type_of(name).quantity.is_length:  # instruments write 0 where only angles were read
            filled[name] = filled[name] & (values[name] != 0)
    has = {name: filled[name] | filled.get(name + SECOND_FACE, none) for name in READINGS}
    faults.at(
        book,
        (values["sd"] > 0) & (values["sd"] < MIN_SLOPE_RATIO * values["hd"]),
        "sd",
        error(
            "book-slope-too-short",
            "is less than the horizontal distance. In a field book sd is the slope distance; a standard deviation goes "
            "in sigma_hd.",
        ),
    )
    # The instrument computes these from the others, so they are no further observations.
    computed = {**dict.fromkeys(("hd", "hd2"), has["sd"] & has["v"]), "dh": has["v"] & (has["sd"] | has["hd"])}
    for name, mask in computed.items():
        if (repeats := filled[name] & mask).any():
            _tell_of_repeats(book, name, repeats, values, faults)
            filled[name] = filled[name] & ~mask
    idle = (objects(texts(book, "target")) != "") & ~np.any(list(filled.values()), axis=0)
    if idle.any():
        faults.warnings.append(
            warning(
                "book-sight-without-reading",
                "{table}, row {lines}: there is a target but no reading, so the row was passed over.",
                table=book.name,
                lines=book.line_numbers()[idle],
            )
        )
    return {name: mask for name, mask in filled.items() if name in book}


def _filled(book: Table, name: str) -> np.ndarray:
    if book[name].dtype != object:
        return ~np.isnan(book[name])
    return np.array([text not in NOT_READ for text in texts(book, name)], bool)


def _tell_of_repeats(
    book: Table, name: str, repeats: np.ndarray, values: Mapping[str, np.ndarray], faults: Faults
) -> None:
    about = {"table": book.name, "heading": book.headings[name][0]}
    expected = values["sd"] * np.abs(np.sin(values["v"]))
    differs = repeats & (np.abs(values[name] - expected) > MAX_REPEAT_DIFFERENCE + MAX_REPEAT_SHARE * expected)
    if _type_of(name).quantity.is_length and differs.any():
        faults.warnings.append(
            warning(
                "book-distances-disagree",
                '{table}, row {lines}: "{heading}" does not follow from the slope distance and zenith angle, which '
                "were used in its place. Check the three, and {ANGLE_UNIT}.",
                lines=book.line_numbers()[differs],
                **about,
            )
        )
    faults.notes.append(
        note(
            "book-computed-column",
            '{table}: "{heading}" was not used in {count:row|rows} where it follows from the zenith angle and the '
            "distance.",
            count=int(repeats.sum()),
            **about,
        )
    )


def _warn_of_unread_columns(book: Table, faults: Faults) -> None:
    """Columns of unknown names that hold fractions or angles. They matter if the book lacks a usual reading."""

    def could_be_readings(name: str) -> bool:
        values, unread = Numbers(book, [name], Faults()).attempt(name)
        first = objects(texts(book, name))[unread][:1]
        return bool((values % 1 > 0).any()) or any(np.isfinite(angle_from_text(text)) for text in first)

    kinds = {_reading_of(name) for name in READING_COLUMNS if name in book}
    complete = kinds & {"hz", "angle", "az", "bearing"} and kinds & {"v", "dh"} and kinds & {"sd", "hd"}
    if complete and "hi" in book and "ht" in book:
        return
    others = [name for name in book.columns if name not in BOOK_COLUMNS and plain(name) != "epoch"]
    if unread := [name for name in others if could_be_readings(name)]:
        faults.warnings.append(
            warning(
                "book-columns-not-read",
                "{table}: nothing was taken from {columns}. If readings or heights stand there, call the column "
                "hz, v, sd, hd, dh, hi or ht.",
                table=book.name,
                columns=unread,
            )
        )


def _warn_of_elevations(book: Table, values: Mapping[str, np.ndarray], faults: Faults) -> None:
    zeniths = values["v"][~np.isnan(values["v"])]
    if 2 * (np.abs(wrapped(zeniths, np.pi)) < STEEP).sum() > len(zeniths):
        faults.warnings.append(
            warning(
                "book-elevation-angles",
                '{table}: "{heading}" was read as zenith angles, which makes most sights nearly vertical. If the '
                "angles are counted from the horizon, subtract them from a right angle.",
                table=book.name,
                heading=book.headings["v"][0],
            )
        )


def _one_row_a_reading(book: Table, taken: Mapping[str, np.ndarray]) -> Table:
    names = list(taken)
    sight, which = np.nonzero(np.column_stack(list(taken.values())))
    rows = book.take(sight)

    def gathered(columns: list[str]) -> np.ndarray:
        """Each row's cell from the column of its own reading."""
        cells = [book[name] if name in book else np.full(len(book), np.nan) for name in columns]
        if any(each.dtype == object for each in cells):
            cells = [objects(texts(book, name)) for name in columns]
        return np.column_stack(cells)[sight, which]

    def headings_of(columns: list[str]) -> np.ndarray:
        return objects([book.headings[name][0] if name in book and len(book) else name for name in columns])[which]

    own_sigmas = [f"sigma_{_reading_of(name)}" for name in names]
    sigmas = [name if name in book or "sigma" not in book else "sigma" for name in own_sigmas]
    made = {
        "id": _ids(book, sight, objects(names)[which]),
        "type": objects([_type_of(name).name for name in names])[which],
        "station": rows["station"],
        "target": rows["target"],
        "value": gathered(names),
        **({"sigma": gathered(sigmas)} if any(name in book for name in sigmas) else {}),
        "line": rows.line_numbers().astype(float),
    }
    mark_to_mark = np.array([not _type_of(name).quantity.is_sight for name in names], bool)[which]
    for name in ("hi", "ht"):
        if name in book:
            made[name] = np.where(mark_to_mark, "" if rows[name].dtype == object else np.nan, rows[name])
    used_up = {*names, *own_sigmas, "sigma", "id", "station", "target", "hi", "ht"}
    kept = {name: f"{name}_in" if plain(name) in made else name for name in book.columns if name not in used_up}
    return replace(
        rows,
        columns={**made, **{new: rows[old] for old, new in kept.items()}},
        decimals={"line": 0, **{kept.get(name, name): n for name, n in book.decimals.items() if name != "id"}},
        headings={**rows.headings, "value": headings_of(names), "sigma": headings_of(sigmas)},
    )


def _ids(book: Table, sight: np.ndarray, column: np.ndarray) -> np.ndarray:
    """The sight's own id, or else its points and which such sight it is; then the column. So 17.hz, or A>B#2.hz.

    Unlike a row's number, these last when other sights are added, and are the same in a file and in its layer.
    """
    seen: Counter[str] = Counter()
    stems = []
    for own, station, target in zip(*(texts(book, name) for name in ("id", "station", "target"))):
        stem = own or f"{station}>{target}"
        seen[stem] += 1
        stems.append(stem if seen[stem] == 1 else f"{stem}#{seen[stem]}")
    return objects(stems)[sight] + "." + column
