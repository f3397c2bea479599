"""The Python API. Options are Processing's, in lower case, and `help()` of a function lists its own."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, cast

from .core.base.errors import InputError, NetAdjustError, NoSolutionError, bad_input  # noqa: F401 (part of the API)
from .core.base.language_option import LanguageOptions, in_asked_language
from .core.base.option import options_of, refuse_unknown
from .core.io.sources import Source
from .core.network.network import Network
from .core.network.options import ReadOptions
from .core.output.result import Result
from .core.tools import runner
from .core.tools.adjust.result import Adjustment
from .core.tools.catalogue import ALGORITHMS
from .core.tools.signatures import with_options


@in_asked_language
@with_options(ReadOptions, LanguageOptions)
def read(
    points: Source | Sequence[str | os.PathLike[str]],
    observations: Source | None = None,
    correlations: Source | None = None,
    pairs: Source | None = None,
    *,
    control: Source | None = None,
    hold: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Network:
    """Read and check a network.

    Each table is a CSV or .xlsx file, columns by name (a dict of lists, a data frame), or a table of a result.
    A Gama file stands for all of them, and so does a field file or a list of field files. The options say what the
    tables mean: units, CRS, instrument sigmas.

    points
        One row a point: id, east, north, height, and fixed (EN, H or ENH). New points need no coordinates.
    observations
        One row an observation: type, station, target, value and sigma. Or a field book, with one row a sight.
    correlations
        Rows of first, second and correlation, for correlated observations.
    pairs
        Rows of station and target whose relative precision is wanted.
    control, hold
        The points to fix, where the network comes from field files. See `importfield`.
    encoding
        That of the CSV files, if it is neither Unicode nor Windows-1252.

    Example
    -------
    P lies 50 m from A, at a right angle to the line from A to B.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "east": [0, 0], "north": [0, 100], "fixed": ["EN", "EN"]}
    >>> sights = {
    ...     "type": ["direction", "direction", "distance"],
    ...     "station": ["A", "A", "A"],
    ...     "target": ["B", "P", "P"],
    ...     "value": [0.0, 100.0, 50.0],
    ... }
    >>> network = netadjust.read(points, sights, angle_unit="gon", sigma_direction=0.5, sigma_distance=2)
    >>> netadjust.adjust(network).points["east"].round(3).tolist()
    [0.0, 0.0, 50.0]
    """
    refuse_unknown(options, ReadOptions, LanguageOptions)
    sources = {"points": points, "observations": observations, "correlations": correlations, "pairs": pairs}
    tables = runner.tables_from({**sources, "control": control}, {**options, "hold": hold}, encoding)
    return runner.network_from(tables, options)


@in_asked_language
@with_options(*ALGORITHMS["adjust"].option_groups)
def adjust(network: Network, **options: Any) -> Adjustment:
    """Adjust by least squares, with precision, reliability and tests.

    The result has `points`, `ellipses`, `observations`, `relative` and the `report`. It can be updated with further
    observations.

    Example
    -------
    A levelling loop misses by 3 mm, and each of its three lines takes a third.

    >>> import netadjust
    >>> points = {"id": ["A", "B", "C"], "height": [100.0, None, None], "fixed": ["H", "", ""]}
    >>> loop = {"type": ["height_diff"] * 3, "station": ["A", "B", "C"], "target": ["B", "C", "A"]}
    >>> network = netadjust.read(points, {**loop, "value": [1.201, 0.801, -1.999], "sigma": [2, 2, 2]})
    >>> result = netadjust.adjust(network)
    >>> result.points["height"].round(4).tolist()
    [100.0, 101.2, 102.0]
    >>> result.summary["dof"], result.summary["global_test"]
    (1, 'passed')
    """
    return cast(Adjustment, _run("adjust", network, options))


@in_asked_language
@with_options(*ALGORITHMS["lpadjust"].option_groups)
def lpadjust(network: Network, **options: Any) -> Result:
    """Adjust by Lp estimation, which resists blunders at p = 1 and is least squares at p = 2.

    The result has the same tables as that of `adjust`.

    Example
    -------
    One of five readings is 100 mm off. Their mean would be 1.221, and p = 1 gives their median.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "height": [100.0, None], "fixed": ["H", ""]}
    >>> line = {"type": ["height_diff"] * 5, "station": ["A"] * 5, "target": ["B"] * 5, "sigma": [1] * 5}
    >>> network = netadjust.read(points, {**line, "value": [1.200, 1.201, 1.202, 1.203, 1.299]})
    >>> netadjust.lpadjust(network, p=1).points["height"].round(4).tolist()
    [100.0, 101.202]
    """
    return _run("lpadjust", network, options)


@in_asked_language
@with_options(*ALGORITHMS["misclosures"].option_groups)
def misclosures(network: Network, **options: Any) -> Result:
    """Find the loops, traverses and figures of a network, and check each misclosure against its tolerance.

    The result has `conditions` and the `report`.

    Example
    -------
    Three lines of 2 mm each may miss by 1.96 · 2 · √3 = 6.8 mm, and this loop misses by 3 mm.

    >>> import netadjust
    >>> points = {"id": ["A", "B", "C"], "height": [100.0, None, None], "fixed": ["H", "", ""]}
    >>> loop = {"type": ["height_diff"] * 3, "station": ["A", "B", "C"], "target": ["B", "C", "A"]}
    >>> network = netadjust.read(points, {**loop, "value": [1.201, 0.801, -1.999], "sigma": [2, 2, 2]})
    >>> conditions = netadjust.misclosures(network, confidence=0.95).conditions
    >>> abs(conditions["misclosure"]).round(1).tolist(), conditions["tolerance"].round(1).tolist()
    ([3.0], [6.8])
    """
    return _run("misclosures", network, options)


@in_asked_language
@with_options(*ALGORITHMS["compare"].option_groups)
def compare(network: Network, **options: Any) -> Result:
    """Find what has moved between epochs, against a base of points that is shown to be stable.

    The observations need the column `epoch`. The result has `displacements`, their `arrows` and `ellipses`,
    `velocities`, `blocks`, `epochs` and the `report`.

    Example
    -------
    A loop is levelled twice, and C has sunk by 8 mm in between.

    >>> import netadjust
    >>> loop = {"type": ["height_diff"] * 6, "station": ["A", "B", "C"] * 2, "target": ["B", "C", "A"] * 2}
    >>> loop.update(epoch=[1, 1, 1, 2, 2, 2], value=[1.2, 0.8, -2.0, 1.2, 0.792, -1.992], sigma=[0.5] * 6)
    >>> network = netadjust.read({"id": ["A", "B", "C"], "height": [100.0, None, None]}, loop)
    >>> found = netadjust.compare(network, scale_by="apriori").displacements
    >>> found["stable"].tolist(), round(float(found["d_h"][2]), 1)
    ([1.0, 1.0, 0.0], -8.0)
    """
    return _run("compare", network, options)


@in_asked_language
@with_options(*ALGORITHMS["candidates"].option_groups)
def candidates(
    network: Network, obstacles: Any = None, terrain: str | os.PathLike[str] | None = None, **options: Any
) -> Result:
    """List every sight between the points that is within range, crosses no obstacle and clears the terrain.

    `obstacles` is a GeoJSON file, or shapely geometries, and `terrain` a raster file. The result has `observations`
    without values, which `predict` and `optimize` take, and the `report`. With either, it has the `blocked` sights.

    Example
    -------
    B and C are 500 m apart, and so out of range.

    >>> import netadjust
    >>> network = netadjust.read({"id": ["A", "B", "C"], "east": [0, 300, 0], "north": [0, 0, 400]})
    >>> sights = netadjust.candidates(network, types="distance", max_distance=450).observations
    >>> list(zip(sights["station"], sights["target"]))
    [('A', 'B'), ('A', 'C')]
    """
    return _run("candidates", network, options, obstacles=obstacles, terrain=terrain)


@in_asked_language
@with_options(*ALGORITHMS["predict"].option_groups)
def predict(network: Network, **options: Any) -> Result:
    """Predict the precision and reliability of a planned network, and what each of its rows contributes.

    The observations need a sigma but no value. The result has the same tables as that of `adjust`.

    Example
    -------
    Four runs of 2 mm each will give B to 2 / √4 = 1 mm.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "height": [100.0, 101.0], "fixed": ["H", ""]}
    >>> runs = {"type": ["height_diff"] * 4, "station": ["A"] * 4, "target": ["B"] * 4, "sigma": [2] * 4}
    >>> round(netadjust.predict(netadjust.read(points, runs)).summary["max_error"], 3)
    1.0
    """
    return _run("predict", network, options)


@in_asked_language
@with_options(*ALGORITHMS["optimize"].option_groups)
def optimize(network: Network, **options: Any) -> Result:
    """Choose the cheapest rows that meet the tolerances, or the best within a budget.

    The result has the tables of `predict`. Its `observations` have use = 1 for the rows to observe.

    Example
    -------
    For 1.5 mm, two of these runs of 2 mm are enough. The cheapest two are taken.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "height": [100.0, 101.0], "fixed": ["H", ""]}
    >>> runs = {"type": ["height_diff"] * 4, "station": ["A"] * 4, "target": ["B"] * 4, "sigma": [2] * 4}
    >>> program = netadjust.optimize(netadjust.read(points, {**runs, "cost": [5, 1, 4, 2]}), tolerance=1.5)
    >>> program.observations["use"].tolist(), program.summary["cost"]
    ([0.0, 1.0, 0.0, 1.0], 3.0)
    """
    return _run("optimize", network, options)


@in_asked_language
@with_options(*ALGORITHMS["optimizeweights"].option_groups)
def optimizeweights(network: Network, **options: Any) -> Result:
    """Find how precisely each row must be observed for the points to meet their tolerances.

    The result has the tables of `predict`. Its `observations` have the factor `weight`, and the new `sigma`.

    Example
    -------
    A line of 2 mm must be run four times to give B to 1 mm.

    >>> import netadjust
    >>> points = {"id": ["A", "B"], "height": [100.0, 101.0], "fixed": ["H", ""]}
    >>> line = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "sigma": [2]}
    >>> netadjust.optimizeweights(netadjust.read(points, line), tolerance=1).observations["weight"].round(1).tolist()
    [4.0]
    """
    return _run("optimizeweights", network, options)


@in_asked_language
@with_options(*ALGORITHMS["importfield"].option_groups)
def importfield(*files: str | os.PathLike[str], control: Source | None = None, **options: Any) -> Result:
    """Turn instruments' raw files into the tables `points`, `observations` and `correlations`, with a `report`.

    They are in decimal degrees and metres. `control` is a point table, or a list without a header of point, two
    coordinates, height and description. To adjust the files as they are, give them to `read`.

    Example
    -------
    A Leica GSI file with a station, and one sight at 100 gon.

    >>> import pathlib, netadjust
    >>> size = pathlib.Path("job.gsi").write_text(
    ...     "110001+000000S1 84..10+01000000 85..10+02000000\\n110002+000000P7 21.322+10000000 32..10+00025000\\n"
    ... )
    >>> rows = netadjust.importfield("job.gsi", hold="S1").observations
    >>> rows["id"].tolist(), rows["value"].tolist()
    (['job.gsi:2:hz', 'job.gsi:2:hd'], [90.0, 25.0])
    """
    refuse_unknown(options, *ALGORITHMS["importfield"].option_groups)
    return runner.run(ALGORITHMS["importfield"], None, options, input=files, control=control)


@in_asked_language
@with_options(*ALGORITHMS["reducerounds"].option_groups, ReadOptions)
def reducerounds(
    points: Network | Source, observations: Source | None = None, *, encoding: str | None = None, **options: Any
) -> Result:
    """Reduce faces and rounds to one mean for each sight, and name the bad pointings.

    It takes a network, or the tables and options of `read`; then the readings need no sigmas. The result has `points`
    and `observations` for `read`, and `setups`, `readings` and the `report`.

    Example
    -------
    The faces differ by 0.002°, so the collimation error is 3.6″.

    >>> import netadjust
    >>> book = {"station": ["A"] * 4, "target": ["B", "C", "C", "B"], "hz": [10.001, 50.001, 229.999, 189.999]}
    >>> result = netadjust.reducerounds({"id": ["A", "B", "C"]}, book, sigma_direction=2)
    >>> result.observations["value"].tolist(), result.setups["collim"].round(1).tolist()
    ([10.0, 50.0], [3.6])
    """
    if isinstance(points, Network) and observations is None:
        return _run("reducerounds", points, options)
    algorithm = ALGORITHMS["reducerounds"]
    refuse_unknown(options, *algorithm.option_groups, ReadOptions)
    tables = runner.tables_from({"points": points, "observations": observations}, options, encoding)
    return runner.run(algorithm, runner.network_from(tables, options, algorithm.read_options), options)


@in_asked_language
@with_options(*ALGORITHMS["importgama"].option_groups)
def importgama(path: str | os.PathLike[str], **options: Any) -> Result:
    """Turn the XML input of gama-local (.gkf) into the tables `points`, `observations` and `correlations`.

    They are in east and north, clockwise degrees and metres. To adjust the file as it is, give it to `read`.

    Example
    -------
    >>> import pathlib, netadjust
    >>> size = pathlib.Path("line.gkf").write_text(
    ...     '<gama-local><network><points-observations><point id="A" z="100" fix="z"/><point id="B" adj="z"/>'
    ...     '<height-differences><dh from="A" to="B" val="1.204" stdev="1"/></height-differences>'
    ...     '</points-observations></network></gama-local>'
    ... )
    >>> rows = netadjust.importgama("line.gkf").observations
    >>> rows["type"].tolist(), rows["value"].tolist()
    (['height_diff'], [1.204])
    """
    refuse_unknown(options, *ALGORITHMS["importgama"].option_groups)
    return runner.run(ALGORITHMS["importgama"], None, options, input=path)


@in_asked_language
@with_options(*ALGORITHMS["exportgama"].option_groups)
def exportgama(network: Network, **options: Any) -> Result:
    """Write a network as the XML input of gama-local. The result's `gama` is the text.

    Example
    -------
    >>> import netadjust
    >>> points = {"id": ["A", "B", "C"], "height": [100.0, None, None], "fixed": ["H", "", ""]}
    >>> loop = {"type": ["height_diff"] * 3, "station": ["A", "B", "C"], "target": ["B", "C", "A"]}
    >>> network = netadjust.read(points, {**loop, "value": [1.201, 0.801, -1.999], "sigma": [2, 2, 2]})
    >>> netadjust.exportgama(network).gama.count("<dh ")
    3
    """
    return _run("exportgama", network, options)


def _run(name: str, network: Network, options: dict[str, Any], **inputs: Any) -> Result:
    if not isinstance(network, Network):
        raise bad_input("not-a-network", "{function} takes the network that netadjust.read gives.", function=name)
    for each in options_of(ReadOptions):
        if each.name in options:
            raise bad_input(
                "option-belongs-to-read",
                "{option} says what the tables mean, so give it to netadjust.read.",
                option=each.in_words(),
            )
    refuse_unknown(options, *ALGORITHMS[name].option_groups)
    return runner.run(ALGORITHMS[name], network, options, **inputs)
