"""Neither a user's columns nor their earlier results are lost."""

import codecs
import os

import numpy as np
import pytest

import netadjust
from netadjust.core.io.vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS, RESULT_COLUMNS
from netadjust.tests.surveys import columns, mesh

RUNS = [
    ("adjust", {"method": "recurrent"}),
    ("lpadjust", {}),
    ("lpadjust", {"multicriteria": True}),
    ("predict", {}),
    ("optimize", {"tolerance": 9, "strategy": "eliminate"}),
    ("optimizeweights", {"tolerance": 9}),
]


@pytest.mark.parametrize(("name", "options"), RUNS)
def test_every_column_that_a_result_adds_is_declared(name, options):
    result = getattr(netadjust, name)(mesh(4, ("distance", "vector"), 2).read(), **options)
    for role, known in (("points", POINT_COLUMNS), ("observations", OBSERVATION_COLUMNS)):
        assert set(getattr(result, role).columns) - set(known) <= set(" ".join(RESULT_COLUMNS[role]).split())


def test_own_columns_with_a_results_names_are_kept_and_a_results_are_replaced():
    survey = mesh()
    for point in survey.points:
        point["Status"] = "concrete pillar"
    for row in survey.rows:
        row.update(w="windy", weight="heavy")
    first = netadjust.adjust(survey.read())
    assert (first.points["Status_in"][0], first.observations["w_in"][0]) == ("concrete pillar", "windy")
    assert first.observations["weight"][0] == "heavy"
    assert set(first.points["status"]) == {"fixed", "adjusted"}
    assert sum("were kept as" in warning for warning in first.warnings) == 2
    assert first.update(remove="1").points["Status_in"][0] == "concrete pillar"

    again = netadjust.read(first.points, first.observations)
    assert list(netadjust.adjust(again).points.columns) == list(first.points.columns)
    assert netadjust.optimizeweights(again, tolerance=9).observations["weight_in"][0] == "heavy"


@pytest.mark.parametrize("numeric", ["id", "station", "target"])
def test_ids_that_became_numbers_in_one_column_are_matched_with_a_warning(numeric):
    survey = mesh()
    points, rows = columns(survey.points), columns(survey.rows)
    for table, name in ((points, "id"), (rows, "station"), (rows, "target")):
        ids = [f"0{cell[1:]}" for cell in table[name]]
        table[name] = np.array(ids, float) if name == numeric else ids
    result = netadjust.adjust(netadjust.read(points, rows))
    assert result.summary["sigma0"] == pytest.approx(netadjust.adjust(survey.read()).summary["sigma0"])
    assert (result.points["id"][0], "1 as 01" in result.warnings[0] or "2 as 02" in result.warnings[0]) == ("01", True)


def test_a_number_that_could_be_two_ids_is_refused():
    points = {"id": ["01", "001", "B"], "height": [1, 2, None], "fixed": ["H", "H", ""]}
    rows = {"type": ["dh"], "station": np.array([1.0]), "target": ["B"], "value": [1], "sigma": [1]}
    with pytest.raises(netadjust.InputError, match="several ids"):
        netadjust.read(points, rows)


def test_a_file_that_cannot_be_replaced_leaves_the_whole_earlier_result(tmp_path, monkeypatch):
    netadjust.adjust(mesh(seed=1).read()).write(tmp_path)
    before, rename = {path: path.read_bytes() for path in tmp_path.iterdir()}, os.replace

    def as_on_windows(source, target):
        if "relative.csv" in (os.path.basename(source), os.path.basename(target)):
            raise PermissionError(13, "The file is being used by another process")
        rename(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(netadjust.InputError, match=r"relative\.csv cannot be written.*Close it"):
        netadjust.adjust(mesh(seed=2).read()).write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_files_for_qgis_and_excel_come_and_go_with_the_need(tmp_path):
    odd = mesh()
    for row in odd.points + odd.rows:
        row.update({key: {"P1": "Süd", "P2": "3-12"}[cell] for key, cell in row.items() if cell in ("P1", "P2")})
    for survey, crs, needed in ((odd, "EPSG:25832", True), (mesh(), None, False)):
        netadjust.adjust(survey.read(crs=crs, surface="plane")).write(tmp_path)
        assert (tmp_path / "points.csv").read_bytes().startswith(codecs.BOM_UTF8) == needed
        assert [(tmp_path / name).exists() for name in ("points.prj", "netadjust.xlsx")] == [needed] * 2
