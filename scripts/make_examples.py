"""Simulate the examples again, and save each as tables and a QGIS project. Run it with QGIS's Python."""

import csv
import math
import re
import tempfile
from itertools import combinations

import headless
import numpy as np
import pyproj
from qgis import core

CRS, ORIGIN, GEOID = "EPSG:25832", (683_000, 5_790_000), 43.0  # where ground and grid distances nearly agree
TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4258", always_xy=True).transform
TO_GEOCENTRIC = pyproj.Transformer.from_crs("EPSG:4937", "EPSG:4936", always_xy=True).transform
GEOD, RADIUS = pyproj.Geod(ellps="GRS80"), 6_383_000
SITE = {
    "C1": (40, 90, 71.2), "C2": (1180, 30, 66.9), "C3": (560, 820, 88.4), "N1": (330, 20, 69.5), "N2": (760, 110, 68.1),
    "N3": (190, 420, 77.8), "N4": (520, 330, 74.6), "N5": (930, 400, 73.0), "N6": (1290, 360, 70.7),
    "N7": (250, 730, 84.9), "N8": (1010, 720, 80.3),
}  # fmt: skip
SIGHTS_DRAWN = """aggregate('observations', 'collect',
make_line(geometry(@parent), geometry(get_feature('points', 'id', "target"))),
"station" = attribute(@parent, 'id'))"""


class Field:
    """True places, and observations of them on the ground with normal errors."""

    def __init__(self, places, seed):
        self.grid = {name: (ORIGIN[0] + e, ORIGIN[1] + n, h) for name, (e, n, h) in places.items()}
        self.random, self.rows = np.random.default_rng(seed), []
        self.zero = {name: self.random.uniform(0, 360) for name in places}

    def within(self, distance):
        return [
            (a, b) for a, b in combinations(self.grid, 2) if math.dist(self.grid[a][:2], self.grid[b][:2]) < distance
        ]

    def xyz(self, name, up=0.0):
        east, north, height = self.grid[name]
        return np.array(TO_GEOCENTRIC(*TO_DEGREES(east, north), height + GEOID + up))

    def observe(self, kind, station, target, sigma, **cells):
        azimuth, _, geodesic = GEOD.inv(*TO_DEGREES(*self.grid[station][:2]), *TO_DEGREES(*self.grid[target][:2]))
        sight = self.xyz(target, cells.get("ht", 0)) - self.xyz(station, cells.get("hi", 0))
        slope, error = np.linalg.norm(sight), sigma * self.random.normal(size=3)
        zenith = math.acos(sight @ (self.xyz(station, 1000) - self.xyz(station)) / 1000 / slope) - 0.13 * slope / (
            2 * RADIUS
        )
        heights = self.grid[station][2], self.grid[target][2]
        if kind == "baseline":
            cells.update(zip(("dx", "dy", "dz"), (f"{part:.4f}" for part in sight + error / 1000)))
        elif kind in ("direction", "zenith"):
            angle = azimuth - self.zero[station] if kind == "direction" else math.degrees(zenith)
            cells["value"] = f"{(angle + error[0] / 3600) % 360:.5f}"
        else:
            ground = geodesic * (1 + (np.mean(heights) + GEOID) / RADIUS)
            length = {"distance": ground, "slope_distance": slope, "height_diff": heights[1] - heights[0]}[kind]
            cells["value"] = f"{length + error[0] / 1000:.4f}"
        self.rows.append(
            {
                "id": len(self.rows) + 1,
                "type": kind,
                "station": station,
                "target": target,
                **cells,
                "sigma": round(sigma, 2),
            }
        )

    def points(self, fixed, letters):
        """New points are as if taken off a map."""
        rows = []
        for name, place in self.grid.items():
            given = [f"{value:.3f}" if name in fixed else round(value + self.random.normal(0, 0.6)) for value in place]
            rows.append(
                {
                    "id": name,
                    **dict(zip(("east", "north", "height"), given)),
                    "geoid": GEOID,
                    "fixed": letters * (name in fixed),
                }
            )
        return rows


def control():
    field = Field(SITE, 4)
    sides = field.within(520)
    for station, target in sorted(sides + [side[::-1] for side in sides]):
        field.observe("direction", station, target, 1.5)
    for station, target in sides:
        field.observe("distance", station, target, 2.0)
    planted = next(
        row for row in field.rows if (row["type"], row["station"], row["target"]) == ("distance", "N4", "N5")
    )
    planted["value"] = f"{float(planted['value']) + 0.045:.4f}"
    return field.points({"C1", "C2", "C3"}, "EN"), field.rows


