"""Least squares on the plane, against the paper, the dense oracle and simulated truth."""

import copy
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.oracle import AXES, adjust_densely
from netadjust.tests.surveys import Survey, by_id, mesh, quadrilateral

SPATIAL = ("direction", "slope_distance", "zenith")


def test_the_quadrilateral_has_the_residuals_of_budos_table():
    result = netadjust.adjust(quadrilateral(correlated=True).read())
    assert_allclose(
        result.observations["residual"], [3.91, -0.26, -2.30, 16.75, -12.25, 21.65, -13.39, 15.90], atol=0.011
    )
    assert_allclose(result.points["sd_pos"][:2], [96.6, 142.6], atol=0.05)
    assert result.summary["dof"] == 4


def weighted():
    survey = mesh(control=0, seed=3)
    for name in ("P1", "P6", "P8"):
        survey.point(name).update(sigma_e=40, sigma_n=60)
    survey.correlations = [{"first": "P1.e", "second": "P6.n", "correlation": 0.4}]
    return survey


def correlated():
    survey = mesh(seed=4)
    survey.correlations = [
        {"first": k, "second": k + step, "correlation": 0.3 / step} for k in range(1, 20) for step in (1, 2)
    ]
    return survey


def mixed():
    """Points in 1D, 2D and 3D, two sets at one station, a vector and a partial fix."""
    survey = mesh(6, SPATIAL, control=2, seed=5)
    survey.truth.update(BM=(0, 0, 120.0), flat=(5100.0, 7800.0, 0))
    survey.points += [{"id": "BM", "height": 120.1}, {"id": "flat", "east": 5100.1, "north": 7799.9}]
    survey.observe("height_diff", "BM", "P1", "P2", "P3").observe("distance", "flat", "P1", "P2", "P4")
    survey.observe("direction", "P1", "flat", "P5", "P6", set="2").observe("azimuth", "flat", "P3").observe(
        "bearing", "P2", "P6"
    )
    survey.observe("vector", "P1", "P6").observe("position", "P5", sigma=10)
    survey.rows[-1]["dz"] = None
    survey.correlations = [
        {"first": f"{survey.rows[-2]['id']}.x", "second": f"{survey.rows[-1]['id']}.y", "correlation": 0.5}
    ]
    return survey


def partly_fixed():
    survey = mesh(control=0, seed=6)
    survey.point("P1")["fixed"], survey.point("P9")["fixed"] = "EN", "N"
    return survey


def with_datum():
    survey = mesh(control=0, seed=7)
    for name in ("P1", "P3", "P8"):
        survey.point(name)["datum"] = "yes"
    return survey


