"""What ESTIMATE costs on 10,000 points, with one group of distances and with many. CPU time, with every output."""

import math
import tempfile
import time

import harness  # noqa: F401 (it makes this checkout importable)

import netadjust
from netadjust.tests.surveys import columns, mesh

POINTS, RUNS = 10_000, 3


def seconds(points, rows, **options):
    """The least of a few runs, from the tables in memory to the files."""
    times = []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            netadjust.adjust(netadjust.read(points, rows), **options).write(folder)
            times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    survey = mesh(POINTS, control=POINTS // 50)
    points, rows = columns(survey.points), columns(survey.rows)
    plain, side = seconds(points, rows), math.isqrt(POINTS)
    print(f"plain: {plain:.2f} s")
    place = [divmod(int(name[1:]) - 1, side) for name in rows["station"]]
    for tiles in (1, 10, 32):  # along each side: a group is a day's work in one tile
        groups = [f"{east * tiles // side}-{north * tiles // side}" for east, north in place]
        taken = seconds(points, {**rows, "group": groups}, estimate="scale,constant")
        print(f"scale,constant for {tiles**2:,} groups: {taken:.2f} s, {taken / plain:.2f} times")
