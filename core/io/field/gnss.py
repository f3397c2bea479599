"""What the readers of GNSS vectors share: latitudes and longitudes, antenna heights, and scaled covariances."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError, bad_input
from ...base.messages import warning
from ...geodesy.ellipsoid import axes_at
from ...network.stochastic_model import COVARIANCES
from .job import MM2_IN_M2, FieldJob, Place

AXES = "xyz"
UPPER = np.triu_indices(3)  # xx, xy, xz, yy, yz, zz


class Member(NamedTuple):
    """A baseline or, without a target, a geocentric position."""

    station: str
    target: str
    line: int
    components: Sequence[float]
    covariance: Sequence[float]  # xx, xy, xz, yy, yz, zz in m²


@dataclass
class Cluster:
    """Vectors from one solution. `between` has the covariances of one member (rows) with a later one (columns)."""

    members: list[Member]
    factors: Sequence[float] = (1.0, 1.0, 1.0)  # on the variances of east, north and up
    between: dict[tuple[int, int], Sequence[float]] = field(default_factory=dict)
    more: Mapping[str, Any] = field(default_factory=dict)


@cache
def _to_geocentric() -> Any:
    from pyproj import Transformer

    return Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def geocentric(place: Place, height: float) -> np.ndarray:
    return np.array(_to_geocentric().transform(*place, height))


def geodetic(position: Sequence[float]) -> tuple[Place, float]:
    """The place and the height on GRS80, from which the ellipsoid of WGS 84 differs by 0.1 mm."""
    longitude, latitude, height = _to_geocentric().transform(*position, direction="INVERSE")
    return Place(longitude, latitude), height


@cache
def _utm(zone: str) -> Any:
    from pyproj import Proj

    return Proj(proj="utm", zone=int(zone[:-1]), south=zone.endswith("S"), ellps="GRS80")


def to_utm(zone: str, place: Place) -> tuple[float, float]:
    """East and north in a zone such as 55S."""
    east, north = _utm(zone)(*place)
    return east, north


def from_utm(zone: str, east: float, north: float) -> Place:
    return Place(*_utm(zone)(east, north, inverse=True))


def local_axes(place: Place) -> np.ndarray:
    """East, north and up (rows) as geocentric unit vectors."""
    return axes_at(np.radians([place.longitude]), np.radians([place.latitude]))[0]


def between_marks(delta: Sequence[float], base: Place, base_height: float, rover: Place, height: float) -> list[float]:
    """A vector between two antennas, each straight above its mark: d + h₁ up₁ - h₂ up₂."""
    return list(np.array(delta) + base_height * local_axes(base)[2] - height * local_axes(rover)[2])


def numbers(job: FieldJob, texts: Sequence[str], line: int, record: str) -> list[float]:
    """Numbers that must all be there."""
    values = [job.number(text, line) for text in texts]
    if math.isnan(sum(values)):
        raise job.damaged(record, line)
    return values


def add_clusters(job: FieldJob, clusters: Sequence[Cluster]) -> None:
    """Add them when all files are read, since a factor may need the latitude and longitude from another."""

    def add(places: Mapping[str, Place]) -> None:
        unplaced = []
        for cluster in clusters:
            scalings = list(_scalings(job, cluster, places))
            unplaced += [member.line for member, scaling in zip(cluster.members, scalings) if scaling is None]
            largest = math.sqrt(max(cluster.factors)) * np.eye(3)
            _add_cluster(job, cluster, [largest if scaling is None else scaling for scaling in scalings])
        if unplaced:
            job.messages.append(
                warning(
                    "field-factor-without-place",
                    "{file}, line {lines}: the horizontal and vertical errors have different factors, which takes a "
                    "latitude and longitude, and the files give none. The largest factor was used for all. To keep "
                    "them apart, import a file with the stations' latitudes and longitudes too.",
                    file=job.file,
                    lines=unplaced,
                )
            )

    job.when_placed.append(add)


def _scalings(job: FieldJob, cluster: Cluster, places: Mapping[str, Place]) -> Iterator[np.ndarray | None]:
    """S = Rᵀ diag(√factors) R for each member, with R its local axes. A covariance C becomes S C Sᵀ."""
    if not min(cluster.factors) > 0:
        raise _no_covariance(job, cluster.members[0].line)
    roots = np.sqrt(cluster.factors)
    for member in cluster.members:
        if min(cluster.factors) == max(cluster.factors):
            yield np.diag(roots)
        elif place := places.get(member.station) or places.get(member.target) or next(iter(job.places.values()), None):
            axes = local_axes(place)
            yield axes.T @ np.diag(roots) @ axes
        else:
            yield None


def _add_cluster(job: FieldJob, cluster: Cluster, scalings: list[np.ndarray]) -> None:
    rows, deviations = [], []
    for member, scaling in zip(cluster.members, scalings):
        xx, xy, xz, yy, yz, zz = member.covariance
        matrix = scaling @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ scaling.T
        if not matrix.diagonal().min() > 0:
            raise _no_covariance(job, member.line)
        deviations.append(np.sqrt(matrix.diagonal()))
        more = {**cluster.more, **dict(zip(("dx", "dy", "dz"), member.components))}
        more.update(zip(COVARIANCES, matrix[UPPER] * MM2_IN_M2))
        kind = "baseline" if member.target else "geocentric"
        rows.append(job.observation(kind, member.station, member.target, member.line, **more))
    for (first, second), values in cluster.between.items():
        block = scalings[first] @ np.reshape(values, (3, 3)) @ scalings[second].T
        correlate(job, rows[first], rows[second], (block / deviations[first][:, None] / deviations[second]).ravel())


def correlate(job: FieldJob, first: int, second: int, correlations: Collection[float], axes: str = AXES) -> None:
    """Two vectors by their rows. The nine values run through the second's axes for each of the first's."""
    for (first_axis, second_axis), correlation in zip(product(axes, axes), correlations):
        if not abs(correlation) <= 1:
            raise _no_covariance(job, job.rows[first].line)
        if correlation:
            job.correlate(first, first_axis, second, second_axis, correlation)


def _no_covariance(job: FieldJob, line: int) -> InputError:
    return bad_input(
        "field-covariance-impossible",
        "{file}, line {line}: no covariance has these values. Variances and their factors must be above 0, and "
        "correlations between -1 and 1. Correct the record, or export the job again.",
        file=job.file,
        line=line,
    )


def name_frames(job: FieldJob, frames: Collection[str]) -> None:
    """Say which coordinate system the file names. `frames` are its different ones, each with its epoch."""
    if len(frames) > 1:
        job.messages.append(
            warning(
                "field-frames-mixed",
                "{file} mixes reference frames or epochs: {frames:;6}. All values were taken as they stand. That "
                "matters little on short baselines; transform long ones, and positions, to one frame first.",
                file=job.file,
                frames=list(frames),
            )
        )
    elif frames:
        job.messages.append(
            warning(
                "field-frame-named",
                "{file} names its coordinate system as {frame}. Baselines need one: give it as the CRS when adjusting.",
                file=job.file,
                frame=next(iter(frames)),
            )
        )
