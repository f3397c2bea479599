"""The time and memory of `candidates` for 10,000 sights over a raster of 5,000 by 5,000 cells."""

import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
from scipy import ndimage

from netadjust.tests.design.landscapes import hills, scattered, write_grid

SIZE, CELL, POINTS = 5_000, 2, 142  # 10,011 pairs, 2,600 cells long on average


def write_geotiff(path, heights):
    from osgeo import gdal

    dataset = gdal.GetDriverByName("GTiff").Create(str(path), SIZE, SIZE, 1, gdal.GDT_Float32, ["TILED=YES"])
    dataset.SetGeoTransform((0, CELL, 0, SIZE * CELL, 0, -CELL))
    dataset.GetRasterBand(1).WriteRaster(0, 0, SIZE, SIZE, heights.astype(np.float32).tobytes())


def main(suffixes):
    heights, points = ndimage.zoom(hills(SIZE // 10, 30, smoothness=30), 10, order=1), scattered(POINTS, SIZE * CELL)
    with tempfile.TemporaryDirectory() as folder:
        lines = [",".join(map(str, row)) for row in (points, *zip(*points.values()))]
        Path(folder, "points.csv").write_text("\n".join(lines))
        print("| Terrain | s | MB | Result |\n|---|---:|---:|---|")
        for suffix in suffixes:
            path = Path(folder, f"ground.{suffix}")
            if suffix == "asc":
                write_grid(path, heights, CELL)
            else:
                write_geotiff(path, heights)
            arguments = ["candidates", "points.csv", "--terrain", path.name, "--out", suffix]
            seconds, memory, said = harness.command_line(arguments, folder)
            counts = ", ".join(line for line in said.splitlines() if "sights:" in line)
            print(f"| {path.name} | {seconds:.1f} | {memory:.0f} | {counts or said} |")


if __name__ == "__main__":
    main(sys.argv[1:] or ["tif", "asc"])
