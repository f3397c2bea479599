"""Large simulated networks of several shapes, written as points.csv and observations.csv."""

from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

SPACING = 300.0
SIGMAS = {"direction": 2.0, "zenith": 3.0, "distance": 3.0, "slope_distance": 3.0, "height_diff": 1.0, "baseline": 5.0}
UTM = ("--crs", "EPSG:32633")


class Field:
    """True places, of which the first `control` are fixed. With `curved`, they are in UTM zone 33."""

    def __init__(self, plan, control, curved=False):
        self.random, self.control, self.curved = np.random.default_rng(1), control, curved
        self.true = np.column_stack(
            [plan + np.array([450_000, 5_300_000]), 300 + 40 * np.sin(plan / 900).sum(axis=1)]
        ).round(4)
        self.zero, self.blocks = self.random.uniform(0, 360, len(plan)), []

    def _differences(self, station, target):
        """Geocentric, and in the station's east, north and up."""
        if not self.curved:
            return None, self.true[target] - self.true[station]
        from pyproj import Transformer

        degrees = Transformer.from_crs(UTM[1], "EPSG:4326", always_xy=True).transform(*self.true[:, :2].T)
        xyz = np.column_stack(
            Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True).transform(*degrees, self.true[:, 2])
        )
        (x, y, z), (lon, lat) = (xyz[target] - xyz[station]).T, np.radians(degrees)[:, station]
        outward = x * np.cos(lon) + y * np.sin(lon)
        local = [
            y * np.cos(lon) - x * np.sin(lon),
            z * np.cos(lat) - outward * np.sin(lat),
            z * np.sin(lat) + outward * np.cos(lat),
        ]
        return np.column_stack([x, y, z]), np.column_stack(local)

    def observe(self, kind, station, target, blunders=0.0):
        geocentric, local = self._differences(station, target)
        level, slope = np.hypot(*local[:, :2].T), np.linalg.norm(local, axis=1)
        exact = {
            "direction": (np.degrees(np.arctan2(*local[:, :2].T)) - self.zero[station]) % 360,
            "zenith": np.degrees(np.arctan2(level, local[:, 2]) - 0.13 * slope / 12_760_000),
            "distance": level,
            "slope_distance": slope,
            "height_diff": local[:, 2],
            "baseline": geocentric,
        }[kind]
        error, wrong = self.random.normal(size=exact.shape), self.random.random(exact.shape) < blunders
        error[wrong] = self.random.uniform(10, 50, wrong.sum()) * self.random.choice([-1, 1], wrong.sum())
        self.blocks.append(
            (kind, station, target, exact + error * SIGMAS[kind] / (3600 if kind in ("direction", "zenith") else 1000))
        )
        return self

    def save(self, folder, axes="EN", bare=False):
        given, folder = self.true + self.random.normal(0, 0.1, self.true.shape), Path(folder)
        given[: self.control] = self.true[: self.control]
        names, given = (
            np.array(["east", "north", "height"])[[axis in axes for axis in "ENH"]],
            given[:, [axis in axes for axis in "ENH"]],
        )
        with (folder / "points.csv").open("w") as file:
            file.write(f"id,{','.join(names)},fixed\n")
            for k, place in enumerate(given.tolist()):
                cells = ("" if bare and k >= self.control else f"{value:.4f}" for value in place)
                file.write(f"P{k},{','.join(cells)},{axes * (k < self.control)}\n")
        with (folder / "observations.csv").open("w") as file:
            file.write(f"type,station,target,{'dx,dy,dz' if self.blocks[0][0] == 'baseline' else 'value'},sigma\n")
            for kind, station, target, values in self.blocks:
                row = f"{kind},P{{}},P{{}},{'{:.7f},' * values[0].size}{SIGMAS[kind]}\n"
                file.writelines(
                    map(row.format, station.tolist(), target.tolist(), *values.reshape(len(station), -1).T.tolist())
                )


def lattice(rows, columns):
    """Jittered places in random order, and both ways along each short side of their triangles."""
    random = np.random.default_rng(0)
    cells = random.permutation(np.indices((rows, columns)).reshape(2, -1).T)
    plan = SPACING * (cells + random.uniform(-0.3, 0.3, cells.shape))
    starts, target = Delaunay(plan).vertex_neighbor_vertices
    station = np.repeat(np.arange(len(plan)), np.diff(starts))
    near = np.hypot(*(plan[target] - plan[station]).T) < 2.5 * SPACING
    return plan, station[near], target[near]


