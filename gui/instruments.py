"""Presets of an instrument's accuracy. The user's own are kept in the QGIS profile, and so serve all projects."""

from __future__ import annotations

import json
from collections.abc import Mapping

from qgis.core import QgsSettings

from ..core.base.messages import Text
from ..processing.compat import tr

SETTING = "NetAdjust/instruments"
TOTAL_STATIONS = ((0.5, 0.6, 1.0), (1.0, 1.0, 1.5), (2.0, 2.0, 2.0), (5.0, 3.0, 2.0))  # arc seconds, mm, ppm
LEVELS = (0.3, 1.0, 2.5)  # mm for 1 km

Sigmas = Mapping[str, float]


def presets() -> dict[str, Sigmas]:
    """By name: the user's own, and then the usual classes of instruments."""
    usual: dict[str, Sigmas] = {}
    for angle, mm, ppm in TOTAL_STATIONS:
        name = tr(Text("Total station {angle:g}″, {mm:g} mm + {ppm:g} ppm", angle=angle, mm=mm, ppm=ppm))
        usual[name] = {"sigma_direction": angle, "sigma_zenith": angle, "sigma_distance": mm, "ppm": ppm}
    for mm in LEVELS:
        usual[tr(Text("Level {mm:g} mm for 1 km", mm=mm))] = {"sigma_levelling": mm}
    own = own_presets()
    return {**own, **{name: sigmas for name, sigmas in usual.items() if name not in own}}


def own_presets() -> dict[str, Sigmas]:
    return json.loads(QgsSettings().value(SETTING, "{}"))


def keep_preset(name: str, sigmas: Sigmas) -> None:
    """Without any sigma, the preset is forgotten."""
    own = {**own_presets(), name: dict(sigmas)}
    QgsSettings().setValue(SETTING, json.dumps({key: each for key, each in own.items() if each}))