NETWORKS = {
    "fixed": (mesh, 0),
    "angles": (lambda: mesh(types=("angle", "distance"), seed=1), 0),
    "levelling": (lambda: mesh(12, ("height_diff",), control=1), 0),
    "spatial": (lambda: mesh(types=SPATIAL, seed=2), 0),
    "weighted": (weighted, 0),
    "correlated": (correlated, 0),
    "mixed": (mixed, 0),
    "partly fixed": (partly_fixed, 0),
    "free": (lambda: mesh(control=0), 3),
    "free on a datum": (with_datum, 3),
    "free to scale": (lambda: mesh(types=("direction",), control=0), 4),
    "free to turn": (lambda: mesh(control=1), 1),
    "free levelling": (lambda: mesh(types=("height_diff",), control=0), 1),
    "free in space": (lambda: mesh(6, SPATIAL, control=0), 4),
    "free vectors": (lambda: mesh(6, ("vector",), control=0), 3),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_everything_agrees_with_the_dense_oracle(name):
    make, defect = NETWORKS[name]
    survey = make()
    dense, result = adjust_densely(survey), netadjust.adjust(survey.read(), scale_by="apriori")
    assert (result.summary["defect"], result.summary["dof"]) == (defect, dense.dof)
    assert result.summary["sigma0"] == pytest.approx(dense.sigma0, 1e-5)
    points, rows = by_id(result.points), by_id(result.observations)
    for point, axis in (unknown for unknown in dense.unknowns if unknown[1] != "set"):
        assert points[point][AXES[axis]] == pytest.approx(dense.at[point][axis], abs=1e-6)
        assert points[point]["sd_" + "enh"[axis]] == pytest.approx(dense.deviation(point, axis), 1e-4, 1e-4)

    weights, qv = dense.weights, dense.residual_cofactors
    tested, shifts = np.sqrt(np.abs(np.diag(weights @ qv @ weights))), dense.cofactors @ dense.design.T @ weights
    for k, row in ((k, rows[equation]) for k, equation in enumerate(dense.names) if equation in rows):
        assert row["residual"] == pytest.approx(dense.residuals[k], abs=1e-3)
        assert row["redundancy"] == pytest.approx((qv @ weights)[k, k], abs=1e-4)
        assert row["sd_adj"] == pytest.approx(math.sqrt(abs((dense.covariance - qv)[k, k])), abs=1e-3)
        assert row["w"] == pytest.approx((weights @ dense.residuals)[k] / tested[k], abs=1e-3)
        assert row["mdb"] == pytest.approx(4.1321 / tested[k], 1e-3)
        ends = [row.get(end) for end in ("station", "target", "backsight")]
        effect = max(np.linalg.norm(shifts[dense.columns(end), k]) for end in ends) * row["mdb"]
        assert row["effect"] == pytest.approx(effect, 1e-3, 1e-3)


def test_ellipses_of_points_and_pairs_are_the_eigenvalues_of_their_covariance():
    survey = mesh(16, control=2, seed=8)
    new = [p["id"] for p in survey.points if not p["fixed"]]
    network = netadjust.read(
        *(netadjust.adjust(survey.read()).points, survey.read().rows.table), pairs={"from": [new[0]], "to": [new[-1]]}
    )
    dense, result = (
        adjust_densely(survey),
        netadjust.adjust(network, scale_by="apriori", relative_mm=3.5, relative_ppm=1),
    )
    for row in by_id(result.points).values():
        if row["status"] == "adjusted":
            values, vectors = np.linalg.eigh(dense.cofactors[np.ix_(*[dense.columns(row["id"])] * 2)])
            assert_allclose([row["ell_b"], row["ell_a"]], np.sqrt(values), 1e-4)
            assert math.sin(math.radians(row["ell_az"]) - math.atan2(*vectors[:, 1])) == pytest.approx(0, abs=1e-3)
    pairs = result.relative
    assert (pairs["station"][0], pairs["target"][0]) == (new[0], new[-1])
    for k, ends in enumerate(zip(pairs["station"], pairs["target"])):
        difference = np.zeros((2, len(dense.unknowns)))
        for end, sign in zip(ends, (-1, 1)):
            if end in new:
                difference[[0, 1], dense.columns(end)] = sign
        covariance, line = difference @ dense.cofactors @ difference.T, (dense.at[ends[1]] - dense.at[ends[0]])[:2]
        major, distance = math.sqrt(np.linalg.eigvalsh(covariance)[1]), np.linalg.norm(line)
        across = np.array([line[1], -line[0]]) / distance**2 * 206.2648
        assert_allclose(
            [pairs[name][k] for name in ("distance", "ell_a", "sd_dist", "sd_az")],
            [distance, major, math.sqrt(line @ covariance @ line) / distance, math.sqrt(across @ covariance @ across)],
            1e-4,
        )
        assert pairs["passed"][k] == (2.4477 * major <= 3.5 + distance / 1000)
    assert {0, 1} == set(pairs["passed"])
    assert any("relative tolerance" in warning for warning in result.warnings)


def same_points(one, other, columns=("east", "north", "height", "sd_e", "sd_n", "sd_h"), atol=1e-6):
    first, second = by_id(one.points), by_id(other.points)
    assert first.keys() == second.keys()
    for column in columns:
        tolerance = atol if column in AXES else 1e-3
        assert_allclose([first[name][column] for name in first], [second[name][column] for name in first], 0, tolerance)
    assert one.summary["sigma0"] == pytest.approx(other.summary["sigma0"], 1e-5)


@pytest.mark.parametrize("name", NETWORKS)
def test_row_order_and_a_second_run_change_nothing(name, tmp_path):
    survey = NETWORKS[name][0]()
    first = netadjust.adjust(survey.read())
    first.write(tmp_path)
    correlations = survey.save(tmp_path.parent)[2:]
    same_points(
        first, netadjust.adjust(netadjust.read(tmp_path / "points.csv", tmp_path / "observations.csv", *correlations))
    )
    survey.random.shuffle(survey.rows)
    survey.random.shuffle(survey.points)
    same_points(first, netadjust.adjust(survey.read()))


@pytest.mark.parametrize("control", [0, 3])
def test_a_shift_and_a_rotation_carry_the_result_along(control):
    survey, turn, shift = mesh(control=control, seed=9), np.exp(0.7j), 5e6 + 3e5j
    moved = copy.deepcopy(survey)
    for point in moved.points:
        z = complex(point["north"], point["east"]) * turn + shift
        point.update(east=z.imag, north=z.real)
    one, other = (netadjust.adjust(each.read()) for each in (survey, moved))
    same_points(one, other, ("sd_pos", "ell_a", "ell_b"))
    assert_allclose(
        (one.points["north"] + 1j * one.points["east"]) * turn + shift,
        other.points["north"] + 1j * other.points["east"],
        0,
        1e-6,
    )


@pytest.mark.parametrize("scale_by", ["apriori", "aposteriori"])
def test_confidence_ellipses_hold_the_truth_as_often_as_they_say(scale_by):
    truth, inside = {"A": (0, 0), "B": (400, 30), "C": (150, 380), "N": (620, 400)}, []
    for seed in range(600):
        survey = Survey.of(truth, {"A", "B", "C"}, seed=seed).observe("distance", "N", "A", "B", "C")
        result = netadjust.adjust(survey.observe("direction", "N", "A", "B", "C").read(), scale_by=scale_by)
        (east, north), ellipse = survey.errors(result)[0], by_id(result.ellipses)["N"]
        turned = complex(north, east) * np.exp(-1j * math.radians(ellipse["azimuth"]))
        inside.append((turned.real / ellipse["a"]) ** 2 + (turned.imag / ellipse["b"]) ** 2 < 1)
    assert 0.93 <= np.mean(inside) <= 0.97


def test_free_releases_fixed_and_weighted_control():
    survey, unheld = weighted(), mesh(control=0, seed=3)
    survey.point("P2")["fixed"] = "EN"
    same_points(netadjust.adjust(survey.read(), free=True), netadjust.adjust(unheld.read()))


def test_an_unused_row_gets_its_residual_and_changes_nothing():
    survey = mesh()
    plain = netadjust.adjust(survey.read())
    survey.observe("distance", "P1", "P9", use=0).rows[-1]["value"] += 0.5
    result = netadjust.adjust(survey.read())
    same_points(plain, result)
    assert result.observations["residual"][-1] == pytest.approx(-500, abs=15)
    assert np.isnan(result.observations["redundancy"][-1])


@pytest.mark.parametrize(
    ("unit", "convert", "sigma"),
    [
        ("gon", lambda degrees: degrees / 0.9, 1 / 3.24),
        ("dms", lambda d: int(d) + int(d * 60 % 60) / 100 + d * 3600 % 60 / 10_000, 1),
        ("deg", lambda d: f"{int(d)}°{int(d * 60 % 60):02}'{d * 3600 % 60:.6f}\"", 1),
        ("deg", lambda degrees: degrees - 720, 1),
    ],
)
def test_every_angle_unit_gives_the_same(unit, convert, sigma):
    survey = mesh(types=SPATIAL)
    plain = netadjust.adjust(survey.read())
    for row in (row for row in survey.rows if row["type"] != "slope_distance"):
        row.update(value=convert(row["value"]), sigma=row["sigma"] * sigma)
    result = netadjust.adjust(survey.read(angle_unit=unit))
    same_points(plain, result)
    assert result.observations["residual"][0] == pytest.approx(plain.observations["residual"][0] * sigma, abs=1e-4)
    if unit != "deg":
        assert result.observations["adjusted"][0] == pytest.approx(convert(plain.observations["adjusted"][0]), abs=1e-7)


@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("us_ft", 1200 / 3937)])
def test_feet_without_a_crs_are_the_coordinates_unit_too(unit, metres):
    survey = mesh(types=SPATIAL)
    plain = netadjust.adjust(survey.read())
    for row in survey.points + survey.rows:
        lengths = (*AXES, "hi", "ht", *["value"] * (row.get("type") == "slope_distance"))
        row.update({name: row[name] / metres for name in lengths if name in row})
    result = netadjust.adjust(survey.read(length_unit=unit))
    same_points(plain, result, ("sd_e", "sd_h", "d_n"))
    assert_allclose(result.points["height"] * metres, plain.points["height"], 0, 1e-6)