def levelling():
    places = {
        f"BM{k + 1}": (
            700 * (k % 4) + 130 * math.sin(3 * k),
            600 * (k // 4) + 110 * math.cos(5 * k),
            70 + 9 * math.sin(k),
        )
        for k in range(12)
    }
    field = Field(places, 2)
    for k, j in [(k, k + 1) for k in range(12) if k % 4 < 3] + [(k, k + 4) for k in range(8)]:
        ends = f"BM{k + 1}", f"BM{j + 1}"
        km = round(1.2 * math.dist(*(places[end][:2] for end in ends)) / 1000, 2)
        field.observe("height_diff", *ends, 0.8 * math.sqrt(km), length=km)
    return field.points({"BM1", "BM12"}, "H"), field.rows


def gnss():
    field = Field(
        {
            "REF1": (-1500, -700, 61.5),
            "REF2": (2600, 1500, 95.0),
            **{name: SITE[name] for name in ("N1", "N2", "N3", "N4", "N5", "N8")},
        },
        3,
    )
    for reference in ("REF1", "REF2"):
        for target in ("N1", "N3", "N8"):
            field.observe("baseline", reference, target, 5.0)
    for station, targets in (("N4", "N1 N2 N3 N5"), ("N5", "N2 N4 N8"), ("N1", "N2 N3 N4")):
        for target in targets.split():
            field.observe("direction", station, target, 1.5)
            field.observe("zenith", station, target, 2.5, hi=1.562, ht=1.7)
            field.observe("slope_distance", station, target, 2.0, hi=1.562, ht=1.7)
    return field.points({"REF1", "REF2"}, "ENH"), field.rows


def plan():
    field = Field(SITE, 5)
    sides = field.within(700)
    rows = [("direction", *sight, 1.5) for sight in sorted(sides + [side[::-1] for side in sides])] + [
        ("distance", *side, 2.0) for side in sides
    ]
    points = [{**point, "tolerance": "" if point["fixed"] else 3.5} for point in field.points({"C1", "C2", "C3"}, "EN")]
    return points, [dict(zip(("id", "type", "station", "target", "sigma"), (k, *row))) for k, row in enumerate(rows, 1)]


def raw_job():
    """The control site as a total station records it: the lines of a GSI-16 file, and a control list (PNEZD)."""
    field, blocks = Field(SITE, 6), []
    sides = field.within(520)
    for number, station in enumerate(SITE):
        hi = round(1.5 + 0.013 * number, 3)
        blocks += [[("41", "21"), ("42....", station), ("43....", round(hi * 1000))]]
        for target in sorted(other for side in sides if station in side for other in side if other != station):
            for kind, sigma in (("direction", 1.5), ("zenith", 2.5), ("slope_distance", 2.0)):
                field.observe(kind, station, target, sigma, hi=hi, ht=1.7)
            direction, zenith, slope = (float(row["value"]) for row in field.rows[-3:])
            slope += 0.045 if (station, target) == ("N4", "N5") else 0
            angles = [("21.322", round(direction / 0.9 * 1e5)), ("22.322", round(zenith / 0.9 * 1e5))]  # in gon
            blocks += [[("11", target), *angles, ("31..06", round(slope * 1e4)), ("87..10", 1700)]]
    lines = [
        " ".join([f"*{index}{number:04}+{name:0>16}", *(f"{head}+{data:0>16}" for head, data in words)])
        for number, ((index, name), *words) in enumerate(blocks, 1)
    ]
    pillars = {name: field.grid[name] for name in ("C1", "C2", "C3")}
    return lines, [f"{name},{n:.3f},{e:.3f},{h + GEOID:.3f},PILLAR" for name, (e, n, h) in pillars.items()]


def save_raw_job():
    folder = headless.ROOT / "examples" / "field"
    folder.mkdir(exist_ok=True)
    for name, lines in zip(("job.gsi", "control.txt"), raw_job()):
        (folder / name).write_text("\n".join(lines) + "\n", "ascii")


PILLARS = {
    "R1": (-150, 35, 412.0), "R2": (-105, -95, 398.5), "R3": (-25, -165, 371.0), "R4": (60, -120, 376.5),
    "R5": (125, -70, 401.0), "R6": (155, 45, 414.5),
}  # fmt: skip
DAM_EPOCHS = ("2023-04-17", "2023-10-09", "2024-04-15", "2024-10-14")
DAM_SIGMAS = {"direction": 1.0, "zenith": 1.5, "slope_distance": 0.6}


def dam():
    """The crest of an arch dam creeps downstream, three marks on a bank slide as one, and at last a pillar tips."""
    angles = {f"C{k + 1}": math.radians(16 * (k - 3)) for k in range(7)}
    crest = {name: (130 * math.sin(angle), 130 * math.cos(angle) - 70, 405.0) for name, angle in angles.items()}
    bank = {"B1": (-75, -40, 384.0), "B2": (-52, -72, 374.0), "B3": (-42, -25, 372.5)}
    field = Field({**PILLARS, **crest, **bank}, 6)
    first, given = dict(field.grid), field.points(set(field.grid), "")
    for number, epoch in enumerate(DAM_EPOCHS):
        moves = dict.fromkeys(bank, (1.6 * number, -0.8 * number, -2.0 * number))
        for name, angle in angles.items():
            inwards = 4.2 * number * math.cos(1.7 * angle)
            moves[name] = (-inwards * math.sin(angle), -inwards * math.cos(angle), -0.15 * inwards)
        moves["R4"] = (-5.0, -3.5, -1.0) if epoch == DAM_EPOCHS[-1] else (0, 0, 0)
        field.grid = {name: np.add(place, np.array(moves.get(name, 0)) / 1000) for name, place in first.items()}
        for station in ("R1", "R3", "R5", "R6"):
            field.zero[station] = field.random.uniform(0, 360)
            for target in (name for name in first if name != station):
                for kind, sigma in DAM_SIGMAS.items():
                    field.observe(kind, station, target, sigma, epoch=epoch)
    for point in given:
        name = point["id"]
        point.update(
            reference=int(name in PILLARS), block="bank" if name in bank else "", limit=12 if name in crest else ""
        )
    for epoch in (DAM_EPOCHS[0], DAM_EPOCHS[-1]):
        save_gsi(epoch, [row for row in field.rows if row["epoch"] == epoch], given)
    return given, field.rows


def save_gsi(epoch, rows, points):
    """As a Leica total station records them: GSI-16 in degrees and tenths of a millimetre, with the date in word 17."""

    def word(head, value, factor=1):
        return f"{head}{round(float(value) * factor):+017}"

    lines, places, station = [], {point["id"]: point for point in points}, None
    for direction, zenith, slope in zip(rows[::3], rows[1::3], rows[2::3]):
        if direction["station"] != station:
            station = direction["station"]
            place = [
                word(f"{84 + k}...6", places[station][axis], 1e4) for k, axis in enumerate(("east", "north", "height"))
            ]
            lines.append([station, *place, word("88...6", 0), word("17....", "".join(epoch.split("-")[::-1]))])
        angles = [word(f"{index}.323", row["value"], 1e5) for index, row in ((21, direction), (22, zenith))]
        lines.append([direction["target"], *angles, word("31...6", slope["value"], 1e4), word("87...6", 0)])
    folder = headless.ROOT / "examples/dam"
    folder.mkdir(exist_ok=True)
    text = "".join(f"*11{k:04}+{name:0>16} {' '.join(words)}\n" for k, (name, *words) in enumerate(lines, 1))
    (folder / f"survey{epoch[:4]}.gsi").write_text(text, "ascii")


def save(name, points, rows):
    from netadjust.processing.styles import apply_style

    folder, project = headless.ROOT / "examples" / name, core.QgsProject()
    folder.mkdir(exist_ok=True)
    project.setMetadata(core.QgsProjectMetadata())
    project.setCrs(core.QgsCoordinateReferenceSystem(CRS))
    for table, content, geometry in (
        ("observations", rows, "geomType=none"),
        ("points", points, f"xField=east&yField=north&crs={CRS}"),
    ):
        names = list(dict.fromkeys(key for row in content for key in row))
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, sorted(names, key=lambda key: key == "sigma"), lineterminator="\n")
            writer.writeheader()
            writer.writerows(content)
        layer = project.addMapLayer(
            core.QgsVectorLayer(
                f"file://{folder}/{table}.csv?type=csv&detectTypes=no&{geometry}", table, "delimitedtext"
            )
        )
    apply_style(layer, "given_points")
    lines = core.QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": SIGHTS_DRAWN, "SymbolType": "Line"})
    lines.setSubSymbol(core.QgsLineSymbol.createSimple({"line_color": "#d5dce4"}))
    lines.setRenderingPass(-1)
    symbol = core.QgsMarkerSymbol()
    symbol.changeSymbolLayer(0, lines)
    layer.renderer().rootRule().appendChild(core.QgsRuleBasedRenderer.Rule(symbol, label="Sights"))
    project.viewSettings().setDefaultViewExtent(core.QgsReferencedRectangle(layer.extent().buffered(150), layer.crs()))
    path = folder / f"{name}.qgs"
    project.write(str(path))
    # QGIS warns about a font that the reader's machine lacks, and takes its own when none is named.
    path.write_text(re.sub(r' (fontFamily|namedStyle)="[^"]*"', "", path.read_text("utf-8")), "utf-8")
    for extra in folder.glob("*"):
        if extra.suffix not in (".csv", ".gsi", ".qgs"):
            extra.unlink()


if __name__ == "__main__":
    save_raw_job()
    with tempfile.TemporaryDirectory() as profile:
        application = headless.start(profile)
        core.QgsSettings().setValue("core/projects/anonymize_saved_projects", True)
        for example in (control, levelling, gnss, plan, dam):
            save(example.__name__, *example())
    headless.leave()
