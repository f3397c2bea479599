"""Sights over terrain, against an oracle that samples them finely."""

import itertools
import sys

import numpy as np
import pyproj
import pytest

import netadjust
from netadjust.core.design.terrain import ascii_grid, ground, visibility
from netadjust.core.design.terrain.raster import Raster
from netadjust.tests.design.landscapes import excess, ground_of, hills, pairs_of, scattered, write_grid

LINE = {"id": ["A", "B"], "east": [15, 185], "north": [55, 55]}


def over(terrain, points, read=None, **options):
    network = netadjust.read(points, **read or {})
    return netadjust.candidates(network, terrain=terrain, **{"types": "distance", **options})


def codes(result):
    return [finding["code"] for finding in result.summary["findings"]]


def ridge(height=4.0):
    """Flat at 100, but for a wall one cell wide at east 65. C sees B along the flat."""
    heights = np.full((10, 20), 100.0)
    heights[:, 6] += height
    return heights, {"id": [*"ABC"], "east": [15, 185, 125], "north": [55, 55, 15]}


@pytest.mark.parametrize(
    ("cell", "relief", "smoothness", "refraction", "sight_height", "clearance"),
    [(10, 3, 4, 0.13, 1.5, 0), (5, 1, 0.5, 0.13, 3, 0.5), (300, 2, 3, 0.13, 8, 0), (300, 2, 3, -1, 12, 2)],
    ids=["hills", "rough", "long sights", "refraction"],
)
def test_depths_places_and_masts_are_the_oracles(
    cell, relief, smoothness, refraction, sight_height, clearance, tmp_path, monkeypatch
):
    for module, name, size in (
        (ground, "TILE", 32),
        (visibility, "STRETCH", 9),
        (visibility, "BLOCK", 4),
        (visibility, "STRETCHES_IN_MEMORY", 99),
    ):
        monkeypatch.setattr(module, name, size)
    heights, points = hills(80, relief, cell, smoothness), scattered(16, 80 * cell, cell)
    points["east"][:3], points["north"][:3] = cell * np.array([[10.5, 10.5, 40.5], [20.5, 50.5, 50.5]])  # on centres
    terrain, at = write_grid(tmp_path / "ground.asc", heights, cell), ground_of(heights, cell)
    result = over(terrain, points, {"refraction": refraction}, sight_height=sight_height, clearance=clearance)
    places = np.column_stack([points["east"], points["north"]])
    eyes = dict(zip(points["id"], np.column_stack([places, at(places) + sight_height])))
    depths = {(a, b): excess(at, eyes[a], eyes[b], refraction) + clearance for a, b in itertools.combinations(eyes, 2)}
    clear, table = pairs_of(result.observations), result.blocked
    assert clear ^ pairs_of(table) == set(depths)
    assert 10 < len(clear) < 110
    assert all((pair in clear) == (each.max() < 0) for pair, each in depths.items() if abs(each.max()) > 0.02)
    t = np.linspace(0, 1, 4001)[1:-1]
    for row, pair in enumerate(zip(table["station"], table["target"])):
        depth, place = depths[pair][1:-1], np.array([[table["east"][row], table["north"][row]]])
        assert table["depth"][row] == pytest.approx(depth.max(), abs=0.03)
        assert np.interp(table["chainage"][row] / table["sight"][row], t, depth) == pytest.approx(depth.max(), abs=0.03)
        assert np.hypot(*(place[0] - eyes[pair[0]][:2])) == pytest.approx(table["chainage"][row])
        assert table["ground"][row] == pytest.approx(at(place)[0], abs=1e-3)
        masts = [table[name][row] - sight_height for name in ("mast_from", "mast_to", "mast_both")]
        left = [(depth - mast * lift).max() for mast, lift in zip(masts, (1 - t, t, 1))]
        assert left == pytest.approx([0, 0, 0], abs=0.04)


def test_the_earth_itself_hides_a_long_sight(tmp_path):
    """Two eyes of 1.5 m see each other over 2 sqrt(2 R 1.5 / 0.87) = 9,374 m."""
    terrain = write_grid(tmp_path / "sea.asc", np.zeros((3, 20)), 1000)
    result = over(terrain, {"id": [*"ABC"], "east": [500, 9850, 19_250], "north": [1500] * 3})
    assert pairs_of(result.observations) == {("A", "B")}


def test_a_point_with_a_height_stands_at_it_and_the_mast_clears(tmp_path):
    heights, points = ridge()
    terrain = write_grid(tmp_path / "ridge.asc", heights, 10)
    blocked = over(terrain, points).blocked
    assert [blocked[name][0] for name in ("east", "depth", "mast_both")] == pytest.approx([65, 2.5, 4.01], abs=0.011)
    for lower, sees in ((0, True), (0.05, False)):
        result = over(terrain, {**points, "height": [100 + blocked["mast_from"][0] - 1.5 - lower, None, None]})
        assert (("A", "B") in pairs_of(result.observations)) == sees
    assert "Blocked by the terrain" in result.report


