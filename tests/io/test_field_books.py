"""Field books and workbooks."""

import random

import numpy as np
import pytest

import netadjust
from netadjust.core.io.formats import workbook_cells
from netadjust.tests.rounds import PLACES, POINTS, SIGMAS, TRAVERSE, as_columns, observed
from netadjust.tests.workbooks import DATE, DIGITS, METRES, TIME, workbook_parts, zipped

HEADER = ["Station", "Target", "Hz", "V", "SD"]
SIGHT = ["A", "B", 85.5, 88.25, 90.125]


@pytest.fixture
def read(tmp_path):
    def reading(text, **options):
        (tmp_path / "book.csv").write_text(text.replace("|", "\n") + "\n", "utf-8")
        return netadjust.read(POINTS, tmp_path / "book.csv", **{**SIGMAS, **options})

    return reading


def cells(network, name):
    return network.rows.table[name].tolist()


def said(network):
    return [each.code for each in network.warnings]


def test_a_book_of_a_traverse_adjusts_to_the_truth_and_can_be_updated():
    rows = observed(TRAVERSE, rounds=1, noise=0)
    first = netadjust.adjust(netadjust.read(POINTS, as_columns(rows[:-4]), **SIGMAS))
    points = first.update(add=as_columns(rows[-4:])).points
    places = np.column_stack([points[name][:4] for name in ("east", "north", "height")])
    assert places == pytest.approx(np.array([PLACES[name] for name in "ABCD"]), abs=1e-5)


def test_rows_have_their_line_and_an_id_that_outlasts_an_insertion(read):
    network = read("Job 7|At,Point,HA,ZA,Slope Dist,Code|A,B,1,90,50,nail|A,C,2,91,0,|A,B,181,-,,")
    assert cells(network, "id") == ["A>B.hz", "A>B.v", "A>B.sd", "A>C.hz", "A>C.v", "A>B#2.hz"]
    assert cells(network, "line") == [3, 3, 3, 4, 4, 5]
    assert cells(network, "Code")[:4] == ["nail"] * 3 + [""]
    assert cells(read("at,to,hz|A,D,7|A,B,1"), "id")[1] == "A>B.hz"
    assert cells(read("no,at,to,hz1,hz2|17,A,D,7,187"), "id") == ["17.hz", "17.hz2"]


def test_sd_is_a_sigma_only_beside_type(read):
    assert read("type,from,to,value,sd|distance,A,B,90,3").equations.sigma.tolist() == [0.003]
    book = read("from,to,hz,sd,sigma_sd,type|A,B,0,90,3,prism").equations
    assert (book.value[1], book.sigma[1]) == (90, 0.003)


def test_cells_written_once_hold_and_each_visit_is_a_set(read):
    network = read("station,target,hz,v,hi,ht|A,,,,1.5,|,B,0,90,,2|,C,9,90,,|B,A,0,90,1.4,1|,C,5,,,|A,B,7,,,|,C,16,,,")
    assert cells(network, "station") == list("AAAABBBAA")
    assert (network.equations.hi[3], network.equations.ht[3]) == (1.5, 2)
    assert network.equations.set[network.equations.set >= 0].tolist() == [0, 0, 1, 1, 2, 2]
    assert said(network) == ["book-target-height-repeated"]


def test_a_book_sorted_by_target_keeps_one_set_a_station(read):
    assert set(cells(read("station,target,hz|A,C,0|B,C,0|A,D,5|B,D,5"), "set")) == {"1"}


@pytest.mark.parametrize(
    ("text", "code", "rows"),
    [
        ("at,to,hz|A,B,0|A,C,9|A,B,60|A,C,69", "book-circle-moved", 4),
        ("at,to,v,sd,hd|A,B,80,100,99.5", "book-distances-disagree", 2),
        ("at,to,v|A,B,2.5|A,C,358", "book-elevation-angles", 2),
        ("at,to,hz,Strecke|A,B,0,90.5", "book-columns-not-read", 1),
        ("at,to,hz|A,B,0|A,C,", "book-sight-without-reading", 1),
        ("at,bs,fs,hz|A,B,C,40", "book-backsight-not-read", 1),
        ("at,to,v,hi,ht|A,B,90,1.5,1|B,A,90,,1", "book-height-missing", 2),
        ("at,to,v,hi|A,B,90,1.5", "book-height-missing", 1),
    ],
)
def test_what_is_assumed_or_passed_over_is_said(read, text, code, rows):
    network = read(text)
    assert (said(network), len(network.rows)) == ([code], rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("At,To,Hz,ZA|A,B,0,90|A,C,5,9o", '^book.csv, row 3, column ZA: "9o"'),
        ("At,To,Hz,ZA|A,A,0,90", '^book.csv, row 2, column To: "A"'),
        ("At,To,Hz,SD|A,B,0,-5", '^book.csv, row 2, column SD: "-5"'),
        ("At,To,Distance,SD|A,B,90,2", "column SD.*sigma_hd"),
        ("At,To,V,Distance|A,B,90,20", "sd or hd"),
        ("At,To,Hz (gon)|A,B,90", "states a unit"),
        ("At,To,Hz,SD,Sigma|A,B,90,20,1", "sigma_hz, sigma_sd"),
        ("At,To,Value,SD|A,B,90,2", "no column type"),
    ],
)
def test_errors_name_the_books_own_row_and_column(read, text, message):
    with pytest.raises(netadjust.InputError, match=message):
        read(text)


