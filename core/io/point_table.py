"""Reading the point table: coordinates, fixed and weighted control, and the datum points."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.cells import NO, YES, Numbers, coded, texts
from ..base.faults import Faults
from ..base.messages import error, warning
from ..base.table import Table, objects
from ..geodesy.units import ARC_SECOND, MM, Units, geographic_from_text
from ..network.network import Points

if TYPE_CHECKING:
    from ..geodesy.crs import Crs

AXES = ("east", "north", "height")
SIGMAS, OBSERVED = ("sigma_e", "sigma_n", "sigma_h"), ("obs_e", "obs_n", "obs_h")
DEFLECTION = ("xi", "eta")
HEMISPHERES = {"east": "EW", "north": "NS", "obs_e": "EW", "obs_n": "NS"}
LARGEST_DEFLECTION = 300.0  # arc seconds; the Himalaya has about 100
NUMERIC = (*AXES, *SIGMAS, *OBSERVED, *DEFLECTION, "geoid", "tolerance", "cost")
MAX_GEOMETRY_OFFSET = 0.001  # m, from the columns east and north


def read_points(table: Table, units: Units, faults: Faults, crs: Crs | None = None) -> Points:
    """The checked points, in metres. `table` has standard column names."""
    table = _without_repeats(table, faults)
    ids = objects(texts(table, "id"))
    faults.at(table, ids == "", "id", error("point-id-missing", "needs the point's name."))
    numbers = Numbers(table, NUMERIC, faults)
    angles = HEMISPHERES if crs is not None and crs.geographic else {}
    values = {name: numbers[name] for name in NUMERIC if name not in angles}
    if crs is not None:
        values.update({name: _geographic(numbers, name, crs, faults) for name in angles})
    given = _coordinates(table, np.column_stack([values[name] for name in AXES]), ids, units, faults)
    fixed, datum = (_marked(table, name, ~np.isnan(given), faults) for name in ("fixed", "datum"))
    lacking = (fixed & np.isnan(given)).any(axis=1)
    faults.at(
        table,
        lacking,
        "fixed",
        error("fixed-coordinate-missing", "holds a coordinate that the point lacks. Give it, or release the point."),
    )

    sigma, observed = (np.column_stack([values[name] for name in names]) for names in (SIGMAS, OBSERVED))
    observed = np.where(np.isnan(observed), given, observed)
    for axis, name in enumerate(SIGMAS):
        faults.at(
            table,
            sigma[:, axis] <= 0,
            name,
            error("control-sigma-not-positive", "must be above 0. To hold a coordinate, use the column fixed."),
        )
        missing = ~np.isnan(sigma[:, axis]) & np.isnan(observed[:, axis])
        faults.at(
            table,
            missing,
            name,
            error(
                "weighted-coordinate-missing",
                "weights a coordinate that the point lacks. Give its {axis}.",
                axis=AXES[axis],
            ),
        )
    both = (fixed & ~np.isnan(sigma)).any(axis=1)
    if both.any():
        faults.warnings.append(
            warning(
                "fixed-and-weighted", "Both fixed and given a sigma, and so held fixed: {points}.", points=ids[both]
            )
        )
    sigma[fixed] = np.nan
    observed[np.isnan(sigma)] = np.nan
    faults.at(
        table, values["tolerance"] <= 0, "tolerance", error("tolerance-not-positive", "must be above 0 (mm), or empty.")
    )
    faults.at(table, values["cost"] < 0, "cost", error("point-cost-negative", "must not be negative."))

    cleaned = {name: numbers.for_output(name, cells) for name, cells in values.items() if name in table}
    return Points(
        table=replace(table, shapes=None).with_columns({"id": ids, **cleaned, **dict(zip(AXES, given.T))}),
        listed=len(ids),
        ids=ids,
        given=given * units.axes,
        fixed=fixed,
        datum=datum & ~np.isnan(given),
        observed=observed * units.axes,
        sigma=sigma * MM,
        geoid=values["geoid"],
        deflection=_deflections(table, values, faults),
        tolerance=values["tolerance"] * MM,
        cost=np.nan_to_num(values["cost"]),
    )


def with_new_points(points: Points, names: list[str]) -> Points:
    """Append points of which only the names are known."""
    if not names:
        return points

    def padded(values: np.ndarray, filler: float) -> np.ndarray:
        return np.concatenate([values, np.full((len(names), *values.shape[1:]), filler, values.dtype)])

    return Points(
        table=points.table.extended(Table("", {"id": objects(names)})),
        listed=points.listed,
        ids=np.concatenate([points.ids, objects(names)]),
        **{
            name: padded(getattr(points, name), np.nan)
            for name in ("given", "observed", "sigma", "geoid", "deflection", "tolerance")
        },
        **{name: padded(getattr(points, name), 0) for name in ("fixed", "datum", "cost")},
    )


def _geographic(numbers: Numbers, name: str, crs: Crs, faults: Faults) -> np.ndarray:
    """A column of longitudes or latitudes in the CRS's unit. Text is degrees, minutes and seconds."""
    values, spelled = numbers.attempt(name)
    if spelled.any():
        cells = objects(texts(numbers.table, name))[spelled]
        values[spelled] = [geographic_from_text(text, HEMISPHERES[name]) / crs.radians for text in cells]
        faults.at(
            numbers.table,
            spelled & np.isnan(values),
            name,
            error(
                "not-a-geographic-coordinate",
                "is not a number, nor an angle such as 47°17'53.5\" {letter}.",
                letter=HEMISPHERES[name][0],
            ),
        )
    return values


