"""The ellipsoid, against observations made from PROJ's geocentric coordinates and geodesics."""

import json
import math

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.geodesy.observation_types import AZIMUTH, Frame
from netadjust.core.model.equations import Model
from netadjust.core.model.parameters import State
from netadjust.tests.surveys import Survey, by_id, mesh

PLACES = {  # CRS: longitude and latitude in its own geodetic CRS
    "EPSG:32633": (17.9, 47.0),  # the edge of a UTM zone
    "EPSG:2227": (-121.9, 37.4),  # US survey feet
    "EPSG:4326": (30.5, 60.2),
    "EPSG:3857": (10.0, 60.0),  # twice the scale, and not conformal
    "EPSG:3035": (24.0, 62.0),  # equal area
    "EPSG:5513": (15.0, 50.0),  # southing and westing
    "EPSG:27572": (1.0, 51.0),  # grads from Paris
    "EPSG:2193": (174.8, -41.3),  # northing first
}
SIGHTS = ("direction", "angle", "azimuth", "distance", "slope_distance", "zenith", "height_diff", "baseline")
GEOID = 41.0


class Ground:
    """Nine points about 700 m apart, observed without error."""

    def __init__(self, name, types=SIGHTS, control=2):
        self.crs, self.name = pyproj.CRS(name), name
        self.geod, degrees = (
            self.crs.get_geod(),
            math.degrees(self.crs.geodetic_crs.axis_info[0].unit_conversion_factor),
        )
        self.metres = 1.0 if self.crs.is_geographic else self.crs.axis_info[0].unit_conversion_factor
        project = pyproj.Transformer.from_crs(self.crs.geodetic_crs, self.crs, always_xy=True).transform
        meridian = math.degrees(self.crs.prime_meridian.longitude * self.crs.prime_meridian.unit_conversion_factor)
        self.project = lambda lon, lat: project((lon - meridian) / degrees, lat / degrees)
        self.cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart +a={self.geod.a} +b={self.geod.b}").transform
        self.survey, self.at = mesh(types=[{"baseline": "vector"}.get(t, t) for t in types], control=control), {}
        for point in self.survey.points:
            east, north, height = self.survey.truth[point["id"]]
            lon, lat = (
                PLACES[name][0] * degrees + meridian + (east - 5000) / 2e4,
                PLACES[name][1] * degrees + (north - 8000) / 3e4,
            )
            self.at[point["id"]] = lon, lat, 3 * height
            self.survey.truth[point["id"]] = (*self.project(lon, lat), 3 * height / self.metres)
            off = 0 if point["fixed"] else 1
            point.update(
                zip(("east", "north"), self.project(lon + off * 1e-5, lat - off * 2e-5)),
                height=3 * height / self.metres + off,
                geoid=GEOID,
            )
        for row in self.survey.rows:
            row.update(self.observed(row))

    def xyz(self, name, up=0.0):
        lon, lat, height = self.at[name]
        return np.array(self.cartesian(lon, lat, height + GEOID + up))

    def seen(self, station, target, hi=0.0, ht=0.0):
        """Azimuth, zenith and length, with the station's axes by differences."""
        lon, lat, _ = self.at[station]
        east, north, up = (
            np.subtract(self.cartesian(lon + a, lat + b, c), self.cartesian(lon - a, lat - b, -c))
            for a, b, c in ((1e-3, 0, 0), (0, 1e-3, 0), (0, 0, 100))
        )
        e, n, u = (
            (self.xyz(target, ht) - self.xyz(station, hi)) @ axis / np.linalg.norm(axis) for axis in (east, north, up)
        )
        return (
            math.degrees(math.atan2(e, n)),
            math.degrees(math.atan2(math.hypot(e, n), u)),
            math.sqrt(e * e + n * n + u * u),
        )

    def observed(self, row):
        station, target = row["station"], row["target"]
        azimuth, zenith, length = self.seen(station, target, *(row.get(key, 0) * self.metres for key in ("hi", "ht")))
        if row["type"] == "vector":
            return {"type": "baseline", **dict(zip(("dx", "dy", "dz"), self.xyz(target) - self.xyz(station)))}
        geodesic = self.geod.inv(*self.at[station][:2], *self.at[target][:2])[2]
        mean_height = (self.at[station][2] + self.at[target][2]) / 2 + GEOID
        values = {
            "direction": azimuth + 17,
            "azimuth": azimuth,
            "angle": azimuth - self.seen(station, row.get("backsight") or target)[0],
            "zenith": zenith - math.degrees(0.13 * length / (2 * 6_378_000)),
            "distance": geodesic * (1 + mean_height / 6_378_000) / self.metres,
            "slope_distance": length / self.metres,
            "height_diff": (self.at[target][2] - self.at[station][2]) / self.metres,
        }
        return {"value": values[row["type"]]}

    def misses(self, result):
        """The largest error of any coordinate, in metres."""
        unit = np.array([1e5 if self.crs.is_geographic else self.metres] * 2 + [self.metres])
        found = np.column_stack([result.points[axis] for axis in ("east", "north", "height")])
        return np.abs((found - [self.survey.truth[name] for name in result.points["id"]]) * unit).max()


