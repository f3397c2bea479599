"""Networks without usable start coordinates must reach the solution that they have with them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.surveys import Survey, by_id, mesh

MIXES = [
    ("direction", "distance"),
    ("direction",),
    ("angle",),
    ("angle", "distance"),
    ("distance",),
    ("azimuth",),
    ("direction", "slope_distance", "zenith"),
    ("direction", "zenith"),
    ("direction", "slope_distance", "height_diff"),
    ("vector",),
    ("height_diff",),
]
SITE = {
    "A": (0, 0),
    "B": (900, 60),
    "C": (420, 800),
    "S": (250, 260),
    "T": (610, 300),
    "U": (450, -250),
    "V": (800, 620),
}


def assert_same(survey, other, **options):
    given, found = netadjust.adjust(survey.read(), **options), netadjust.adjust(other.read(), **options)
    assert list(found.points["status"]) == list(given.points["status"])
    for axis, deviation in (("east", "sd_e"), ("north", "sd_n"), ("height", "sd_h")):
        adjusted = ~np.isnan(given.points[deviation])
        assert_allclose(found.points[axis][adjusted], given.points[axis][adjusted], 0, 5e-5)
    return found


def braced(survey):
    """Distances alone leave a point with two neighbours free to flip, so give every point a few more."""
    for name, place in survey.truth.items():
        survey.observe(
            "distance",
            name,
            *sorted(survey.truth, key=lambda other: np.hypot(*np.subtract(survey.truth[other], place)[:2]))[2:5],
        )
    return survey


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("types", MIXES, ids="+".join)
def test_any_mix_of_observations(types, seed):
    survey = mesh(12 + 9 * seed, types, control=2 + seed % 2 + 2 * (types == ("distance",)), seed=seed)
    assert_same(braced(survey) if types == ("distance",) else survey, survey.without_starts())


def thinned(seed):
    """A mesh that has lost about half of its rows, at random."""
    survey = mesh(8 + seed % 13, control=2 + seed % 3, seed=seed)
    survey.rows = [row for row in survey.rows if survey.random.random() < 0.5 + 0.03 * (seed % 7)]
    return survey


@pytest.mark.parametrize("seed", range(1, 41))
def test_in_a_thin_network_a_point_is_right_or_named_as_undetermined(seed):
    survey = thinned(seed)
    given, found = (netadjust.adjust(each.read()) for each in (survey, survey.without_starts()))
    lost = found.points["status"] == "undetermined"
    if not given.summary["defect"]:
        assert_allclose(found.points["east"][~lost], given.points["east"][~lost], 0, 0.1 if lost.any() else 5e-5)
    for name in found.points["id"][lost & (given.points["status"] != "undetermined")]:
        assert any(name in text and "rough coordinates" in text for text in found.warnings)


def site(*fixed):
    return Survey.of(SITE, set(fixed))


CLASSICS = {
    "intersection": lambda: site("A", "B").observe("direction", "A", "B", "S").observe("direction", "B", "A", "S"),
    "side intersection": lambda: site("A", "B").observe("direction", "A", "B", "S").observe("direction", "S", "A", "B"),
    "resection": lambda: site("A", "B", "C").observe("direction", "S", "A", "B", "C"),
    "resection by angles": lambda: site("A", "B", "C").observe("angle", "T", "B", "C", backsight="A"),
    "Hansen": lambda: site("A", "B").observe("direction", "S", "A", "B", "T").observe("direction", "T", "A", "B", "S"),
    "Marek": lambda: (
        site("A", "B", "C", "V").observe("direction", "S", "A", "C", "T").observe("direction", "T", "B", "V", "S")
    ),
    "unoriented traverse": lambda: (
        site("A", "B")
        .observe("direction", "S", "A", "T")
        .observe("direction", "T", "S", "B")
        .observe("distance", "S", "A", "T")
        .observe("distance", "T", "B")
    ),
    "azimuth far along a traverse": lambda: (
        site("A")
        .observe("direction", "S", "A", "T")
        .observe("direction", "T", "S", "V")
        .observe("distance", "S", "A", "T")
        .observe("distance", "T", "V")
        .observe("azimuth", "T", "V")
    ),
    "linked free stations": lambda: (
        site("A", "B")
        .observe("direction", "S", "A", "U", "C")
        .observe("distance", "S", "A", "U", "C")
        .observe("direction", "T", "B", "U", "C")
        .observe("distance", "T", "B", "U", "C")
    ),
    "late mirror": lambda: (
        site("A", "B", "V")
        .observe("distance", "S", "A", "B", "T")
        .observe("distance", "T", "A", "B")
        .observe("distance", "C", "S", "T", "V")
    ),
}


@pytest.mark.parametrize("name", CLASSICS)
def test_classic_figures(name):
    survey = CLASSICS[name]()
    assert "undetermined" not in assert_same(survey, survey.without_starts()).points["status"]


def test_trilateration_in_space():
    truth = {
        "A": (0, 0, 0),
        "B": (100, 0, 5),
        "C": (30, 90, 2),
        "D": (60, 40, 70),
        "N": (40, 30, 35),
        "M": (80, 70, 40),
    }
    survey = (
        Survey.of(truth, set("ABCD")).observe("slope_distance", "N", *"ABCD").observe("slope_distance", "M", *"ABCN")
    )
    assert_same(survey, survey.without_starts())


@pytest.mark.parametrize(
    "types", [("direction", "distance"), ("direction", "slope_distance", "zenith"), ("height_diff",)]
)
@pytest.mark.parametrize("control", [0, 1])
def test_without_enough_control_the_shape_is_found_and_the_datum_is_called_arbitrary(types, control):
    survey = mesh(16, types, control)
    given, found = (netadjust.adjust(each.read()) for each in (survey, survey.without_starts()))
    assert_allclose(found.observations["residual"], given.observations["residual"], atol=1e-3)
    assert any("arbitrary" in text for text in found.warnings) == bool(given.summary["defect"])


def test_distances_alone_without_control_may_be_mirrored():
    result = netadjust.adjust(braced(mesh(16, ("distance",), 0)).without_starts().read())
    assert result.summary["sigma0"] < 1.5
    assert any("may be mirrored" in text for text in result.warnings)


def test_a_point_with_two_distances_has_two_places_until_it_is_given_one():
    survey = mesh()
    survey.truth["Q"] = (5100, 7700, 0)
    survey.observe("distance", "Q", "P1", "P4").points.append({"id": "Q"})
    result = netadjust.adjust(survey.read())
    assert by_id(result.points)["Q"]["status"] == "undetermined"
    assert any("Q is undetermined: two mirror positions" in text for text in result.warnings)
    survey.points[-1].update(east=5130, north=7650)
    assert by_id(netadjust.adjust(survey.read()).points)["Q"]["north"] == pytest.approx(7700, abs=0.03)


@pytest.mark.parametrize("seed", range(30))
def test_a_gross_blunder_does_not_derail_the_start(seed):
    survey = mesh(9 + seed % 2 * 16, seed=seed)
    row = survey.rows[survey.random.integers(len(survey.rows))]
    row["value"] = row["value"] + 40 if row["type"] == "direction" else row["value"] * (1.5, 10, 0.1)[seed % 3]
    assert np.abs(survey.errors(assert_same(survey, survey.without_starts(), reject=True))).max() < 15


@pytest.mark.parametrize("seed", range(10))
def test_starts_within_a_third_of_the_shortest_side_converge(seed):
    assert_same(mesh(25, seed=seed), rough := mesh(25, seed=seed, start=18))
    for point in rough.points[::2]:
        point.update({} if point["fixed"] else {"east": None, "north": None})
    assert_same(mesh(25, seed=seed), rough)


@pytest.mark.parametrize("fault", ["far off", "on a neighbour", "all zero"])
def test_a_wrong_start_is_replaced_with_a_warning(fault):
    survey = mesh(16, seed=2)
    new = [point for point in survey.points if not point["fixed"]]
    for point in new if fault == "all zero" else new[:1]:
        places = {"far off": (9000, 100), "on a neighbour": (new[1]["east"], new[1]["north"]), "all zero": (0, 0)}
        point.update(zip(("east", "north"), places[fault]))
    warnings = assert_same(mesh(16, seed=2), survey).warnings
    assert any(text.startswith(f"The given coordinates of {new[0]['id']}") for text in warnings)


def test_a_far_off_start_does_not_drag_a_free_network():
    survey = mesh(16, control=0)
    survey.point("P6")["east"] += 3000
    assert np.abs(survey.errors(netadjust.adjust(survey.read()))).max() < 100