def grid(folder, points=10_000, columns=None, control=None, blunders=0.0, bare=False):
    """Directions both ways and a distance along each side: about nine observations a point, and 2 % control."""
    columns = columns or round(points**0.5)
    plan, station, target = lattice(points // columns, columns)
    field, once = Field(plan, points // 50 if control is None else control), station < target
    field.observe("direction", station, target, blunders).observe(
        "distance", station[once], target[once], blunders
    ).save(folder, bare=bare)


def levelling(folder, points=50_000):
    """Junctions joined by lines of five sections, with no positions and no start heights."""
    plan, station, target = lattice(*[round((points / 13) ** 0.5)] * 2)
    station, target = station[station < target], target[station < target]
    between = plan[station, None] + np.linspace(0.2, 0.8, 4)[:, None] * (plan[target] - plan[station])[:, None]
    lines = np.column_stack([station, len(plan) + np.arange(4 * len(station)).reshape(-1, 4), target])
    field = Field(np.vstack([plan, between.reshape(-1, 2)]), 5)
    field.observe("height_diff", lines[:, :-1].ravel(), lines[:, 1:].ravel()).save(folder, "H", bare=True)


def side_shots(folder, points=20_000):
    """A new station that sees three control points and all the others, which have no coordinates."""
    field = Field(np.random.default_rng(0).uniform(0, 900, (points + 4, 2)), 3)
    target = np.delete(np.arange(points + 4), 3)
    field.observe("direction", 0 * target + 3, target).observe("distance", 0 * target + 3, target).save(
        folder, bare=True
    )


def hanging(folder, points=5_000):
    """Beside one good intersection, points that each hang on one distance and so cannot be determined."""
    field = Field(np.random.default_rng(0).uniform(0, 900, (points + 4, 2)), 3)
    station, target = np.arange(points + 3) % 3, np.maximum(np.arange(points + 3) + 1, 3)
    field.observe("distance", station, target).save(folder, bare=True)


def set_ups(folder, stations=500, shots=40):
    """A traverse with many side shots from each station, and control at every fiftieth."""
    random, control = np.random.default_rng(0), np.flatnonzero(np.arange(stations) % 50 < 2)
    line = np.cumsum(random.uniform([60, -60], [160, 60], (stations, 2)), axis=0)
    order = np.concatenate([control, np.setdiff1d(np.arange(stations), control)])
    number, around = np.argsort(order), np.repeat(np.arange(stations), shots)
    field = Field(np.vstack([line[order], line[around] + random.uniform(10, 50, (len(around), 2))]), len(control))
    station = np.concatenate([number[:-1], number[1:], number[around]])
    target = np.concatenate([number[1:], number[:-1], stations + np.arange(len(around))])
    field.observe("direction", station, target).observe("distance", station, target).save(folder, bare=True)


def wrong_prism(folder, points=10_000):
    """The grid, with every distance 34.4 mm too long."""
    grid(folder, points)
    header, *rows = (line.split(",") for line in Path(folder, "observations.csv").read_text().splitlines())
    kind, value = header.index("type"), header.index("value")
    for row in rows:
        row[value] = f"{float(row[value]) + 0.0344:.4f}" if row[kind] == "distance" else row[value]
    Path(folder, "observations.csv").write_text("\n".join(map(",".join, [header, *rows])))


def hubs(folder, points=20_000):
    """Each point has baselines from two of six reference stations, of which two are fixed."""
    random = np.random.default_rng(0)
    field, first = Field(random.uniform(0, 60_000, (points + 6, 2)), 2, curved=True), random.integers(6, size=points)
    station = np.concatenate([first, (first + random.integers(1, 6, points)) % 6])
    field.observe("baseline", station, np.tile(np.arange(6, points + 6), 2)).save(folder, "ENH")
    return UTM


def spatial(folder, points=10_000):
    plan, station, target = lattice(*[round(points**0.5)] * 2)
    field, once = Field(plan, points // 50, curved=True), station < target
    field.observe("direction", station, target).observe("zenith", station, target)
    field.observe("slope_distance", station[once], target[once]).save(folder, "ENH")
    return UTM
