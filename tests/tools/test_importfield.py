"""The algorithm `importfield`, its control, and the one step from a field file to a result."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import netadjust
from netadjust.tests.command import main
from netadjust.tests.field_survey import POINTS, SETUPS, assert_same_places, rows_of
from netadjust.tests.io.field.test_gsi import Writer, survey
from netadjust.tests.io.field.writers import nikon

SIGMAS = {"sigma_direction": 1, "sigma_zenith": 1, "sigma_distance": 1}


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("job.gsi").write_text(survey(16, "gon", "6"))


def control(line="{id},{n},{e},{h},IRON PIN", names=("101", "102", "202"), header="", shift=0.0, unit=1.0):
    places = {name: np.divide(POINTS.get(name, (1, 2, 3)), unit) for name in names}
    rows = [line.format(id=name, e=e + shift, n=n, h=h) + "\n" for name, (e, n, h) in places.items()]
    Path("control.txt").write_text(header + "".join(rows))
    return "control.txt"


def codes(result):
    return [each["code"] for each in result.summary["findings"]]


def held(result):
    return {name: marks for name, marks in rows_of(result.points, "id", "fixed") if marks}


@pytest.mark.parametrize(
    ("line", "header", "axes"),
    [
        ("{id},{n},{e},{h},IRON PIN, BENT", "", "ne"),
        ("  {id}  {e} {n}\t{h} station mark", "# control\n", "en"),
        ("{id};{n};{e};{h}", "", "ne"),
        ("{id},{e},{n},{h}", "Point,Easting,Northing,Elevation\n", None),
        ("{id},{n},{e},{h},x", "P,N,E,Z,D\n", None),
        ("{id},{n},{e},{h}", "id,x,y,z\n", "ne"),
    ],
)
def test_control_is_read_as_people_keep_it(line, header, axes):
    result = netadjust.importfield("job.gsi", control=control(line, header=header), axes=axes)
    assert (held(result), codes(result)) == (dict.fromkeys(("101", "102", "202"), "ENH"), [])
    assert_same_places(result, ["101", "102", "202"])


def test_a_title_is_passed_over_but_a_faulty_first_point_is_not():
    result = netadjust.importfield("job.gsi", control=control(header="Control of 2024\n"), axes="ne")
    assert codes(result) == ["control-title-passed-over"]
    with pytest.raises(netadjust.InputError, match="n/a"):
        netadjust.importfield("job.gsi", control=control(header="103,n/a,1120.75,97.5\n"), axes="ne")


def test_nothing_is_fixed_unasked_and_hold_fixes_the_files_coordinates():
    assert held(netadjust.importfield("job.gsi")) == {}
    assert held(netadjust.importfield("job.gsi", hold="101, 103")) == {"101": "ENH", "103": "ENH"}
    with pytest.raises(netadjust.InputError, match="names 201, 9, for which"):
        netadjust.importfield("job.gsi", hold="101,201,9")


def test_a_control_table_keeps_its_own_marks_and_sigmas():
    table = {
        "id": ["101", "102", "103"],
        "height": [100, 104.25, 97.5],
        "fixed": ["H", "", ""],
        "sigma_h": [None, 3, None],
    }
    result = netadjust.importfield("job.gsi", control=table)
    assert (held(result), codes(result)) == ({"101": "H"}, ["control-not-held"])
    assert dict(rows_of(result.points, "id", "sigma_h"))["102"] == 3


@pytest.mark.parametrize(
    ("line", "names", "ending"),
    [
        ("{id},{n},{e},{h}", ("101", "102", "202"), "The sights fit ne."),
        ("{id},{e},{n},{h}", ("103", "201", "202"), "The sights fit en."),
        ("{id},{n},{e},{h}", ("101", "102"), "The sights cannot tell."),
    ],
)
def test_a_list_needs_its_order_and_the_error_names_the_one_that_fits(line, names, ending):
    with pytest.raises(netadjust.InputError, match=f"Set `axes` .* {ending}$"):
        netadjust.importfield("job.gsi", control=control(line, names))


def test_control_is_compared_with_the_files():
    result = netadjust.importfield("job.gsi", control=control(names=("101", "999"), shift=0.2), axes="ne")
    found = {each["code"]: each["points"] for each in result.summary["findings"]}
    assert found == {"control-differs-from-files": ["101"], "control-not-sighted": ["999"]}
    assert (result.points["east"][0], "-200" in result.report) == (1000.2, True)
    assert "exchanged" in netadjust.importfield("job.gsi", control=control(), axes="en").warnings[0]


def test_local_coordinates_give_way_to_control_in_another_system():
    network = netadjust.read("job.gsi", control=control(shift=500_000), axes="ne", **SIGMAS)
    result = netadjust.adjust(network)
    assert "field-coordinates-dropped" in codes(result)
    assert dict(rows_of(result.points, "id", "east"))["103"] == pytest.approx(501_120.75, abs=1e-3)


@pytest.mark.parametrize(("options", "warned"), [({}, ["control-unit-assumed"]), ({"length_unit": "us_ft"}, [])])
def test_control_is_in_the_files_feet(options, warned):
    Path("job.raw").write_text(nikon(length="us_ft"))
    result = netadjust.importfield("job.raw", control=control(unit=1200 / 3937), axes="ne", **options)
    assert codes(result) == warned
    assert_same_places(result, ["202"])


def test_the_controls_heights_may_have_a_unit_of_their_own():
    table = {"id": ["101"], "east": [1000], "north": [5000], "height": [100 / 0.3048]}
    network = netadjust.read("job.gsi", control=table, hold="102", height_unit="ft", **SIGMAS)
    assert_same_places(netadjust.adjust(network), POINTS)


def test_a_crs_in_feet_keeps_its_coordinates():
    result = netadjust.importfield("job.gsi", control=control(unit=1200 / 3937), axes="ne", crs="EPSG:2263")
    assert codes(result) == ["imported-in-metres"]
    assert (result.points["east"][2], result.points["height"][0]) == pytest.approx((1120.75 * 3937 / 1200, 100))


def test_ids_last_when_files_are_added_and_every_row_has_its_line():
    Path("day 2").mkdir()
    Path("day 2/more.raw").write_text(nikon())
    alone, both = netadjust.importfield("job.gsi"), netadjust.importfield("day 2/more.raw", "job.gsi")
    assert both.observations["id"][36:].tolist() == alone.observations["id"].tolist()
    assert (both.summary["setups"], len(set(both.observations["set"]))) == (6, 6)
    lines = Path("job.gsi").read_text().splitlines()
    assert all(
        lines[int(line) - 1][8:24].lstrip("0") == name for name, line in rows_of(alone.observations, "target", "line")
    )


def test_files_of_one_name_stay_apart_and_one_file_is_not_read_twice():
    Path("b").mkdir()
    Path("b/job.gsi").write_text(survey())
    assert len(set(netadjust.importfield("job.gsi", "b/job.gsi").observations["id"])) == 72
    with pytest.raises(netadjust.InputError, match="given twice"):
        netadjust.importfield("job.gsi", "b/../job.gsi")


def test_format_names_what_is_not_recognised():
    Path("short.txt").write_text("SS,7,1.3,25.0,10.0000,90.0000\n")
    with pytest.raises(netadjust.InputError, match=r"short\.txt does not begin.*`format`"):
        netadjust.importfield("short.txt")
    assert netadjust.importfield("short.txt", format="nikon").summary["observations"] == 3


def test_the_report_shows_units_set_ups_and_what_was_passed_over():
    Path("job.gsi").write_text(survey() + str(Writer().block("<b>", index=41)))
    report = netadjust.importfield("job.gsi").report
    assert all(text in report for text in ("gon (from the file)", "job.gsi/3", "1.487", "code blocks &lt;b&gt;"))


@pytest.mark.parametrize("algorithm", ["adjust", "lpadjust"])
def test_one_step_gives_the_true_coordinates(algorithm):
    sigmas = ["--sigma-direction", "1", "--sigma-zenith", "1", "--sigma-distance", "1"]
    assert main([algorithm, "job.gsi", "--control", control(), "--axes", "ne", *sigmas, "--out", "out"]) == 0
    with open("out/points.csv", encoding="utf-8-sig") as file:
        found = {row["id"]: [float(row[axis]) for axis in ("east", "north", "height")] for row in csv.DictReader(file)}
    assert found == {name: pytest.approx(place, abs=2e-4) for name, place in POINTS.items()}


def test_one_step_takes_sigmas_in_mgon_with_gon():
    network = netadjust.read(["job.gsi"], hold="101,102", angle_unit="gon", **SIGMAS)
    assert netadjust.adjust(network).observations["sigma_used"][:3] == pytest.approx([3.24, 3.24, 1])


def test_the_command_imports_and_never_writes_over_its_control():
    assert main(["importfield", "job.gsi", "--hold", "101", "--out", "out"]) == 0
    assert json.loads(Path("out/summary.json").read_text())["setups"] == len(SETUPS)
    assert main(["importfield", "job.gsi", "--control", "out/points.csv", "--out", "out"]) == 2
    assert main(["adjust", "out/points.csv", "job.gsi", "--out", "other"]) == 2