def test_a_sight_over_no_data_is_kept_and_named_unless_the_rest_blocks_it(tmp_path):
    heights, points = ridge()
    heights[:, 15] = np.nan
    points = {name: [*cells, more] for (name, cells), more in zip(points.items(), ("D", 125, 500))}
    result = over(write_grid(tmp_path / "holes.asc", heights, 10), points)
    assert pairs_of(result.blocked) == {("A", "B"), ("A", "C")}
    assert result.observations["no_data"].tolist() == [1] * 4
    assert codes(result) == ["sights-over-no-data"]
    assert "A–D, B–C, B–D, C–D" in result.warnings[0]
    assert "a height for D." in result.warnings[0]


def test_gnss_needs_no_sight_and_no_mast_clears_an_obstacle(tmp_path):
    from shapely.geometry import box

    heights, points = ridge()
    corner = (500_000, 5_000_000)
    points.update(east=np.add(points["east"], corner[0]), north=np.add(points["north"], corner[1]))
    terrain, house = (
        write_grid(tmp_path / "ridge.asc", heights, 10, corner),
        box(500_100, 5_000_050, 500_110, 5_000_060),
    )
    result = over(terrain, points, {"crs": "EPSG:32633"}, obstacles=[house], types="distance,baseline")
    assert result.observations["type"].tolist().count("baseline") == 3
    assert result.blocked["cause"].tolist() == ["obstacle", "terrain"]
    assert np.isnan(result.blocked["mast_both"]).tolist() == [True, False]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2227", "EPSG:26910"])
def test_the_points_may_be_in_another_crs_and_unit(crs, tmp_path):
    heights, points, corner = hills(60, 3), scattered(14, 600), (560_000, 4_180_000)
    expected = over(write_grid(tmp_path / "local.asc", heights, 10), points).blocked
    terrain = write_grid(tmp_path / "utm.asc", heights, 10, corner)
    terrain.with_suffix(".prj").write_text(pyproj.CRS("EPSG:26910").to_wkt("WKT1_ESRI"))
    transform = pyproj.Transformer.from_crs("EPSG:26910", crs, always_xy=True).transform
    east, north = transform(points["east"] + corner[0], points["north"] + corner[1])
    blocked = over(terrain, {**points, "east": east, "north": north}, {"crs": crs}).blocked
    assert pairs_of(blocked) == pairs_of(expected)
    assert blocked["depth"] * (0.3048 if crs == "EPSG:2227" else 1) == pytest.approx(expected["depth"], abs=0.01)


def test_heights_in_feet_are_named_or_noticed(tmp_path):
    heights, points = ridge(1.0)
    terrain, points["height"] = write_grid(tmp_path / "feet.asc", heights / 0.3048, 10), [100, 100, 100]
    assert len(over(terrain, points, terrain_unit="ft").blocked) == 0
    with pytest.raises(netadjust.NoSolutionError, match=r"clears the terrain with.*by 228 m.*At A, B, C the instr"):
        over(terrain, points)


def test_a_huge_raster_is_read_only_along_the_sights():
    read = []

    def flat(rows, columns):
        read.append((rows.stop - rows.start) * (columns.stop - columns.start))
        return np.zeros((rows.stop - rows.start, columns.stop - columns.start))

    raster = Raster("huge", (10**6, 10**6), (0, 10**6), ((0, -1), (1, 0)), flat)
    assert len(over(raster, {"id": ["A", "B"], "east": [1000, 5000], "north": [1000, 4000]}).observations) == 1
    assert max(read) < 600**2
    assert sum(read) < 4000 * 3000 / 4


def test_a_grid_may_have_centres_commas_and_any_line_breaks(tmp_path, monkeypatch):
    monkeypatch.setattr(ascii_grid, "BYTES_AT_ONCE", 4)
    heights, points = ridge(4.25)
    cells = "\r\n".join(f"{height:.2f}".replace(".", ",") for height in heights.ravel())
    path = tmp_path / "ridge.txt"
    path.write_bytes(f"\ufeffNCOLS 20\r\nNROWS 10\r\nXLLCENTER 5\r\nYLLCENTER 5\r\nCELLSIZE 10\r\n{cells}".encode())
    blocked = over(path, points).blocked
    assert [blocked["east"][0], blocked["ground"][0]] == pytest.approx([65, 104.25], abs=1e-4)


HEADER = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 100\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "1", "has 1 heights, and its header promises 1 rows of 2"),
        (HEADER + "1 hill", '"hill" among its heights'),
        (HEADER.replace("cellsize 100\n", "") + "1 2", "no usable cellsize"),
        (HEADER.replace("xllcorner 0", "xllcorner 9000") + "1 2", "no heights under the points"),
        ("no raster", "need GDAL"),
        (None, "cannot be read"),
    ],
)
def test_a_bad_terrain_is_refused_with_the_reason(text, words, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osgeo", None)
    if text:
        (tmp_path / "ground.asc").write_text(text)
    with pytest.raises(netadjust.InputError, match=words):
        over(tmp_path / "ground.asc", LINE)
