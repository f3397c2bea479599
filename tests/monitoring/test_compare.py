"""`compare` as its user meets it: epochs, options, the measurement model, warnings and the report."""

import datetime
import json

import numpy as np
import pytest

import netadjust
from netadjust.tests.command import main
from netadjust.tests.epochs import LEVELLING, PLACES, PLANE, REFERENCES, SPATIAL, codes, monitored
from netadjust.tests.manual import ROOT
from netadjust.tests.surveys import by_id, columns

MOVES = {1: {}, 2: {"P1": (6, -8, 0), "P2": (0, 20, -12)}}


def rows_of(survey, read=None, **options):
    return by_id(netadjust.compare(survey.read(**read or {}), **{"scale_by": "apriori", **options}).displacements)


def assert_true_moves(rows, axes="en", within=0.02):
    for name, row in rows.items():
        true = dict(zip("enh", MOVES[2].get(name, (0, 0, 0))))
        assert [row[f"d_{axis}"] for axis in axes] == pytest.approx([true[axis] for axis in axes], abs=within), name


@pytest.mark.parametrize(
    ("given", "ordered"),
    [
        ([10, 9, 9.5], ["9", "9.5", "10"]),
        (["2024-02-01", "2023-12-31T08:30", "2023-12-31"], ["2023-12-31", "2023-12-31T08:30", "2024-02-01"]),
        ([datetime.date(2024, 2, 1), datetime.date(2023, 1, 5)], ["2023-01-05", "2024-02-01"]),
        (["before", "after", "1"], ["before", "after", "1"]),
    ],
)
def test_epochs_go_by_value_or_else_as_they_come(given, ordered):
    result = netadjust.compare(monitored({epoch: {} for epoch in given}, LEVELLING).read())
    assert result.epochs["epoch"].tolist() == ordered
    assert bool(len(result.velocities)) == ("2023-12-31" in ordered)


def test_dates_that_are_not_iso_are_warned_of():
    result = netadjust.compare(monitored({"5.3.2024": {}, "9.1.2023": {}}, LEVELLING).read())
    assert "5.3.2024 as the first" in codes(result)["epoch-no-iso-date"]["text"]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda survey: [row.pop("epoch") for row in survey.rows], "no-epoch-column"),
        (lambda survey: [row.update(epoch=1) for row in survey.rows], "one-epoch"),
        (lambda survey: survey.rows[3].update(epoch=None), "epoch-missing"),
        (lambda survey: survey.points[3].update(limit=0), "limit-not-positive"),
        (lambda survey: survey.points[3].update(reference="perhaps"), "not-yes-or-no"),
        (
            lambda survey: survey.correlations.append({"first": 1, "second": 70, "correlation": 0.3}),
            "correlated-epochs",
        ),
    ],
)
def test_bad_input_is_refused(spoil, code):
    survey = monitored(MOVES, LEVELLING)
    spoil(survey)
    with pytest.raises(netadjust.InputError) as caught:
        netadjust.compare(survey.read())
    assert caught.value.message.code == code


def test_control_only_places_the_result():
    survey = monitored(MOVES, noise=0, start=0)
    survey.point("P1")["fixed"], survey.point("R1")["fixed"] = "EN", "E"
    survey.point("P2").update(sigma_e=0.1, sigma_n=0.1)
    assert_true_moves(rows_of(survey))


def test_observed_positions_hold_the_epochs_without_a_base():
    survey = monitored(MOVES, SPATIAL, noise=0)
    for epoch in MOVES:
        for name in ("R1", "R3"):
            survey.observe("position", name, sigma=1.0, epoch=epoch)
    assert_true_moves(rows_of(survey, reference="P2"), "enh")


def test_a_reading_half_a_turn_from_another_epochs_is_no_second_face():
    survey = monitored(MOVES, noise=0)
    for row in survey.rows:
        if row["type"] == "direction" and row["epoch"] == 2:
            row["value"] = (row["value"] + 180.999) % 360
    assert_true_moves(rows_of(survey))


