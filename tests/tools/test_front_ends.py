"""What the command and Python make of an algorithm's description, and the words in which they speak."""

import json

import pytest

import netadjust
from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.tests.centroid import POINTS, centroid_added
from netadjust.tests.command import main
from netadjust.tests.surveys import mesh

TABLES = ["points.csv", "observations.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_new_algorithm_with_new_outputs_is_one_folder(tmp_path):
    (tmp_path / "points.csv").write_text(POINTS)
    (tmp_path / "heading.txt").write_text("Site 7")
    with centroid_added(tmp_path):
        arguments = ["points.csv", "--heading", "heading.txt", "--shift", "2", "--crs", "EPSG:25832", "--out", "out"]
        assert main(["centroid", *arguments]) == 0
    written = {path.name: path.read_text("utf-8-sig") for path in (tmp_path / "out").iterdir()}
    assert set(written) == {"middle.csv", "middle.csvt", "middle.prj", "memo.txt", "summary.json"}
    assert [float(cell) for cell in written["middle.csv"].splitlines()[1].split(",")] == [500_052, 5_500_150]
    assert written["memo.txt"] == "Site 7"
    assert json.loads(written["summary.json"])["findings"] == [
        {"code": "centre-shifted", "points": ["A", "B"], "observations": [], "text": "--shift has moved the centre."}
    ]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_warning_of_every_algorithm_is_a_finding_and_every_product_a_file(name, tmp_path):
    survey = mesh(4)
    survey.points[0]["remark"] = "Süd"
    if name == "compare":
        survey.rows = [{**row, "epoch": epoch} for epoch in (1, 2) for row in survey.rows]
    points, _ = survey.save(tmp_path)
    points.write_bytes(points.read_text("utf-8").encode("cp1252"))  # which is warned of
    (tmp_path / "line.gkf").write_text(
        '<gama-local><network><points-observations><point id="A" z="100" fix="z"/><point id="B" adj="z"/>'
        '<height-differences><dh from="A" to="B" val="1.204" stdev="1"/><dh from="B" to="C" val="1" stdev="1"/>'
        '</height-differences><point id="C" z="102"/>'  # neither fixed nor adjusted, which is warned of
        "</points-observations></network></gama-local>"
    )
    (tmp_path / "job.gsi").write_text("110001+00000007 21.322+10000000\n")  # without a station
    arguments = {"importfield": ["job.gsi"], "importgama": ["line.gkf"], "candidates": TABLES[:1]}.get(name, TABLES)
    tolerance = ["--tolerance", "50"] if name.startswith("optimize") else []
    assert main([name, *arguments, *tolerance, "--out", "out"]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["warnings"]
    assert [finding["text"] for finding in summary["findings"]] == summary["warnings"]
    unwritten = {each.name for each in ALGORITHMS[name].products if not (tmp_path / "out" / each.file).is_file()}
    assert unwritten <= {"blocked", "watch"}  # which need an input of their own


def test_an_updated_adjustment_writes_the_same_files(tmp_path):
    first = netadjust.adjust(mesh().read())
    first.write("first")
    first.update(remove=["3"]).write("second")
    assert {path.name for path in (tmp_path / "second").iterdir()} == {p.name for p in (tmp_path / "first").iterdir()}


def test_an_error_names_an_option_by_its_flag_in_a_shell_and_by_its_keyword_in_python(tmp_path, capsys):
    mesh().save(tmp_path)
    assert main(["adjust", *TABLES, "--angle-unit", "dms", "--out", "out"]) == 2
    assert "--angle-unit" in capsys.readouterr().err
    with pytest.raises(netadjust.InputError, match="`angle_unit`"):
        netadjust.read(*TABLES, angle_unit="dms")


def test_a_warning_does_so_in_the_log_the_summary_and_the_report(tmp_path, capsys):
    mesh().save(tmp_path)
    assert main(["candidates", "points.csv", "--centring", "1", "--out", "out"]) == 0
    files = [(tmp_path / "out" / name).read_text("utf-8") for name in ("summary.json", "report.html")]
    for text in (capsys.readouterr().err, *files):
        assert ("--centring" in text, "`centring`" in text) == (True, False)
    result = netadjust.candidates(netadjust.read("points.csv", centring=1))
    for text in (" ".join(result.warnings), result.report):
        assert ("--centring" in text, "`centring`" in text) == (False, True)


@pytest.mark.parametrize("arguments", [["importgama", ""], ["adjust", "", "observations.csv"]])
def test_an_empty_file_name_is_bad_input(arguments, capsys):
    assert main([*arguments, "--out", "out"]) == 2
    assert "is empty" in capsys.readouterr().err
