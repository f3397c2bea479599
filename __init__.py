"""NetAdjust: adjustment and design of geodetic networks.

`read` makes a network of two tables, and each algorithm takes that. `help()` of a function lists its options.

>>> import netadjust
>>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
>>> runs = {"type": ["height_diff"] * 2, "station": ["A", "B"], "target": ["B", "A"], "value": [1.204, -1.202]}
>>> network = netadjust.read(points, {**runs, "sigma": [1, 1]})  # or read("points.csv", "observations.csv")
>>> netadjust.adjust(network).points["height"].round(4).tolist()
[100.0, 101.203]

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
    "compare",
    "exportgama",
    "importfield",
    "importgama",
    "lpadjust",
    "misclosures",
    "optimize",
    "optimizeweights",
    "predict",
    "read",
    "reducerounds",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        from . import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    """With the names that are not imported yet, so that `help` and completion find them."""
    return sorted({*globals(), *__all__})


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .plugin import NetAdjustPlugin

    return NetAdjustPlugin(iface)
