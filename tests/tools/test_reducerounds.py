"""Reduced rounds against simulated truth, ISO 17123-3 and a dense least squares."""

import numpy as np
import pytest

import netadjust
from netadjust.tests.rounds import (
    ALL_SIGHTS,
    COLLIMATION,
    INDEX,
    PLACES,
    POINTS,
    SIGMAS,
    TRAVERSE,
    as_columns,
    codes,
    observed,
    true_sight,
)

AT_A = {"A": ALL_SIGHTS["A"]}


def reduced(rows, without=(), **options):
    return netadjust.reducerounds(POINTS, as_columns(rows, without), **{**SIGMAS, **options})


def column(result, name, kind="direction"):
    return result.observations[name][result.observations["type"] == kind]


def wrapped(degrees):
    return (degrees + 180) % 360 - 180


def largest_error(result):
    """In arc seconds, of the angles from each station's first target."""
    station, target, value = (column(result, name) for name in ("station", "target", "value"))
    zero = np.array([true_sight(*ends)[0] for ends in zip(station, target)]) - value
    return max(3600 * abs(wrapped(zero[station == each] - zero[station == each][0])).max() for each in set(station))


def test_complete_rounds_give_the_figures_of_iso_17123_3():
    rows = observed(AT_A, rounds=5)
    hz, v = (np.array([row[name] for row in rows]).reshape(5, 2, 4) for name in ("hz", "v"))
    faces = hz[:, 0] + wrapped(hz[:, 1, ::-1] - 180 - hz[:, 0]) / 2
    from_first = (faces - faces[:, :1]) % 360
    d = from_first.mean(axis=0) - from_first
    s_hz = 3600 * np.sqrt(((d - d.mean(axis=1)[:, None]) ** 2).sum() / ((5 - 1) * (4 - 1)))
    zeniths = (v[:, 0] - v[:, 1, ::-1] + 360) / 2
    s_v = 3600 * np.sqrt(((zeniths - zeniths.mean(axis=0)) ** 2).sum() / ((5 - 1) * 4))

    result = reduced(rows)
    means, setups = column(result, "value"), result.setups
    assert (means - means[0]) % 360 == pytest.approx(from_first.mean(axis=0), abs=1e-8)
    assert column(result, "value", "zenith") == pytest.approx(zeniths.mean(axis=0), abs=1e-8)
    assert [setups["s_hz"][0], setups["s_v"][0]] == pytest.approx([s_hz * 2**0.5, s_v * 2**0.5])
    assert setups["index_err"][0] == pytest.approx(3600 * (v.sum() / 20 - 360) / 2)
    assert [setups["collim"][0], setups["index_err"][0]] == pytest.approx([COLLIMATION, INDEX], abs=0.5)
    assert set(result.observations["count"]) == {10}
    assert result.observations["sigma"] == pytest.approx(10**-0.5)
    distances = [row["sd"] for row in rows if row["target"] == "B"]
    assert column(result, "spread", "slope_distance")[0] == pytest.approx(1000 * np.ptp(distances))
    assert f"{s_hz:.2f}" in result.report


def test_incomplete_rounds_give_the_dense_solution():
    rows = [row for row in observed(AT_A) if (row["set"], row["target"]) not in [(1, "B"), (2, "C"), (2, "E")]]
    near = {row["set"]: true_sight("A", row["target"])[0] - row["hz"] for row in rows if row["v"] < 180}
    misfit = [(row["hz"] + near[row["set"]] - true_sight("A", row["target"])[0] + 90) % 180 - 90 for row in rows]
    design = [[*(row["target"] == t for t in "BCDE"), *(row["set"] == k for k in (2, 3, 4))] for row in rows]
    solution = np.linalg.lstsq(np.array(design, float), misfit, rcond=None)[0]
    result = reduced(rows)
    means = dict(zip(column(result, "target"), column(result, "value")))
    for k, target in enumerate("BCDE"):
        assert wrapped(means[target] - true_sight("A", target)[0] + near[1]) == pytest.approx(solution[k], abs=1e-8)


