"""Bringing the latitudes and longitudes of some files, and the plane coordinates of others, into one table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isnan, nan
from typing import TYPE_CHECKING

import numpy as np

from ...base.messages import warning
from .job import FieldJob, Place, Point

if TYPE_CHECKING:
    from ...geodesy.crs import Crs


def settle_places(jobs: Sequence[FieldJob], crs: Crs | None, has_control: bool) -> None:
    """Finish what needs the places of all files, and give each job's geographic points their coordinates."""
    places = {name: place for job in jobs for name, place in job.places.items()}
    on_plane = [point for job in jobs for point in job.points if not isnan(point.east)]
    if crs and not crs.geographic and on_plane and any(job.when_placed for job in jobs):
        angles = np.degrees(crs.to_geodetic(np.array([(point.east, point.north) for point in on_plane]))).T.tolist()
        places = {**{point.name: Place(*at) for point, at in zip(on_plane, angles) if not isnan(sum(at))}, **places}
    for job in jobs:
        for finish in job.when_placed:
            finish(places)
        if crs:
            if crs.geographic:  # an instrument's coordinates are on a plane
                job.points = _in_crs(job.points, job.places, crs)
            job.points += _in_crs(job.geographic_points, None, crs)
        elif job.geographic_points and (on_plane or has_control):
            _leave_unplaced(job)
        elif job.geographic_points:
            job.points += job.geographic_points
            job.messages.append(
                warning(
                    "field-points-in-degrees",
                    "The points of {file} have their longitude as east and their latitude as north. Adjust them in a "
                    "geographic CRS, or set {CRS} here to have them projected.",
                    file=job.file,
                )
            )


def _in_crs(points: list[Point], places: Mapping[str, Place] | None, crs: Crs) -> list[Point]:
    """Without `places`, their own east and north are degrees. The datum is taken to be the CRS's."""
    if not points:
        return []
    angles = [(each.east, each.north) if places is None else places.get(each.name, (nan, nan)) for each in points]
    grid = crs.to_grid(*np.radians(angles).T).tolist()
    return [replace(point, east=east, north=north) for point, (east, north) in zip(points, grid)]


def _leave_unplaced(job: FieldJob) -> None:
    job.points += [replace(point, east=nan, north=nan, height=nan, more={}) for point in job.geographic_points]
    job.messages.append(
        warning(
            "field-degrees-beside-grid",
            "{file} gives latitudes and longitudes, and other points are on a grid. So these were left without "
            "coordinates, and are not held: {points}. Set {CRS} to have them projected.",
            file=job.file,
            points=list(dict.fromkeys(point.name for point in job.geographic_points)),
        )
    )
