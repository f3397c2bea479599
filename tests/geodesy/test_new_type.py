"""A new kind of length is one call of `register`, and is then treated like any other length."""

import math

import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.core.geodesy.observation_types import HORIZONTAL_LENGTH, TYPES, Frame, ObservationType, register
from netadjust.tests.surveys import Survey, by_id, columns, mesh

MAP_DISTANCE = ObservationType("map_distance", HORIZONTAL_LENGTH, Frame.GRID, synonyms="gd")
TRIANGLE = {"A": (0, 0), "B": (3000, 0), "C": (0, 4000)}


@pytest.fixture(autouse=True)
def registered():
    register(MAP_DISTANCE)
    yield
    TYPES.remove(MAP_DISTANCE)


def retyped(survey, name="map_distance"):
    for row in survey.rows:
        if row["type"] == "distance":
            row["type"] = name
    return survey


def traverse():
    """From A to D through P and Q, which have no coordinates. Its legs run due east."""
    places = {"R": (0, 500), "A": (0, 0), "P": (200, 0), "Q": (500, 0), "D": (900, 0), "S": (900, 500)}
    survey, names = Survey.of(places, fixed={"R", "A", "D", "S"}, start=None, noise=0), list(places)
    for back, station, target in zip(names, names[1:], names[2:]):
        survey.observe("direction", station, back, target)
    for station, target in ("AP", "PQ", "QD"):
        survey.observe("distance", station, target)
    return retyped(survey)


@pytest.mark.parametrize("spelling", ["map_distance", "Map distance", "GD"])
def test_it_is_read_from_a_table(spelling, tmp_path):
    survey = retyped(mesh(noise=0), spelling)
    result = netadjust.adjust(netadjust.read(*survey.save(tmp_path)))
    assert_allclose(survey.errors(result), 0, atol=0.01)
    assert result.summary["observations"] == len(survey.rows)


def test_it_must_be_above_zero():
    survey = traverse()
    survey.rows[-1]["value"] = -400
    with pytest.raises(netadjust.InputError, match="is no distance"):
        survey.read()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [2, 2]),
        ({"ppm": 3}, [2 + 9, 2 + 12]),
        ({"centring": 1.5}, [math.sqrt(4 + 2 * 2.25)] * 2),
        ({"ppm": 3, "centring": 1.5}, [math.sqrt(11**2 + 2 * 2.25), math.sqrt(14**2 + 2 * 2.25)]),
    ],
)
def test_it_gets_the_instruments_sigma_ppm_and_centring(options, expected):
    """Sights of 3 and 4 km: (a + b km)² + 2 c²."""
    survey = retyped(Survey.of(TRIANGLE, fixed={"B", "C"}).observe("distance", "A", "B", "C"))
    for row in survey.rows:
        del row["sigma"]
    result = netadjust.adjust(survey.read(sigma_distance=2, **options))
    assert_allclose(result.observations["sigma_used"], expected, atol=1e-3)


@pytest.mark.parametrize(
    "make", [traverse, lambda: retyped(mesh(types=("distance",), control=5, noise=0)).without_starts()]
)
def test_it_gives_start_coordinates(make):
    survey = make()
    result = netadjust.adjust(survey.read())
    assert "undetermined" not in result.points["status"]
    assert_allclose(survey.errors(result), 0, atol=0.01)


def test_it_closes_a_traverse():
    survey = traverse()
    survey.rows[-2]["value"] += 0.05
    misclosures = netadjust.misclosures(survey.read()).conditions["misclosure"]
    assert_allclose(sorted(abs(misclosures))[-2:], [0, 50], atol=0.01)


def test_it_is_offered_as_a_candidate():
    network = netadjust.read(columns(Survey.of(TRIANGLE, start=0).points), sigma_distance=2, ppm=3)
    rows = by_id(netadjust.candidates(network, types="map_distance").observations).values()
    assert {row["type"] for row in rows} == {"map_distance"}
    sigmas = {row["station"] + row["target"]: row["sigma"] for row in rows}
    assert sigmas == pytest.approx({"AB": 11, "AC": 14, "BC": 17})


def test_gama_refuses_it_by_name():
    with pytest.raises(netadjust.InputError, match="no observation of the type map_distance"):
        netadjust.exportgama(traverse().read())