def test_a_lone_face_is_corrected_and_named():
    rows = [row for row in observed(AT_A, noise=0) if row["target"] != "C" or row["v"] > 180]
    result = reduced(rows)
    assert largest_error(result) < 0.001
    assert column(result, "value", "zenith")[-1] == pytest.approx(true_sight("A", "C")[1], abs=1e-7)
    assert "one-face-only" in codes(result)


@pytest.mark.parametrize("sights", [ALL_SIGHTS, TRAVERSE])
@pytest.mark.parametrize("rounds", [2, 4])
@pytest.mark.parametrize(("name", "error"), [("hz", 0.01), ("hz", 10), ("hz", 100), ("v", 0.01)])
def test_a_bad_pointing_goes_with_its_other_face(sights, rounds, name, error):
    rows = observed(sights, rounds)
    rows[0][name] += error
    result = reduced(rows)
    gone = result.readings["id"][result.readings["status"] == "rejected"]
    stem = f"{rows[0]['station']}>{rows[0]['target']}"
    assert list(gone) == [f"{stem}.{name}", f"{stem}#2.{name}"]
    assert largest_error(result) < 4
    assert "bad-pointings" in codes(result)


def test_angles_typed_as_text_give_means_that_are_numbers():
    book = {"station": ["A"] * 4, "target": list("BCCB"), "hz": ["0 00 04", "40 30 04", "220 29 56", "180 00 04"]}
    assert netadjust.reducerounds(POINTS, book, sigma_direction=5).observations["value"][1] == pytest.approx(40.5)


def test_max_spread_sets_the_limit():
    rows = observed()
    rows[0]["sd"] += 0.02
    assert [reduced(rows, **limit).summary["rejected"] for limit in ({}, {"max_spread": 40})] == [1, 0]


def test_readings_too_few_to_decide_are_kept_named_and_weighted_down():
    rows = observed(rounds=1)
    rows[0]["hz"] += 0.1
    rows[1]["sd"] += 0.05
    result = reduced(rows)
    assert result.summary["rejected"] == 0
    assert codes(result).count("readings-disagree") == 2
    assert column(result, "sigma")[0] > 150
    assert column(result, "sigma", "slope_distance")[1] > 20


@pytest.mark.parametrize("sights", [ALL_SIGHTS, TRAVERSE])
def test_without_sigmas_the_scatter_serves_and_good_readings_stay(sights):
    for seed in range(5):
        result = netadjust.reducerounds(POINTS, as_columns(observed(sights, noise=3, seed=seed)))
        assert result.summary["rejected"] == 0
        assert np.median(result.observations["sigma"]) == pytest.approx(3 / 8**0.5, rel=0.35)
        assert "sigma-from-scatter" in codes(result)


def test_sigmas_that_are_too_small_are_named_and_reject_nothing():
    result = reduced(observed(noise=4))
    assert (result.summary["rejected"], set(codes(result))) == (0, {"scatter-above-sigma"})


def test_faces_are_told_without_zeniths_in_whatever_order():
    rows = observed(noise=0.01)
    rows.sort(key=lambda row: (row["station"], row["set"], row["target"], (row["v"] > 180) != (row["target"] == "C")))
    assert largest_error(reduced(rows, without=("v", "sd"))) < 0.1


def test_setups_follow_the_order_the_height_and_the_occupation():
    first, other, again = (observed({name: ALL_SIGHTS[name]}, rounds=2, seed=k) for k, name in enumerate("ABA"))
    again = [{**row, "set": row["set"] + 2} for row in again]
    raised = [{**row, "hi": 1.7} for row in again]
    joined = [{**row, "occupation": "x"} for row in first + other + again]
    counts = [
        reduced(rows).summary["setups"] for rows in (first + again, first + raised, first + other + again, joined)
    ]
    assert counts == [1, 2, 3, 2]


