"""The tables of displacements, velocities, blocks and epochs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from ...base.table import Table, objects
from ...io.point_table import AXES
from ...monitoring.blocks import PARAMETERS, SHIFTS
from ...monitoring.epochs import Epoch
from ...monitoring.velocities import Velocities
from ...output.point_table import MM_DECIMALS, in_user_units, point_shapes
from ...output.result import Output
from .analysis import Analysis

PPM = 1e-6
DEVIATION_NAMES = dict(
    zip(PARAMETERS, ("sd_e", "sd_n", "sd_h", "sd_rot", "sd_tilt_e", "sd_tilt_n", "sd_ee", "sd_nn", "sd_en"))
)


def epoch_columns(epochs: Sequence[Epoch], which: np.ndarray) -> dict[str, np.ndarray]:
    """`epoch` and `date` of rows that belong to the epochs numbered `which`."""
    return {
        "epoch": objects([each.name for each in epochs])[which],
        "date": objects([each.date for each in epochs])[which],
    }


def _by_axis(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{prefix}_{axis}": column for axis, column in zip("enh", values.T)}


def _at_points(analysis: Analysis, points: np.ndarray, make_table: Callable[[], Table]) -> Output:
    """Rows that lie at these points, with their coordinates as the last columns."""

    def table() -> Table:
        return make_table().with_columns(dict(zip(AXES, places().T)))

    def places() -> np.ndarray:
        return in_user_units(analysis.network, analysis.places)[points]

    return Output(table, lambda: point_shapes(places()))


def displacement_output(analysis: Analysis) -> Output:
    """A row for each later epoch and each point."""
    points = np.tile(analysis.watched, len(analysis.comparisons))
    return _at_points(analysis, points, partial(_displacement_table, analysis, points))


def _displacement_table(analysis: Analysis, points: np.ndarray) -> Table:
    def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([part[analysis.watched] for part in parts])

    found = [each.displacements for each in analysis.comparisons]
    later = np.repeat(1 + np.arange(len(found), dtype=np.int64), len(analysis.watched))
    test = joined(each.test for each in found)
    millimetres = {
        **_by_axis("d", joined(each.values for each in found)),
        **_by_axis("sd", joined(each.deviations for each in found)),
        "d": joined(each.lengths for each in found),
        "mdd": joined(each.least_detectable for each in found),
        "limit": analysis.marks.limit[points],
    }
    verdicts = {
        "moved": np.where(np.isnan(test), np.nan, test > 1),
        "stable": joined(each.base for each in found),
        "alarm": np.where(np.isnan(test), np.nan, joined(each.alarm for each in analysis.comparisons)),
    }
    return (
        Table("displacements", {"id": analysis.network.points.ids[points], **epoch_columns(analysis.epochs, later)})
        .with_columns({**millimetres, "test": test}, MM_DECIMALS)
        .with_columns(verdicts, 0)
    )


def velocity_output(analysis: Analysis) -> Output:
    """A row for each point; none without velocities."""
    count = len(analysis.places)
    found, points = analysis.velocities, analysis.watched
    if found is None:
        found, points = Velocities(np.zeros(count, bool), *np.zeros((2, count, 3)), *np.zeros((3, count))), points[:0]
    test, unsteadiness = found.test[points], found.unsteadiness[points]
    verdicts = {
        "moving": np.where(np.isnan(test), np.nan, test > 1),
        "steady": np.where(np.isnan(unsteadiness), np.nan, unsteadiness <= 1),
        "stable": found.base[points],
        "epochs": found.epochs[points],
    }
    figures = {**_by_axis("v", found.values[points]), **_by_axis("sd", found.deviations[points]), "test": test}
    table = Table("velocities", {"id": analysis.network.points.ids[points]})
    return _at_points(analysis, points, lambda: table.with_columns(figures, MM_DECIMALS).with_columns(verdicts, 0))


def block_table(analysis: Analysis) -> Table:
    """A row for each later epoch and each block. Shifts are in mm; turns, tilts and strains in mm per km."""
    later = np.array([k for k, each in enumerate(analysis.comparisons, 1) for _ in each.blocks], np.int64)
    blocks = [block for each in analysis.comparisons for block in each.blocks]
    units = {name: 1.0 if name in SHIFTS else PPM for name in PARAMETERS}
    figures = {name: np.array([each.values.get(name, np.nan) for each in blocks]) / units[name] for name in units}
    principal = np.array([each.principal_strains() for each in blocks]).reshape(-1, 3) / [PPM, PPM, 1.0]
    figures.update(zip(("strain_max", "strain_min", "strain_az"), principal.T))
    for name, heading in DEVIATION_NAMES.items():
        figures[heading] = np.array([each.deviations.get(name, np.nan) for each in blocks]) / units[name]
    names = {
        "block": objects([each.name for each in blocks]),
        **epoch_columns(analysis.epochs, later),
        "motion": objects([each.model for each in blocks]),
    }
    return (
        Table("blocks", names)
        .with_columns({"count": np.array([each.points.sum() for each in blocks])}, 0)
        .with_columns({"test": np.array([each.test for each in blocks]), **figures}, MM_DECIMALS)
    )


def epoch_table(analysis: Analysis) -> Table:
    """A row for each epoch: its own adjustment, and from the second on its comparison with the first."""
    singles, found = analysis.singles, [each.displacements for each in analysis.comparisons]
    fits = [each.solution.fit for each in singles]
    own = {
        "readings": [fit.problem.active.sum() for fit in fits],
        "dof": [fit.problem.dof for fit in fits],
        "outliers": [each.outliers for each in singles],
        "rejected": [each.rejected for each in singles],
    }
    compared = {
        "base": [each.base.sum() for each in found],
        "base_dof": [each.dof for each in found],
        "moved": [each.moved.sum() for each in found],
        "alarms": [each.alarm.sum() for each in analysis.comparisons],
    }
    congruence = [each.misfit / float(each.limits.of_congruence(each.dof)) if each.dof else np.nan for each in found]
    return (
        Table("epochs", epoch_columns(analysis.epochs, np.arange(len(singles), dtype=np.int64)))
        .with_columns({name: np.array(cells) for name, cells in own.items()}, 0)
        .with_columns({"sigma0": np.array([fit.sigma0 for fit in fits], float)}, MM_DECIMALS)
        .with_columns({"fit": objects([each.global_test for each in singles])})
        .with_columns({name: np.array([np.nan, *cells]) for name, cells in compared.items()}, 0)
        .with_columns({"base_test": np.array([np.nan, *congruence])}, MM_DECIMALS)
    )