def _deflections(table: Table, values: dict[str, np.ndarray], faults: Faults) -> np.ndarray:
    for name, other in (DEFLECTION, DEFLECTION[::-1]):
        faults.at(
            table,
            ~np.isnan(values[name]) & np.isnan(values[other]),
            name,
            error(
                "lone-deflection", "stands without {other}. Give both parts of the deflection, or neither.", other=other
            ),
        )
        faults.at(
            table,
            np.abs(values[name]) > LARGEST_DEFLECTION,
            name,
            error("deflection-too-large", "is too large for a deflection of the vertical. Give it in arc seconds."),
        )
    return np.column_stack([values[name] for name in DEFLECTION]) * ARC_SECOND


def _without_repeats(table: Table, faults: Faults) -> Table:
    """Drop rows that repeat an earlier one exactly. Any other repeated id is a fault."""
    ids = texts(table, "id")
    if len(set(ids)) == len(ids):
        return table
    cells = [texts(table, name) for name in table.columns]
    if table.shapes is not None:
        cells.append([part.tobytes().hex() for part in np.split(table.shapes.vertices, table.shapes.starts[1:-1])])
    first: dict[str, tuple[str, ...]] = {}
    repeated, differs = np.zeros((2, len(table)), bool)
    for row, (name, content) in enumerate(zip(ids, zip(*cells))):
        repeated[row] = bool(name) and name in first
        differs[row] = first.setdefault(name, content) != content
    faults.at(
        table,
        repeated & differs,
        "id",
        error("point-id-repeated", "is also the id of an earlier, different row. Keep one, or rename one."),
    )
    faults.warnings.append(
        warning(
            "point-listed-twice",
            "Listed twice alike in {table}, and taken once: {points}.",
            table=table.name,
            points=objects(ids)[repeated],
        )
    )
    return table.take(np.flatnonzero(~repeated))


def _coordinates(table: Table, given: np.ndarray, ids: np.ndarray, units: Units, faults: Faults) -> np.ndarray:
    """The geometry goes before the columns east and north, the column height before the geometry's Z."""
    if table.shapes is not None:
        counts = np.diff(table.shapes.starts)
        faults.at(
            table,
            counts > 1,
            "id",
            error("multipoint-geometry", "has a geometry of several points. Give each point a row of its own."),
        )
        drawn = np.full(given.shape, np.nan)
        drawn[counts > 0, : table.shapes.vertices.shape[1]] = table.shapes.vertices[
            table.shapes.starts[:-1][counts > 0]
        ]
        apart = np.hypot(*(drawn - given)[:, :2].T) * units.coordinate > MAX_GEOMETRY_OFFSET
        if apart.any():
            faults.warnings.append(
                warning(
                    "geometry-differs-from-columns",
                    "The geometry of {points:point|points} is not where the columns east and north say: {points}. "
                    "The geometry was used; to use the columns, choose them as the fields.",
                    points=ids[apart],
                )
            )
        given[counts > 0, :2] = drawn[counts > 0, :2]
        given[:, 2] = np.where(np.isnan(given[:, 2]), drawn[:, 2], given[:, 2])
    for axis in (0, 1):
        alone = np.isnan(given[:, axis]) & ~np.isnan(given[:, 1 - axis])
        faults.at(
            table,
            alone,
            AXES[axis],
            error("lone-coordinate", "leaves {other} alone. Give both coordinates, or neither.", other=AXES[1 - axis]),
        )
    return given


def _marked(table: Table, name: str, present: np.ndarray, faults: Faults) -> np.ndarray:
    """An (n, 3) mask of the coordinates that a column marks with E, N and H. Yes means all that are `present`."""
    spellings, code = coded(texts(table, name))
    words = ["".join(text.lower().replace(",", " ").split()) for text in spellings]
    words = [{"xy": "en", "xyz": "enh", "z": "h", "enz": "enh"}.get(word, word) for word in words]
    known = np.array([word in YES | NO or set(word) <= set("enh") for word in words], bool)[code]
    faults.at(
        table,
        ~known,
        name,
        error("axes-not-understood", "is not understood. Write the letters E, N, H, or yes, or no."),
    )
    letters = np.array([[letter in word and word not in YES | NO for letter in "enh"] for word in words], bool)
    everything = np.array([word in YES for word in words], bool)[code, None]
    if name == "fixed":  # so that a fixed point with no coordinates at all is caught
        present = present | ~present.any(axis=1)[:, None]
    return np.where(everything, present, letters.reshape(-1, 3)[code] & known[:, None])