def test_rounds_without_a_common_target_keep_their_own_sets():
    rows = [row for row in observed(AT_A) if (row["set"] < 3) == (row["target"] in "BC")]
    assert list(column(reduced(rows), "set")) == ["1", "1", "3", "3"]


def test_other_rows_pass_through_and_the_means_reduce_to_themselves():
    means = reduced(observed(), ppm=10).observations
    assert means["sigma"][2] == pytest.approx((1 + 0.01 * means["value"][2]) / 8**0.5, rel=1e-4)
    more = [("height_diff", "A", "C", -4.0, 2, 1), ("distance", "A", "C", 1.0, 2, 0)]
    table = {name: [*cells, None, None] for name, cells in {**means.columns, "use": [1] * len(means)}.items()}
    for name, cells in zip(("type", "station", "target", "value", "sigma", "use"), zip(*more)):
        table[name][-2:] = cells
    again = netadjust.reducerounds(netadjust.read(POINTS, table)).observations
    for name in ("value", "sigma", "count", "spread"):
        assert again[name] == pytest.approx(np.array(table[name], float), nan_ok=True)


@pytest.mark.parametrize("sights", [ALL_SIGHTS, TRAVERSE])
def test_the_means_adjust_to_the_truth_with_the_centring_whole(sights):
    result = reduced(observed(sights), centring=1)
    assert "centring-not-in-means" in codes(result)
    adjusted = netadjust.adjust(netadjust.read(result.points, result.observations, centring=1))
    assert column(adjusted, "sigma_used", "slope_distance") == pytest.approx((1 / 8 + 2) ** 0.5)
    assert adjusted.points["east"][:4] == pytest.approx([PLACES[name][0] for name in "ABCD"], abs=0.002)
    assert "unreduced-rounds" not in codes(adjusted)


def typical_error(result):
    return np.nanmedian(np.hypot(result.points["sd_pos"], result.points["sd_h"]))


@pytest.mark.parametrize("sights", [ALL_SIGHTS, TRAVERSE])
@pytest.mark.parametrize("options", [{}, {"centring": 1}])
@pytest.mark.parametrize("job", [netadjust.adjust, netadjust.lpadjust])
def test_adjusting_unreduced_rounds_says_by_how_much_they_flatter(sights, options, job):
    rows = [{**row, "v": min(row["v"], 360 - row["v"])} for row in without_face_errors(sights, centring=1)]
    book, means = as_columns(rows), reduced(rows).observations
    networks = [netadjust.read(POINTS, each, **SIGMAS, **options) for each in (book, means)]
    raw = job(networks[0])
    [text] = [each["text"] for each in raw.summary["findings"] if each["code"] == "unreduced-rounds"]
    factor = float(text.split("about ")[1].split()[0])
    raw, honest = (netadjust.adjust(each) for each in networks)
    assert factor == pytest.approx(typical_error(honest) / typical_error(raw), rel=0.2)


def without_face_errors(sights, **more):
    rows = observed(sights, **more)
    for row in rows:
        row["hz"] -= COLLIMATION / np.sin(np.radians(row["v"])) / 3600
        row["v"] -= INDEX / 3600
    return rows


@pytest.mark.parametrize(
    ("rounds", "centring", "options"), [(1, 0, {}), (4, 0, {}), (1, 1, {"scale_by": "apriori"}), (1, 0.1, {})]
)
def test_adjusting_does_not_nag_where_repeats_do_no_harm(rounds, centring, options):
    for seed in range(3):
        rows = without_face_errors(ALL_SIGHTS, rounds=rounds, centring=centring, seed=seed)
        network = netadjust.read(POINTS, as_columns(rows), **SIGMAS, centring=centring)
        assert "unreduced-rounds" not in codes(netadjust.adjust(network, **options))
