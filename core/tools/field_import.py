"""Field files with their control, as tables: for `importfield`, and for any algorithm that starts from such files."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import CancelledError, InputError, NetAdjustError, bad_input
from ..base.faults import Faults
from ..base.messages import Message, Text, warning
from ..base.option import chosen
from ..base.table import Table
from ..geodesy.units import ARC_SECOND, GON, METRES, Units
from ..io.field.control import with_control, with_held
from ..io.field.control_list import control_table, has_open_order, in_order
from ..io.field.file import unit_in_words
from ..io.field.job import FieldJob
from ..io.field.job_tables import tables_of
from ..io.field.options import ImportOptions
from ..io.field.reading import read_jobs
from ..io.network_builder import build_network
from ..io.point_table import AXES, read_points
from ..io.sources import Source, as_table
from ..io.tables import Tables
from ..network.options import ReadOptions

if TYPE_CHECKING:
    from ..geodesy.crs import Crs

# Loose sigmas, for telling the control from its mirror image.
TRIAL = ReadOptions(sigma_direction=10, sigma_zenith=30, sigma_distance=10, sigma_levelling=10, centring=5)
CLEARLY_WORSE = 10  # times the other order's sigma0, and times 1


@dataclass(frozen=True)
class Imported:
    """Lengths and heights are in metres. So are east and north, unless the CRS has another unit."""

    tables: Tables
    jobs: Sequence[FieldJob]
    comparisons: Sequence[Table]  # for each source of control
    crs: Crs | None


def import_files(
    files: Sequence[str | os.PathLike[str]],
    options: ImportOptions,
    controls: Sequence[Source],
    encoding: str | None = None,
) -> Imported:
    """Read the files, and put each of the `controls` into their points."""
    crs = None
    if options.crs:
        from ..geodesy.crs import parse_crs  # pyproj is slow to import

        crs = parse_crs(options.crs)
    jobs = read_jobs(files, options, crs, bool(controls))
    tables, comparisons = tables_of(jobs), []
    held = [name for name in map(str.strip, re.split("[,;]", options.hold or "")) if name]
    tables = with_held(tables, held) if held else tables
    for source in controls:
        faults = Faults()
        units = _control_units(jobs, options, crs, faults.warnings)
        table = control_table(source, faults, _stated_units(units), encoding)
        faults.raise_any()
        if has_open_order(table) and not options.axes:
            raise _order_unknown(tables, table, units)
        control = read_points(in_order(table, options.axes or "en"), units, faults, crs)
        faults.raise_any()
        path = [os.path.abspath(source)] if isinstance(source, (str, os.PathLike)) else []
        tables = replace(tables, warnings=(*tables.warnings, *faults.warnings), sources=(*tables.sources, *path))
        controlled = with_control(tables, control)
        tables = controlled.tables
        comparisons.append(replace(controlled.comparison, name=table.name))
    if crs and crs.unit != 1:
        tables = _with_places(tables, lambda cells: cells / crs.unit)
    return Imported(tables, jobs, comparisons, crs)


def tables_in_one_step(
    files: Sequence[str | os.PathLike[str]], sources: Mapping[str, Any], values: Mapping[str, Any], encoding: str | None
) -> Tables:
    """For an algorithm that takes a network. Of the options in `values`, the units serve the field files."""
    given = chosen(ReadOptions, values)
    unset = {name: None for name in ("length_unit", "height_unit") if getattr(given, name) == "auto"}
    options = chosen(ImportOptions, {**values, **unset})
    control, pairs = sources.get("control"), sources.get("pairs")
    imported = import_files(files, options, [] if control is None else [control], encoding)
    tables = imported.tables
    if pairs is not None:
        warnings = list(tables.warnings)
        tables = replace(tables, pairs=as_table(pairs, "pairs", warnings, encoding), warnings=tuple(warnings))
    # The tables are in metres and degrees, but the user has given these in the unit of heights, or in mgon with gon.
    converted = {"mean_height": given.mean_height * _control_units(imported.jobs, options, imported.crs, []).height}
    if given.angle_unit == "gon":
        sigmas = {"sigma_direction": given.sigma_direction, "sigma_zenith": given.sigma_zenith}
        converted.update({name: sigma * GON / 1000 / ARC_SECOND for name, sigma in sigmas.items() if sigma})
    return replace(tables, settled={**tables.settled, **{name: str(value) for name, value in converted.items()}})


def _with_places(tables: Tables, change: Callable[[np.ndarray], np.ndarray]) -> Tables:
    return replace(tables, points=tables.points.with_columns({axis: change(tables.points[axis]) for axis in AXES[:2]}))


def _control_units(jobs: Sequence[FieldJob], options: ImportOptions, crs: Crs | None, warnings: list[Message]) -> Units:
    """The user's unit, or else the CRS's, or else the one foot that the field files have, or else metres."""
    feet = sorted({unit for job in jobs for kind, unit in job.taken if kind == "length"} & {"ft", "us_ft"})
    if options.length_unit:
        length = METRES[options.length_unit]
    elif crs:
        length = 1.0 if crs.geographic else crs.unit
    else:
        length = METRES[feet[0] if feet else "m"]
        if feet:
            warnings.append(
                warning(
                    "control-unit-assumed",
                    "The control was taken to be in {unit}, as the field files are. If it is not, set {LENGTH_UNIT}. "
                    "The results are in metres.",
                    unit=unit_in_words(feet[0]),
                )
            )
    of_crs = crs.height_unit if crs and not options.length_unit else None
    height = METRES[options.height_unit] if options.height_unit else of_crs or length
    return Units("deg", length, crs.unit if crs else length, height)


def _stated_units(units: Units) -> dict[str, tuple[str, ...]]:
    """What a heading may say. Only degrees are longer than a metre."""
    coordinate, length = (
        "m" if each == 1 else "ft" if each < 1 else "deg" for each in (units.coordinate, units.height)
    )
    return {**dict.fromkeys(("east", "north", "x", "y"), (coordinate,)), "height": (length,)}


def _order_unknown(tables: Tables, control: Table, units: Units) -> InputError:
    """The wrong order is the mirror image, which angles to three or more control points contradict."""
    failure = bad_input(
        "control-order-unknown",
        "{table} does not say which of its coordinates is north. Set {AXES} to ne if north comes first (PNEZD), or to "
        "en if east does (PENZD).",
        table=control.name,
    )
    (best, axes), (worst, _) = sorted((_misfit(tables, in_order(control, axes), units), axes) for axes in ("en", "ne"))
    if worst > CLEARLY_WORSE * max(best, 1):
        return InputError(failure.message.followed_by(Text("The sights fit {axes}.", axes=axes)))
    return InputError(failure.message.followed_by(Text("The sights cannot tell.")))


def _misfit(tables: Tables, control: Table, units: Units) -> float:
    """Sigma0 of a trial adjustment on the plane; infinite if there is no solution."""
    from ..adjustment.procedure import solve

    faults = Faults()
    points = read_points(control, units, faults)
    faults.raise_any()
    try:
        fit = solve(build_network(with_control(tables, points).tables, TRIAL), False)
    except CancelledError:
        raise
    except NetAdjustError:
        return math.inf
    return fit.sigma0 or 0.0
