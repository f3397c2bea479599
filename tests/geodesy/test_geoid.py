"""The geoid and the plumb line, and the types that refer to the ellipsoid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.command import main
from netadjust.tests.geodesy.mountains import CRS, codes, gradient_error, miss, points, read, row, traverse, write_grid
from netadjust.tests.surveys import Survey, columns

ALL = "ABCD"


@pytest.fixture
def grid(tmp_path):
    return write_grid(tmp_path / "geoid.gtx")


def test_deflections_come_from_the_columns_unless_turned_off():
    listed = points(geoid=ALL, deflected=ALL)
    assert miss(netadjust.adjust(read(listed, traverse()))) < 5e-4
    assert miss(netadjust.adjust(read(listed, traverse(), deflections="none"))) > 0.1


@pytest.mark.parametrize("name", ["geoid.gtx", "my grids/a +geoid.gtx", "Höhen, 2020/geoid.gtx"])
def test_a_grid_serves_points_that_have_no_coordinates(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    result = netadjust.adjust(read(points(), traverse(), geoid=write_grid(tmp_path / name)))
    assert miss(result) < 5e-4
    assert "geoid.gtx" in result.report


def test_the_columns_go_before_the_grid(tmp_path):
    flat = write_grid(tmp_path / "wrong.gtx", raised=5)
    rows = [row("geocentric", "A"), *traverse()]
    assert miss(netadjust.adjust(read(points(fixed="", geoid=ALL), rows, geoid=flat))) < 5e-4
    assert miss(netadjust.adjust(read(points(fixed=""), rows, geoid=flat))) == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("placed", ["", "D"])
@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.misclosures, netadjust.predict])
def test_a_point_outside_the_grid_is_refused_by_name(job, placed, tmp_path):
    small = write_grid(tmp_path / "small.gtx", rows=7)
    with pytest.raises(netadjust.InputError, match=r"D lies? outside the geoid grid small\.gtx"):
        job(read(points(placed=placed), traverse(), geoid=small))


def test_a_file_that_is_no_geoid_is_refused(tmp_path, grid):
    (tmp_path / "text.gtx").write_text("no grid")
    for options, words in (
        ({"geoid": tmp_path / "none.gtx"}, "no file on this computer"),
        ({"geoid": tmp_path / "text.gtx"}, "cannot read"),
        ({"geoid": write_grid(tmp_path / "terrain.gtx", raised=800)}, "no geoid height"),
        ({"geoid": grid, "crs": None}, "no CRS"),
    ):
        with pytest.raises(netadjust.InputError, match=words):
            read(points(), traverse(), **options)


def test_the_plane_says_what_it_leaves_out(grid):
    result = netadjust.adjust(read(points(deflected=ALL), traverse(), geoid=grid, surface="plane"))
    assert {"geoid-grid-not-used", "deflections-not-used"} <= codes(result)
    assert "gama-without-geoid" in codes(netadjust.exportgama(read(points(), traverse(), geoid=grid)))


def test_no_output_replaces_the_grid(tmp_path):
    (tmp_path / "out").mkdir()
    grid = write_grid(tmp_path / "geoid.gtx")
    (tmp_path / "out/report.html").symlink_to(grid)
    before, files = grid.read_bytes(), Survey({}, points(), traverse()).save(tmp_path)
    assert main(["adjust", *map(str, files), "--crs", CRS, "--geoid", str(grid), "--out", str(tmp_path / "out")]) == 2
    assert grid.read_bytes() == before


def mixed():
    rows = [*traverse(), row("geocentric", "A"), row("geocentric", "D"), row("ellipsoidal_height", "C")]
    rows += [row("baseline", "A", "C"), row("height_diff", "B", "D"), row("ellipsoidal_height", "B")]
    return [*rows, row("grid_distance", "A", "D"), row("ellipsoid_distance", "B", "D")]


@pytest.mark.parametrize(
    "job",
    [
        netadjust.adjust,
        lambda network: netadjust.adjust(network, reject=True),
        lambda network: netadjust.adjust(network, method="condition"),
        lambda network: netadjust.adjust(network, method="recurrent"),
        lambda network: netadjust.lpadjust(network, p=1.5),
    ],
)
def test_every_method_takes_the_new_types_with_no_coordinates_at_all(job, grid):
    result = job(read(points(fixed=""), mixed(), geoid=grid))
    assert miss(result) < 5e-4
    assert (result.summary["defect"], result.summary["dof"]) == (0, 25 - 14)


def test_outputs_give_the_same_result_again(grid):
    rows = mixed()
    rows[-1]["value"] += 0.004
    options = {"geoid": grid, "crs": CRS, "gnss_factor_v": 3, "centring_v": 2}
    first = netadjust.adjust(read(points(fixed=""), rows, **options))
    again = netadjust.adjust(netadjust.read(first.points, first.observations, **options))
    for name in ("east", "north", "height", "sd_h"):
        assert_allclose(again.points[name], first.points[name], atol=1e-5 if name != "sd_h" else 1e-3, rtol=0)


def test_free_releases_absolute_rows(grid):
    result = netadjust.adjust(read(points(fixed="", placed=ALL), mixed(), geoid=grid), free=True)
    assert result.summary["defect"] == 3
    assert miss(result) < 5e-4


def test_an_ellipsoidal_height_holds_the_height_datum(grid):
    listed = points()
    listed[0].update(fixed="EN", height=None)
    result = netadjust.adjust(read(listed, [*traverse(), row("ellipsoidal_height", "D")], geoid=grid))
    assert result.summary["defect"] == 0
    assert miss(result) < 5e-4
    assert result.observations["adjusted"][-1] == pytest.approx(row("ellipsoidal_height", "D")["value"], abs=1e-5)


def test_ellipsoidal_heights_close_a_levelling_line(grid):
    rows = [row("ellipsoidal_height", "B"), row("height_diff", "B", "C"), row("ellipsoidal_height", "C")]
    rows[1]["value"] += 0.03
    conditions = netadjust.misclosures(read(points(fixed="", placed=ALL), rows, geoid=grid)).conditions
    assert list(conditions["kind"]) == ["loop"]
    assert abs(conditions["misclosure"][0]) == pytest.approx(30, abs=0.05)


def test_an_update_brings_a_point_over_the_geoid(grid):
    rows = traverse()
    late = [each for each in rows if "D" in (each["station"], each["target"])]
    first = netadjust.adjust(read(points()[:3], [each for each in rows if each not in late], geoid=grid))
    assert miss(first.update(add=columns([*late, row("geocentric", "D")]))) < 5e-4


def test_planned_absolute_rows_have_their_sigmas():
    rows = [
        {"type": "geocentric", "station": "A", "sigma": 4},
        {"type": "ellipsoidal_height", "station": "A", "sigma": 3},
    ]
    result = netadjust.predict(read(points(fixed="", placed="A")[:1], rows))
    assert_allclose([result.points[name][0] for name in ("sd_e", "sd_n", "sd_h")], [4, 4, 2.4], atol=1e-3)


def test_candidates_offer_the_new_types():
    network = netadjust.read(columns(points(placed=ALL)), crs=CRS, sigma_distance=2)
    kinds = netadjust.candidates(network, types="geocentric,ellipsoid_distance,ellipsoidal_height").observations["type"]
    assert dict(zip(*np.unique(kinds, return_counts=True))) == {
        "geocentric": 3,
        "ellipsoid_distance": 6,
        "ellipsoidal_height": 3,
    }


@pytest.mark.parametrize(
    ("kinds", "limit"),
    [
        (("geocentric", "baseline", "slope_distance", "grid_distance", "ellipsoid_distance"), 2e-6),
        (("zenith",), 3e-5),  # without the change of refraction with the length
        (("direction", "azimuth"), 2e-6),  # alone, so that the heights are constants
        (("ellipsoidal_height",), 1.1e-4),  # it leaves the plan alone, and so lacks the geoid's slope
    ],
)
def test_gradients_are_those_of_differences(kinds, limit, grid):
    rows = [each for each in mixed() if each["type"] in kinds]
    assert gradient_error(read(points(placed=ALL), rows, geoid=grid)) < limit


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("ellipsoid_distance", {"surface": "plane"}),
        ("ellipsoid_distance", {"surface": "local"}),
        ("grid_distance", {"crs": "EPSG:4258"}),
    ],
)
def test_a_reduced_distance_is_refused_where_it_has_no_meaning(kind, options):
    listed = [{"id": "A", "east": 11, "north": 47}, {"id": "B", "east": 11.01, "north": 47}]
    with pytest.raises(netadjust.InputError, match=r"needs the ellipsoid|geographic CRS lacks"):
        read(listed, [row(kind, "A", "B")], **options)


def test_a_vector_may_lack_parts():
    listed = [{"id": "A", "east": 10, "north": 20, "height": 5, "fixed": "ENH"}, {"id": "P"}, {"id": "Q"}]
    parts = [("A", "P", 30, 40, None), ("A", "P", None, None, 2), ("P", "Q", 1, 2, 3), ("A", "Q", 31.004, None, None)]
    rows = [
        {"type": "vector", "sigma": 2, **dict(zip(("station", "target", "dx", "dy", "dz"), each))} for each in parts
    ]
    network = read(listed, rows, crs=None)
    result = netadjust.adjust(network)
    assert result.summary["dof"] == 1
    assert_allclose(
        [result.points[axis][2] for axis in ("east", "north", "height")], [41 + 0.008 / 3, 62, 10], atol=1e-6
    )
    assert abs(netadjust.misclosures(network).conditions["misclosure"]) == pytest.approx([4])
    with pytest.raises(netadjust.InputError, match="rows 1, 2, 4 lack some"):
        netadjust.exportgama(network)
