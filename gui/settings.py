"""A job as the options of the algorithms that do it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..core.base.messages import OptionNames
from ..core.base.option import Option
from ..core.geodesy.units import ARC_SECOND, GON
from ..core.io.field.job_tables import SETTLED
from ..core.io.switches import as_switches
from ..core.tools.catalogue import ALGORITHMS
from ..processing.compat import qgis_language, tr
from ..processing.parameters import dialog_words
from .job import Job

ADJUST, IMPORT = ALGORITHMS["adjust"], ALGORITHMS["importfield"]
ANGULAR_SIGMAS = ("sigma_direction", "sigma_zenith")
OF_INSTRUMENT = (*ANGULAR_SIGMAS, "sigma_distance", "ppm", "sigma_levelling", "centring", "centring_v")
MGON = GON / 1000


def panel_words() -> OptionNames:
    """How messages name an option: as in the dialogs, but for those that have a shorter label on the job's page."""
    labels, in_dialog = {"AXES": tr("Coordinates"), "ANGLE_UNIT": tr("Angles")}, dialog_words(ADJUST)
    return lambda name: f"“{labels[name]}” ({name})" if name in labels else in_dialog(name)


def options_offered(job: Job) -> dict[str, Option]:
    """Those that the user sets one by one. With field files, the units and axes are those of the import."""
    groups = (ADJUST, IMPORT) if job.files else (ADJUST,)
    offered = {each.name: each for spec in groups for each in spec.all_options}
    offered["language"] = replace(offered["language"], default=None)  # QGIS's own, unless one is chosen
    return {name: each for name, each in offered.items() if name not in (*OF_INSTRUMENT, "set_use", "set_fixed")}


def language_of(job: Job) -> str:
    """Of the findings and the report."""
    return job.options.get("language") or qgis_language()


def import_values(job: Job) -> dict[str, Any]:
    names = [each.name for each in IMPORT.all_options]
    return {name: value for name, value in job.options.items() if name in names and value != "auto"}


def adjust_values(job: Job, enlargement: float = 0.0) -> dict[str, Any]:
    """`enlargement` of the ellipses serves unless the job sets its own."""
    values = {**job.options, "language": language_of(job), **job.sigmas, **(SETTLED if job.files else {})}
    if values.get("angle_unit") == "gon":
        values.update({name: values[name] * ARC_SECOND / MGON for name in ANGULAR_SIGMAS if name in values})
    values["ellipse_scale"] = values.get("ellipse_scale") or enlargement or None
    values.update(set_use=as_switches(job.use) or None, set_fixed=as_switches(job.fixed) or None)
    return {each.name: values[each.name] for each in ADJUST.all_options if values.get(each.name) is not None}