def test_a_workbook_gives_what_its_cells_show(tmp_path):
    stored = [
        ('t="inlineStr"', "<is><t>A</t></is>"),
        ('t="str"', "<f>B3</f><v>C</v>"),
        (f's="{TIME}"', f"<v>{(285 + 16 / 60 + 6.25 / 3600) / 24}</v>"),
        (f's="{DIGITS}"', "<v>881530.5</v>"),
        (f's="{METRES}"', "<f>E3+1</f><v>91.125</v>"),
    ]
    path = zipped(tmp_path / "b.xlsx", workbook_parts({"One": [["Job 7"], HEADER, SIGHT, [], stored]}))
    network = netadjust.read(POINTS, path, angle_unit="gon", **SIGMAS)
    assert np.degrees(network.equations.value[[0, 3, 4]]) == pytest.approx(
        [85.5 * 0.9, 285 + 16 / 60 + 6.25 / 3600, 88 + 15 / 60 + 30.5 / 3600], abs=1e-9
    )
    assert (network.equations.value[5], cells(network, "line")[-1], cells(network, "target")[-1]) == (91.125, 5, "C")


def test_sheets_are_chosen_by_their_columns_or_by_name(tmp_path):
    sheets = {
        "Notes": [["Sunny"]],
        "Monday": [HEADER, SIGHT],
        "Control": [["Point", "East", "North"], ["A", 0, 0], ["B", 1, 1]],
        "Tuesday": [HEADER, ["B", "A", 1, 90, 5]],
    }
    path = zipped(tmp_path / "job.xlsx", workbook_parts(sheets))
    network = netadjust.read(path, path, **SIGMAS)
    assert (network.points.table.name, network.rows.table.name) == ("job.xlsx#Control", "job.xlsx#Monday")
    assert said(network) == ["other-sheets-not-read"]
    named = netadjust.read(path, f"{path}#tuesday", **SIGMAS)
    assert (cells(named, "station")[0], said(named), set(named.sources)) == ("B", [], {str(path)})
    with pytest.raises(netadjust.InputError, match="Notes, Monday, Control, Tuesday"):
        netadjust.read(path, f"{path}#Friday")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (("", "<f>1+1</f>"), "row 2, column Hz: the formula"),
        (('t="e"', "<v>#DIV/0!</v>"), 'row 2, column Hz: "#DIV/0!"'),
        ((f's="{DATE}"', "<v>46093</v>"), 'row 2, column Hz: "2026/03/12"'),
    ],
)
def test_a_cell_that_holds_no_reading_is_refused(tmp_path, cell, message):
    path = zipped(tmp_path / "b.xlsx", workbook_parts({"One": [HEADER, ["A", "B", cell, 90, 5]]}))
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.read(POINTS, path, **SIGMAS)


def test_entities_and_a_large_unpacked_size_are_refused(tmp_path, monkeypatch):
    parts = workbook_parts({"One": [HEADER, SIGHT]})
    declared = {**parts, "xl/strings.xml": '<!DOCTYPE sst [<!ENTITY a "A">]>' + parts["xl/strings.xml"]}
    with pytest.raises(netadjust.InputError, match="entities"):
        netadjust.read(POINTS, zipped(tmp_path / "b.xlsx", declared))
    monkeypatch.setattr(workbook_cells, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(netadjust.InputError, match="unpacks to more"):
        netadjust.read(POINTS, zipped(tmp_path / "b.xlsx", parts))


def test_seeded_damage_gives_a_result_or_a_clear_error(tmp_path):
    chance, path, outcomes = random.Random(1), tmp_path / "b.xlsx", set()
    parts = workbook_parts({"One": [HEADER, SIGHT, ["A", "C", (f's="{TIME}"', "<v>3.5</v>"), 90, 5]], "Two": []})
    for trial in range(300):
        name = chance.choice([*parts, *["xl/worksheets/0.xml"] * 6])
        at, new = chance.randrange(len(parts[name])), chance.choice(["", "9", "-", "e999", "nan", "Z", "<", '"'])
        zipped(path, {**parts, name: parts[name][:at] + new + parts[name][at + chance.randrange(3) :]})
        if trial % 2:
            content = bytearray(zipped(path, parts).read_bytes())
            content[chance.randrange(len(content))] = chance.randrange(256)
            path.write_bytes(content[: chance.choice([None, None, None, at])])
        try:
            outcomes.add(len(netadjust.read(POINTS, path, **SIGMAS).rows))
        except netadjust.InputError as failure:
            assert "b.xlsx" in str(failure)
            outcomes.add(failure.message.code)
    assert {6, "workbook-damaged"} <= outcomes


def test_a_book_is_a_field_file_too(tmp_path):
    rows = [["Station", "Target", "Hz (gon)", "V", "SD", "sigma_hz"], ["A", "B", 50, 100, 9, 1], [None, "B", 250, 300]]
    path = zipped(tmp_path / "b.xlsx", workbook_parts({"One": rows}))
    table = netadjust.importfield(path, length_unit="ft").observations
    assert table["value"] == pytest.approx([45, 90, 9 * 0.3048, 225, 270])
    assert (table["sigma"][0], table["id"][3]) == (3.24, "b.xlsx:3:hz")
