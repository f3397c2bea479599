"""Random terrain, and a slow oracle that walks along each sight in small steps."""

import numpy as np
from scipy import ndimage

RADIUS = 6_371_000


def hills(size, relief, seed=0, smoothness=4.0):
    """Heights around 300, with the standard deviation `relief`. The first row is the northern one."""
    rough = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(size, size)), smoothness)
    return np.round(300 + relief * rough / rough.std(), 2)


def write_grid(path, heights, cell, corner=(0, 0)):
    rows, columns = heights.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {cell}"
    np.savetxt(path, np.nan_to_num(heights, nan=-9999), "%.3f", header=f"{header}\nNODATA_value -9999", comments="")
    return path


def ground_of(heights, cell):
    """The height at places (n, 2), for a grid whose south-west corner is at 0, 0."""

    def at(places):
        cells = [len(heights) - places[:, 1] / cell - 0.5, places[:, 0] / cell - 0.5]
        return ndimage.map_coordinates(heights, cells, order=1, mode="nearest")

    return at


def excess(ground, start, end, refraction=0.13, steps=4000):
    """How far the ground is above the sight between two places (east, north, height), at equal steps along it.

    The ray is a circle of the radius R / k, and the ground falls away from the first end's horizon by d² / 2R.
    """
    length, t = np.hypot(*np.subtract(end, start)[:2]), np.linspace(0, 1, steps + 1)
    distance = t * length
    land = ground(start[:2] + t[:, None] * np.subtract(end, start)[:2]) - distance**2 / (2 * RADIUS)
    ray = start[2] + t * (end[2] - length**2 / (2 * RADIUS) - start[2])
    return land - ray - refraction * distance * (length - distance) / (2 * RADIUS)


def scattered(count, extent, seed=0):
    east, north = np.random.default_rng(seed).uniform(0, extent, (2, count))
    return {"id": [f"P{k}" for k in range(count)], "east": east, "north": north}


def pairs_of(table):
    return set(zip(table["station"], table["target"]))
