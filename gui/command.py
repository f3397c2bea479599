"""The job in Processing's terms: as a script for the Python console, and as the start of another dialog."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessing, QgsVectorLayer

from .job import LAYER_ROLES
from .settings import ADJUST, adjust_values, import_values
from .survey import is_gama
from .workbench import Workbench


def script(bench: Workbench) -> str:
    """It gives the panel's result as `results`."""
    job, lines = bench.job, ["import processing", ""]
    if job.files:
        name, inputs = "importfield", {"input": list(job.files), "control": job.control or None, **import_values(job)}
        if is_gama(job):
            name, inputs = "importgama", {"input": job.files[0]}
        inputs.update({f"output_{role}": QgsProcessing.TEMPORARY_OUTPUT for role in LAYER_ROLES})
        lines += _call("tables", name, _as_code(inputs))
        tables = {role.upper(): f'tables["OUTPUT_{role.upper()}"]' for role in LAYER_ROLES}
    else:
        tables = _as_code({role: _named(layer) for role, layer in bench.input_layers().items()})
    outputs = {each.parameter: QgsProcessing.TEMPORARY_OUTPUT for each in ADJUST.products if each.by_default}
    lines += _call("results", ADJUST.id, {**tables, **_as_code({**adjust_values(job, bench.enlargement), **outputs})})
    return "\n".join(lines)


def parameters(bench: Workbench) -> dict[str, Any]:
    """The job's data, ticks and options. Field files are no layers, so their result stands in for them."""
    values = adjust_values(bench.job)
    layers = bench.input_layers()
    if bench.job.files:
        layers = {role: layer for role, layer in bench.layers.all().items() if role in LAYER_ROLES}
        values = {name: value for name, value in values.items() if name not in ("set_use", "set_fixed")}
    return {name.upper(): value for name, value in {**layers, **values}.items()}


def _named(layer: QgsVectorLayer) -> str:
    """A file's name serves in any project, an id only in this one."""
    return layer.source() if layer.providerType() == "ogr" else layer.id()


def _as_code(values: Mapping[str, Any]) -> dict[str, str]:
    return {name.upper(): repr(value) for name, value in values.items() if value is not None}


def _call(variable: str, algorithm: str, code: Mapping[str, str]) -> list[str]:
    entries = [f'    "{name}": {value},' for name, value in code.items()]
    return [f'{variable} = processing.run("netadjust:{algorithm}", {{', *entries, "})", ""]
