"""The Python API. Options are Processing's, in lower case; docs/options.md lists them."""

from __future__ import annotations

import os
from typing import Any, cast

from .core.base.errors import InputError, NetAdjustError, NoSolutionError  # noqa: F401 (part of the API)
from .core.base.option import options_of, refuse_unknown
from .core.io.sources import Source, load_tables
from .core.network.network import Network
from .core.network.options import ReadOptions
from .core.output.result import Result
from .core.tools import runner
from .core.tools.adjust.result import Adjustment
from .core.tools.catalogue import ALGORITHMS


def read(
    points: Source,
    observations: Source | None = None,
    correlations: Source | None = None,
    pairs: Source | None = None,
    *,
    encoding: str | None = None,
    **options: Any,
) -> Network:
    """Read and check a network.

    Each table is a CSV file, columns by name (a dict of lists, a data frame), or a table of a result.
    A Gama file stands for all of them. The options say what the tables mean: units, CRS, instrument sigmas.
    """
    refuse_unknown(options, ReadOptions)
    sources = {"points": points, "observations": observations, "correlations": correlations, "pairs": pairs}
    return runner.network_from(load_tables(sources, encoding), options)


def adjust(network: Network, **options: Any) -> Adjustment:
    """Least squares, with precision, reliability and tests. The result can be updated with further observations."""
    return cast(Adjustment, _run("adjust", network, options))


def lpadjust(network: Network, **options: Any) -> Result:
    """Lp estimation: robust at p = 1, least squares at p = 2."""
    return _run("lpadjust", network, options)


def misclosures(network: Network, **options: Any) -> Result:
    """The conditions that the observations must meet, each against its tolerance."""
    return _run("misclosures", network, options)


def candidates(network: Network, obstacles: Any = None, **options: Any) -> Result:
    """Every sight between the points. `obstacles` is a GeoJSON file, or shapely geometries."""
    return _run("candidates", network, options, obstacles=obstacles)


def predict(network: Network, **options: Any) -> Result:
    """Precision and reliability of a plan, and the worth of each of its rows."""
    return _run("predict", network, options)


def optimize(network: Network, **options: Any) -> Result:
    """The cheapest rows that meet the tolerances, or the best within a budget."""
    return _run("optimize", network, options)


def optimizeweights(network: Network, **options: Any) -> Result:
    """How precisely each row must be observed."""
    return _run("optimizeweights", network, options)


def importgama(path: str | os.PathLike[str]) -> Result:
    """A Gama file as the tables `points`, `observations` and `correlations`."""
    return runner.run(ALGORITHMS["importgama"], None, {}, input=path)


def exportgama(network: Network) -> Result:
    """A network as Gama's XML: the result's `gama` is the text."""
    return _run("exportgama", network, {})


def _run(name: str, network: Network, options: dict[str, Any], **inputs: Any) -> Result:
    if not isinstance(network, Network):
        raise InputError(f"{name} takes the network that netadjust.read gives.")
    for each in options_of(ReadOptions):
        if each.name in options:
            raise InputError(f"{each.name} says what the tables mean, so give it to netadjust.read.")
    refuse_unknown(options, ALGORITHMS[name].options)
    return runner.run(ALGORITHMS[name], network, options, **inputs)