def test_each_epoch_has_its_own_additional_parameters():
    survey = monitored(MOVES, noise=0)
    for row in survey.rows:
        row["value"] += 0.03 if row["type"] == "distance" and row["epoch"] == 2 else 0
    assert_true_moves(rows_of(survey, estimate="constant"))
    assert max(row["d"] for name, row in rows_of(survey).items() if name in REFERENCES) > 5


def test_a_set_up_may_be_unlevelled_in_one_epoch_only():
    survey = monitored(MOVES, SPATIAL, noise=0)
    levelled = rows_of(survey)
    for row in survey.rows:
        row["levelled"] = 0 if row["epoch"] == 2 else None
    leaning = rows_of(survey)
    assert_true_moves(leaning, "enh")
    assert leaning["P1"]["sd_h"] > levelled["P1"]["sd_h"]
    dof = netadjust.compare(survey.read()).epochs["dof"]
    assert dof[0] > dof[1]


def test_on_the_ellipsoid_displacements_are_on_the_ground_and_to_true_north():
    """Far from the central meridian, where grid north is 2° off."""
    import pyproj

    geod, to_grid = pyproj.Geod(ellps="GRS80"), pyproj.Transformer.from_crs(4258, 25832, always_xy=True).transform
    first = {
        name: geod.fwd(12, 52, np.degrees(np.arctan2(e, n)), 10 * np.hypot(e, n))[:2]
        for name, (e, n, _) in PLACES.items()
    }
    later = {**first, "P1": geod.fwd(*first["P1"], 0, 0.1)[:2]}
    rows = [
        {"epoch": epoch, "type": kind, "station": a, "target": b, "value": geod.inv(*at[a], *at[b])[k], "sigma": 1}
        for epoch, at in enumerate((first, later))
        for kind, k in (("direction", 0), ("distance", 2))
        for a in at
        for b in at
        if a != b
    ]
    points = [{"id": name, **dict(zip(("east", "north"), to_grid(*at)))} for name, at in first.items()]
    points[0]["fixed"] = "E"
    result = netadjust.compare(netadjust.read(columns(points), columns(rows), crs="EPSG:25832"), scale_by="apriori")
    moved = by_id(result.displacements)["P1"]
    assert (moved["d_e"], moved["d_n"], result.summary["base"]) == pytest.approx((0, 100, 8), abs=0.02)


def test_a_blunder_is_named_under_its_epoch_and_rejected_there():
    survey = monitored(MOVES, noise=0.5)
    wrong = next(row for row in survey.rows if (row["epoch"], row["type"], row["target"]) == (2, "distance", "P4"))
    wrong["value"] += 0.05
    result = netadjust.compare(survey.read(), scale_by="apriori")
    assert "pass for a movement" in codes(result)["outliers"]["text"]
    about = [each for each in result.summary["findings"] if wrong["id"] in each["observations"]]
    assert len(about) > 1
    assert all(each["text"].startswith("Epoch 2: ") for each in about)
    assert "unequal-precision" in codes(result)
    assert by_id(result.displacements)["P4"]["moved"] == 1
    cleaned = netadjust.compare(survey.read(), scale_by="apriori", reject=True)
    assert (cleaned.epochs["rejected"].tolist(), cleaned.summary["moved"]) == ([0, 1], 2)


def test_what_only_one_epoch_has_is_named_and_left_empty():
    result = netadjust.compare(monitored({1: {"P3": None}, 2: {"R2": None}}, {1: PLANE, 2: SPATIAL}).read())
    rows, found = by_id(result.displacements), codes(result)
    assert (found["points-new"]["points"], found["points-lost"]["points"]) == (["P3"], ["R2"])
    assert "P1" in found["axes-in-one-epoch"]["points"]
    assert np.isnan([rows["P3"]["d_e"], rows["R2"]["test"], rows["R2"]["moved"], rows["P1"]["d_h"]]).all()
    assert (rows["R2"]["stable"], result.summary["moved"]) == (0, 0)