@pytest.mark.parametrize("crs", PLACES)
def test_ground_observations_give_the_true_coordinates_with_and_without_starts(crs):
    ground = Ground(crs)
    result = netadjust.adjust(ground.survey.read(crs=crs))
    assert result.summary["sigma0"] < 0.03
    assert ground.misses(result) < 2e-4
    for point in (point for point in ground.survey.points if not point["fixed"]):
        point.update(east=None, north=None, height=None)
    assert ground.misses(netadjust.adjust(ground.survey.read(crs=crs))) < 2e-4


@pytest.mark.parametrize("crs", [None, "EPSG:32633", "EPSG:5513", "EPSG:4326"])
def test_every_kinds_gradient_is_that_of_differences(crs):
    types = [*SIGHTS[:-1], "bearing", "vector"]
    survey = Ground(crs).survey if crs else mesh(types=types)
    if crs:
        survey.rows += [{**row, "type": "bearing"} for row in survey.rows if row["type"] == "azimuth"]
        survey.rows += [
            {**row, "type": "vector"} for row in survey.rows if row["type"] == "baseline" and crs != "EPSG:4326"
        ]
    for point, parts in (
        (survey.points[0], {"dx": "east", "dy": "north", "dz": "height"}),
        (survey.points[1], {"dy": "north"}),
    ):
        survey.rows.append(
            {"type": "position", "station": point["id"], "sigma": 5, **{k: point[v] for k, v in parts.items()}}
        )
    survey.point("P2")["fixed"] = "E"
    network = survey.read(crs=crs)
    model = Model(network, network.points.given)
    state = State(network.points.given, np.zeros(len(network.equations.set_station)))
    design = model.linearise(state)[1].toarray()
    steps = np.diag(np.where(np.arange(model.size) < model.coordinates, 0.05, 1e-4))
    differences = np.column_stack(
        [
            (model.residuals(model.moved(state, s)) - model.residuals(model.moved(state, -s))) / (2 * s.max())
            for s in steps
        ]
    )
    sizes = np.abs(design[:, : model.coordinates]).max(axis=1, keepdims=True)
    loose = network.equations.measuring(AZIMUTH, frame=Frame.COMPASS)[:, None] & (crs == "EPSG:4326")
    assert (np.abs(design - differences) / sizes < np.where(loose, 1e-3, 1.5e-4 if crs else 1e-6)).all()
    assert len(set(zip(network.equations.type, network.equations.axis))) >= 13