def test_second_face_readings_count_as_first_face_ones_in_any_order():
    survey, doubled = mesh(types=SPATIAL), mesh(types=SPATIAL)
    for row in [row for row in survey.rows if row["type"] != "slope_distance"]:
        turned = {
            **row,
            "id": row["id"] + "b",
            "value": 360 - row["value"] if row["type"] == "zenith" else (row["value"] + 180) % 360,
        }
        survey.rows.insert(0 if row["target"] > "P4" else len(survey.rows), turned)
        doubled.rows.append({**row, "id": turned["id"]})
    result = netadjust.adjust(survey.without_starts().read())
    same_points(result, netadjust.adjust(doubled.read()))
    rows = by_id(result.observations)
    for row in (row for name, row in rows.items() if name.endswith("b")):
        assert (row["adjusted"] - row["value"]) * 3600 == pytest.approx(row["residual"], abs=1e-3)


def test_instrument_options_and_centring_give_the_sigmas():
    survey = Survey.of({"A": (0, 0, 0), "B": (300, 0, 5), "C": (0, 400, 9)}, {"A", "B"}, start=3)
    survey.observe("direction", "A", "B", "C").observe("angle", "A", "B", backsight="C").observe("distance", "B", "C")
    survey.observe("zenith", "A", "C").observe("height_diff", "A", "C", length=0.64).observe("distance", "A", "C")
    for row in survey.rows[:-1]:
        row["sigma"] = None
    options = {
        "sigma_direction": 2,
        "sigma_zenith": 4,
        "sigma_distance": 2,
        "ppm": 4,
        "sigma_levelling": 1.5,
        "centring": 1,
    }
    result = netadjust.adjust(survey.read(**options))
    second = 206.2648
    expected = [
        math.sqrt(4 + 2 * (second / 300) ** 2),
        math.sqrt(4 + 2 * (second / 400) ** 2),
        math.sqrt(8 + second**2 * (1 / 300**2 + 1 / 400**2 + (500 / 300 / 400) ** 2)),
        math.sqrt(4**2 + 2),
        4,
        1.2,
        math.sqrt(9 + 2),
    ]
    assert_allclose(result.observations["sigma_used"], expected, 1e-4)
    assert "6 observations took the sigma from the instrument options" in result.report


