"""The sights over the terrain: where the instruments stand, which sights the ground hides, and what is doubtful."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.errors import bad_input
from ...base.messages import Message, Text, note, warning
from ...base.progress import report_progress
from ...design.sights import Sights
from ...design.terrain.ground import Ground
from ...design.terrain.raster import open_raster
from ...design.terrain.visibility import TOUCHING, Obstructions, along, obstructions
from ...network.network import Network
from .spec import CandidateOptions

MAX_HEIGHT_MISFIT = 10.0  # m between the terrain and most points that have a height


@dataclass(frozen=True)
class TerrainTest:
    """What the terrain does to each sight. Lengths are in metres."""

    found: Obstructions
    places: np.ndarray  # (k, 3) of the blocked sights' obstructions, with the height of the ground; else NaN
    masts: np.ndarray  # (k, 3): the height above the mark that clears it at the first end, the second, or both
    description: Message
    sources: tuple[str, ...]


def over_terrain(
    source: object, network: Network, sights: Sights, options: CandidateOptions, warnings: list[Message]
) -> TerrainTest:
    """Test the sights. Doubts about the terrain join the `warnings`."""
    report_progress(0.55, "Reading the terrain")
    ground, given = Ground(open_raster(source), network, options.terrain_unit), network.points.given
    under = ground.heights_at(ground.cells_at(given))
    marks = np.where(np.isnan(given[:, 2]), under, given[:, 2])
    eyes = np.column_stack([given[:, :2], marks + options.sight_height])
    found = obstructions(ground, network.surface, eyes, sights, network.options.refraction, options.clearance)
    if np.isnan(under).all() and np.isinf(found.depth).all():
        raise bad_input(
            "terrain-elsewhere",
            "{name} has no heights under the points. Give both their right CRS, or the same coordinates.",
            name=ground.raster.name,
        )
    is_buried = under + options.clearance - eyes[:, 2] > TOUCHING
    warnings += _height_warnings(network, under, is_buried)
    warnings += _gap_warnings(network, sights.ends[found.untested & ~found.blocked], np.isnan(marks))

    places, blocked = np.full((len(sights.ends), 3), np.nan), np.flatnonzero(found.blocked)
    places[blocked] = along(network.surface, eyes, sights.ends[blocked], found.share[blocked])
    places[blocked, 2] = ground.heights_at(ground.cells_at(places[blocked]))
    # No mast at one end helps while the other is in the ground.
    masts = np.column_stack([np.where(is_buried[sights.ends[:, ::-1]], np.nan, found.masts), found.depth])
    masts = np.where(found.blocked[:, None], masts + options.sight_height, np.nan)
    description = note(
        "terrain-used",
        "The terrain is {name}, of {rows:,} by {columns:,} cells, with heights in units of {unit:.6g} m.",
        name=ground.raster.name,
        rows=ground.raster.shape[0],
        columns=ground.raster.shape[1],
        unit=ground.unit,
    )
    return TerrainTest(found, places, masts, description, ground.raster.sources)


def _height_warnings(network: Network, under: np.ndarray, is_buried: np.ndarray) -> list[Message]:
    """`under` is the ground's height at each point."""
    points, warnings = network.points, []
    misfits = points.given[:, 2] - under
    misfits = misfits[~np.isnan(misfits)]
    if len(misfits) and np.median(np.abs(misfits)) > MAX_HEIGHT_MISFIT:
        warnings.append(
            warning(
                "heights-off-terrain",
                "The points' heights differ from the terrain's by {misfit:.0f} m in the median. Unless they are on "
                "towers or roofs, check {TERRAIN_UNIT}, and that both have the same height datum.",
                misfit=np.median(np.abs(misfits)),
            )
        )
    if is_buried.any():
        warnings.append(
            warning(
                "instrument-under-terrain",
                "At {points} the instrument itself is under the terrain, or within {CLEARANCE} of it, so that every "
                "sight is blocked. Empty the height to stand a point on the terrain, or raise {SIGHT_HEIGHT}.",
                points=points.ids[is_buried],
            )
        )
    return warnings


def _gap_warnings(network: Network, untested: np.ndarray, lacks_height: np.ndarray) -> list[Message]:
    """`untested` (k, 2) are the ends of the sights that are kept although the terrain is not known all along them."""
    if not len(untested):
        return []
    ids = network.points.ids
    unplaced = ids[np.intersect1d(np.flatnonzero(lacks_height), untested)]
    finding = warning(
        "sights-over-no-data",
        "The terrain has no data under a part of {sights:sight|sights}, which {sights:?is|are} kept: {sights}. Check "
        "in the field.",
        sights=[f"{first}–{second}" for first, second in ids[untested]],
        points=ids[np.unique(untested)],
    )
    return [
        finding.followed_by(
            Text("Neither the table nor the terrain has a height for {ids}.", ids=unplaced) if len(unplaced) else None
        )
    ]
