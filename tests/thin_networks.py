"""Simulated surveys of the shapes that field work has, on the plane. New points have no coordinates."""

import numpy as np

from .surveys import Survey


class Walk:
    """Lays out true points, each from an earlier one."""

    def __init__(self, seed):
        self.seed, self.random, self.truth = seed, np.random.default_rng([seed, 1]), {"A": (5000.0, 8000.0, 100.0)}

    def to(self, name, start, metres, azimuth=None, slope=0.06):
        length, turn = self.random.uniform(*metres), self.random.uniform(0, 360) if azimuth is None else azimuth
        step = np.sin(np.radians(turn)), np.cos(np.radians(turn)), self.random.uniform(-slope, slope)
        self.truth[name] = tuple((self.truth[start] + length * np.array(step)).round(4).tolist())
        return name

    def survey(self, fixed, noise):
        return Survey.of(self.truth, set(fixed), start=None, seed=self.seed, noise=noise)


def set_up(survey, station, targets, hi=1.55, ht=1.3, faces=1, angle=3.0, length=2.0):
    for face, ordered in enumerate((targets, targets[::-1])[:faces]):
        for target in ordered:
            survey.observe("direction", station, target, sigma=angle, set=station)
            survey.observe("zenith", station, target, sigma=angle, hi=hi, ht=ht)
            survey.observe("slope_distance", station, target, sigma=length, hi=hi, ht=ht)
            if face:
                direction, zenith = survey.rows[-3:-1]
                direction["value"], zenith["value"] = (direction["value"] + 180) % 360, 360 - zenith["value"]


def traverse(seed=0, noise=1.0, shape="linked"):
    """From A, with a backsight to R: open, closed on A, or linked to B and Z. S1, S3, ... are side shots."""
    walk = Walk(seed)
    count, heading = int(walk.random.integers(4, 8)), walk.random.uniform(0, 360)
    line = [walk.to("R", "A", (200, 400), heading + 160), "A"]
    for k in range(count):
        heading += walk.random.uniform(-30, 30) + (360 / (count + 1) if shape == "closed" and k else 0)
        line.append(walk.to(f"T{k + 1}", line[-1], (80, 220), heading))
    if shape == "linked":
        line += [walk.to("B", line[-1], (80, 220), heading), walk.to("Z", "B", (200, 400))]
    shots = {k: [walk.to(f"S{k}", line[k], (10, 60))] for k in range(1, len(line) - 1, 2)}
    if shape == "closed":
        line.append("A")
    survey = walk.survey({"A", "R", "B", "Z"}, noise)
    for k in range(1, len(line) - 1):
        closing = [line[-2]] if shape == "closed" and k == 1 else []
        set_up(survey, line[k], [line[k - 1], line[k + 1], *closing, *shots.get(k, [])], hi=round(1.4 + 0.03 * k, 2))
    return survey


def tunnel(seed=0, noise=1.0):
    """Free stations between pairs of wall targets, with three gyro azimuths."""
    walk, rings = Walk(seed), []
    stations = ["A", *(walk.to(f"F{k}", f"F{k - 1}" if k > 1 else "A", (45, 70), 80 + k, 0.01) for k in range(1, 6))]
    for k, station in enumerate(stations):
        rings.append([walk.to(f"W{k}{side}", station, (24, 28), 80 + turn) for side, turn in (("L", -8), ("R", 8))])
    del walk.truth["A"]
    survey = walk.survey(rings[0] + rings[1], noise)
    for k, station in enumerate(stations[1:], 1):
        set_up(survey, station, [name for ring in rings[max(k - 2, 0) : k + 1] for name in ring], 0.0, 0.0, 1, 2.0, 1.0)
    for k in (2, 4, 5):
        survey.observe("azimuth", stations[k], rings[k - 2][0], sigma=5.0)
    return survey


def levelling(seed=0, noise=1.0):
    """Three lines between the benchmarks A, B and C, levelled there and back, and a spur S1."""
    walk, lines = Walk(seed), []
    marks = ["A", walk.to("B", "A", (800, 1500), slope=0.01), walk.to("C", "A", (800, 1500), slope=0.01)]
    for k, mark in enumerate(marks):
        line = [mark]
        for step in range(int(walk.random.integers(2, 5))):
            line.append(walk.to(f"L{k}{step}", line[-1], (150, 500), slope=0.01))
        lines.append([*line, marks[k - 1]])
    walk.to("S1", "L00", (50, 200))
    survey = walk.survey(marks, noise)
    for line in (*lines, *(line[::-1] for line in lines), ["L00", "S1"]):
        for station, target in zip(line, line[1:]):
            survey.observe("height_diff", station, target, sigma=0.7)
    return survey


def site(seed=0, noise=1.0):
    """Three free stations in two faces, among wall targets of which three are known."""
    walk = Walk(seed)
    walls = [walk.to(f"W{k}", "A", (40, 90), 60 * k, 0.2) for k in range(6)]
    stations = [walk.to(f"F{k}", "A", (10, 30)) for k in range(3)]
    shots = [walk.to(f"S{k}", station, (5, 30)) for k, station in enumerate(stations)]
    del walk.truth["A"]
    survey = walk.survey(walls[::2], noise)
    for k, station in enumerate(stations):
        set_up(survey, station, [*(walls[(2 * k + j) % 6] for j in range(4)), shots[k]], 0.0, 0.1, 2, 2.0, 1.0)
    return survey


def mixed(seed=0, noise=1.0):
    """A traverse between pairs of GNSS positions, levelled from A to B."""
    walk = Walk(seed)
    line, heading = ["A"], walk.random.uniform(0, 360)
    for name in ("G1", "G2", "T1", "T2", "T3", "G3", "G4"):
        line.append(walk.to(name, line[-1], (120, 300), heading + walk.random.uniform(-30, 30)))
    survey = walk.survey({"A", walk.to("B", "G4", (100, 300))}, noise)
    for name in ("G1", "G2", "G3", "G4"):
        survey.observe("position", name, sigma=6.0)
    survey.observe("vector", "A", "G1", sigma=5.0).observe("vector", "B", "G4", sigma=5.0)
    for k in range(2, len(line) - 1):
        set_up(survey, line[k], [line[k - 1], line[k + 1]], hi=round(1.4 + 0.03 * k, 2))
    for station, target in (("A", "G2"), ("G2", "T2"), ("T2", "G3"), ("G3", "B")):
        survey.observe("height_diff", station, target, sigma=1.0)
    return survey


def monitoring(seed=0, noise=1.0):
    """Two pillars in two faces, four reference marks, and prisms of which some are seen from one pillar only."""
    walk = Walk(seed)
    walk.to("B", "A", (100, 200), 90)
    marks = [walk.to(f"R{k}", "A", (150, 400), 100 + 55 * k, 0.1) for k in range(4)]
    prisms = [walk.to(f"P{k}", "A", (100, 250), walk.random.uniform(-10, 50), 0.2) for k in range(5)]
    survey = walk.survey(marks, noise)
    set_up(survey, "A", ["B", *marks[1:], *prisms[:4]], 0.24, 0.2, 2, 1.0, 1.0)
    set_up(survey, "B", ["A", *marks[:2], *prisms[2:]], 0.25, 0.2, 2, 1.0, 1.0)
    return survey


FAMILIES = {
    "open": lambda seed=0, noise=1.0: traverse(seed, noise, "open"),
    "closed": lambda seed=0, noise=1.0: traverse(seed, noise, "closed"),
    "linked": traverse,
    "tunnel": tunnel,
    "levelling": levelling,
    "site": site,
    "mixed": mixed,
    "monitoring": monitoring,
}