@pytest.mark.parametrize("crs", PLACES)
def test_ellipse_polygons_are_the_ground_ellipses_in_any_crs(crs, tmp_path):
    ground = Ground(crs, ("direction", "distance", "height_diff"))
    netadjust.adjust(ground.survey.read(crs=crs), scale_by="apriori", ellipse_scale=2000).write(tmp_path)
    collection = json.loads((tmp_path / "ellipses.geojson").read_text())
    assert crs.replace(":", "::") in collection["crs"]["properties"]["name"]
    assert len(collection["features"]) == 7
    for feature in collection["features"]:
        ring, ellipse = feature["geometry"]["coordinates"][0], feature["properties"]
        for vertex, turn, axis in ((0, 0, "a"), (9, -90, "b")):
            lon, lat, _ = ground.geod.fwd(*ground.at[ellipse["id"]][:2], ellipse["azimuth"] + turn, 2 * ellipse[axis])
            assert math.dist(ring[vertex], ground.project(lon, lat)) < 2e-3 * math.dist(ring[0], ring[18])


@pytest.mark.parametrize(("types", "defect"), [(("baseline",), 3), (("direction", "slope_distance", "zenith"), 4)])
def test_a_free_network_on_the_ellipsoid_has_the_planes_defect_and_least_movement(types, defect):
    result = netadjust.adjust(Ground("EPSG:32633", types).survey.read(crs="EPSG:32633"), free=True, scale_by="apriori")
    assert (result.summary["defect"], set(result.points["status"])) == (defect, {"adjusted"})
    assert result.summary["sigma0"] < 0.03
    assert_allclose([result.points[name].mean() for name in ("d_e", "d_n", "d_h")], 0, atol=1)
    assert result.summary["max_error"] < 10


def test_a_half_fixed_point_keeps_its_grid_coordinate():
    ground = Ground("EPSG:5513", control=0)
    for name, fixed in (("P1", "ENH"), ("P9", "E")):
        ground.survey.point(name).update(zip(("east", "height"), ground.survey.truth[name][::2]), fixed=fixed)
    ground.survey.point("P1")["north"] = ground.survey.truth["P1"][1]
    assert ground.misses(netadjust.adjust(ground.survey.read(crs="EPSG:5513"))) < 2e-4


def test_distances_that_fit_the_other_surface_are_pointed_out():
    ground, flat = Ground("EPSG:32633", ("direction", "distance", "height_diff"), 4), mesh(control=4)
    for point in flat.points:
        point.update(east=point["east"] + 495_000, north=point["north"] + 5e6)
    assert any(
        "to ellipsoid" in text
        for text in netadjust.adjust(ground.survey.read(crs=ground.name, surface="plane")).warnings
    )
    assert any("to plane" in text for text in netadjust.adjust(flat.read(crs=ground.name)).warnings)
    on_plane = netadjust.adjust(flat.read(crs=ground.name, surface="plane"))
    assert "Nothing was reduced" in on_plane.report
    assert not any("SURFACE" in text for text in on_plane.warnings)


def test_mean_height_stands_in_for_missing_heights():
    lengths = []
    for mean_height in (0, 637.8):
        survey = Survey.of({"A": (500_000, 5e6), "B": (500_000, 5e6 + 1000)}, {"A"}, noise=0).observe(
            "distance", "A", "B"
        )
        result = netadjust.adjust(survey.observe("bearing", "A", "B").read(crs="EPSG:32633", mean_height=mean_height))
        lengths.append(by_id(result.points)["B"]["north"] - 5e6)
    assert_allclose(lengths, [999.6, 999.5], atol=5e-4)


def test_levelling_needs_no_positions_even_with_a_crs():
    survey = mesh(types=("height_diff",), control=1)
    plain = netadjust.adjust(survey.read())
    for point in survey.points[:4]:
        point.update(east=None, north=None)
    assert_allclose(netadjust.adjust(survey.read(crs="EPSG:32633")).points["height"], plain.points["height"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": "EPSG:4326"}, "lie outside WGS 84"),
        ({"crs": "EPSG:4326", "surface": "plane"}, "no plane"),
        ({"crs": "EPSG:4978"}, "neither projected nor geographic"),
        ({"crs": "EPSG:999999"}, "not known"),
        ({"surface": "ellipsoid"}, "have no CRS"),
    ],
)
def test_an_unusable_crs_is_refused(options, message):
    with pytest.raises(netadjust.InputError, match=message):
        mesh().read(**options)