def test_an_alarm_is_a_displacement_beyond_the_points_limit_or_else_the_general_one():
    survey = monitored(MOVES, noise=0)
    survey.point("P2")["limit"], survey.point("P3")["limit"] = 25, 0.5
    assert not any(row["alarm"] for row in rows_of(survey).values())
    result = netadjust.compare(survey.read(), limit=9, scale_by="apriori")
    assert [name for name, row in by_id(result.displacements).items() if row["alarm"]] == ["P1"]
    assert (codes(result)["alarm"]["points"], codes(result)["limit-below-detectable"]["points"]) == (["P1"], ["P3"])


def test_without_a_common_base_there_are_no_velocities():
    moves = {
        "2020-01-01": {},
        "2021-01-01": {"R1": (0, 0, -20), "R2": (0, 0, 15)},
        "2022-01-01": {"R3": (0, 0, -20), "R4": (0, 0, 15), "R5": (0, 0, 30)},
    }
    result = netadjust.compare(monitored(moves, LEVELLING, noise=0.3).read(), scale_by="apriori")
    assert "no-common-base" in codes(result)
    assert not len(result.velocities)


def test_arrows_and_ellipses_are_drawn_at_the_stated_scale_and_confidence(tmp_path):
    survey = monitored(MOVES, SPATIAL, noise=0, start=0)
    result = netadjust.compare(survey.read(), scale_by="apriori", ellipse_scale=2000, confidence=0.99)
    result.write(tmp_path)
    arrows, ellipses = (
        [each for each in json.loads((tmp_path / name).read_text())["features"] if each["properties"]["id"] == "P2"]
        for name in ("arrows.geojson", "ellipses.geojson")
    )
    lines = {each["properties"]["axis"]: np.array(each["geometry"]["coordinates"]) for each in arrows}
    assert lines["plan"] == pytest.approx(np.array([[190, 90], [190, 130]]), abs=0.01)
    assert lines["height"] == pytest.approx(np.array([[190, 90], [190, 66]]), abs=0.01)
    ring, row = np.array(ellipses[0]["geometry"]["coordinates"][0]) - [190, 130], by_id(result.displacements)["P2"]
    assert np.abs(ring).max(axis=0) == pytest.approx(2 * 3.035 * np.array([row["sd_e"], row["sd_n"]]), rel=0.01)


def test_the_report_opens_with_what_moved_and_on_which_base():
    survey = monitored({"<a>": {}, "<b>": {**MOVES[2], "R2": (9, 9)}}, noise=0)
    report = netadjust.compare(survey.read(), scale_by="apriori", limit=15).report
    opening = report[report.index('class="verdict') : report.index("<h2>")]
    assert "3 points have moved: P2 by 20.0 mm, R2 by 12.7 mm, P1 by 10.0 mm" in opening
    assert "P2 is beyond the limit" in opening
    assert "rests on the base R1, R3, R4, R5" in opening
    assert report.count("<polygon") == 2 * len(PLACES)  # a band for each axis of each point
    assert "<b>" not in report


def test_a_field_book_may_have_epochs():
    rows = monitored({"2023-04-17": {}, "2024-10-14": MOVES[2]}, noise=0).rows
    book = [
        {
            **{name: row[name] for name in ("epoch", "station", "target")},
            "hz" if row["type"] == "direction" else "hd": row["value"],
        }
        for row in rows
    ]
    network = netadjust.read(columns(monitored({}).points), columns(book), sigma_direction=1, sigma_distance=1)
    result = netadjust.compare(network, scale_by="apriori")
    assert_true_moves(by_id(result.displacements))
    assert "book-columns-not-read" not in codes(result)


def test_each_field_file_is_an_epoch_with_its_date(tmp_path):
    files = sorted(map(str, (ROOT / "examples/dam").glob("*.gsi")), reverse=True)
    options = ["--sigma-direction", "1", "--sigma-zenith", "1.5", "--sigma-distance", "0.6", "--crs", "EPSG:25832"]
    assert main(["compare", *files, *options, "--reference", "R1,R2,R3,R4,R5,R6", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert set(summary["bases"]["2024-10-14"]) == {"R1", "R2", "R3", "R5", "R6"}
    assert "scale-from-base" not in [each["code"] for each in summary["findings"]]
