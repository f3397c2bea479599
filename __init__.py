"""NetAdjust: adjustment and design of geodetic networks.

    network = netadjust.read("points.csv", "observations.csv", angle_unit="gon")
    result = netadjust.adjust(network)

The API is imported on first use, so that QGIS can load the plugin whatever else is installed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .core.base.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from .api import *  # noqa: F403

__all__ = [  # noqa: F405
    "Adjustment",
    "InputError",
    "NetAdjustError",
    "Network",
    "NoSolutionError",
    "Result",
    "adjust",
    "candidates",
    "exportgama",
    "importgama",
    "lpadjust",
    "misclosures",
    "optimize",
    "optimizeweights",
    "predict",
    "read",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        from . import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .plugin import NetAdjustPlugin

    return NetAdjustPlugin()