def test_variance_components_find_the_true_sigmas():
    survey = mesh(100, seed=2)
    for row in survey.rows:
        row["sigma"] *= 2 if row["type"] == "direction" else 1 / 3
    survey.observe("azimuth", "P1", "P2")
    result = netadjust.adjust(survey.read(), variance_components=True)
    assert result.summary["variance_factors"] == pytest.approx({"direction": 0.5, "distance": 3, "azimuth": 1}, 0.12)
    assert result.summary["sigma0"] == pytest.approx(1, 0.01)
    assert any("kept: azimuth" in warning for warning in result.warnings)


def test_a_blunder_is_flagged_and_understated_sigmas_raise_the_limit():
    survey = mesh(25, seed=1)
    for row in survey.rows:
        row["sigma"] /= 4
    survey.rows[40]["value"] += 30 / 3600 if survey.rows[40]["type"] == "direction" else 0.04
    result = netadjust.adjust(survey.read())
    assert result.summary["global_test"] == "failed"
    assert np.abs(result.observations["w"]).argmax() == 40
    assert result.observations["outlier"][40] == 1
    assert result.summary["outliers"] <= 4
    assert any("limit for outliers was raised" in warning for warning in result.warnings)


def test_the_condition_number_is_that_of_the_scaled_normal_matrix():
    for survey, tolerance in ((mesh(), 1e-3), (mesh(control=0), 1e-3), (mesh(36), 0.1)):
        dense = adjust_densely(survey)
        normal = dense.design.T @ dense.weights @ dense.design
        values = np.linalg.eigvalsh(normal / np.sqrt(np.outer(normal.diagonal(), normal.diagonal())))
        expected = values[-1] / values[dense.defect]
        assert netadjust.adjust(survey.read()).summary["condition_number"] == pytest.approx(expected, tolerance)
