"""What users stored with a release must open, and give that release's results.

`stored/format_1` was written by version 0.1.0 (commit 9a3d3f7). Never write it again: add a folder for a new format.
"""

import csv
import importlib
import json
import shutil
from pathlib import Path

import pytest
from qgis import core

import netadjust
from netadjust.tests.plugin.layers import example, features, opened

STORED = Path(__file__).with_name("stored") / "format_1"
TABLES = ("points", "observations", "correlations")
SUMMARY, OF_MODELS = (json.loads((STORED / f"results/{name}.json").read_text()) for name in ("summary", "models"))


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_holds(found, stored, ignoring=()):
    """Every stored cell is found again, a number to within its last digits."""
    assert len(found) == len(stored)
    for row, earlier in zip(found, stored):
        for name in earlier.keys() - set(ignoring):
            cell = "" if row[name] == core.NULL else row[name]
            assert cell == earlier[name] or float(cell) == pytest.approx(
                float(earlier[name]), abs=2e-3 if name == "ell_az" else 2e-4
            ), name


def test_the_tables_give_the_same_files(tmp_path):
    result = netadjust.adjust(netadjust.read(*(STORED / f"{name}.csv" for name in TABLES), crs="EPSG:25832"))
    result.write(tmp_path)
    for name in ("points.csv", "observations.csv"):
        assert_holds(rows_of(tmp_path / name), rows_of(STORED / "results" / name))
    for key in SUMMARY.keys() - {"warnings", "condition_number", "iterations"}:
        assert result.summary[key] == (pytest.approx(SUMMARY[key]) if isinstance(SUMMARY[key], float) else SUMMARY[key])


def test_the_results_are_still_valid_input(tmp_path):
    tables = STORED / "results/points.csv", STORED / "results/observations.csv", STORED / "correlations.csv"
    result = netadjust.adjust(netadjust.read(*tables, crs="EPSG:25832"))
    result.write(tmp_path)
    assert_holds(rows_of(tmp_path / "points.csv"), rows_of(tables[0]), ignoring=("d_e", "d_n", "d_h"))
    assert not [
        name for table in (result.points, result.observations) for name in table.columns if name.endswith("_in")
    ]


def test_the_template_opens_with_its_forms_and_gives_the_same_points(run, tmp_path):
    path = shutil.copy(STORED / "template.gpkg", tmp_path)
    layers = {name.upper(): opened(f"{path}|layername={name}") for name in TABLES}
    rows = layers["OBSERVATIONS"]
    assert rows.editorWidgetSetup(rows.fields().indexOf("type")).type() == "ValueMap"
    results = run("adjust", "points", **layers)
    assert (results["DOF"], results["SIGMA0"]) == (SUMMARY["dof"], pytest.approx(SUMMARY["sigma0"]))
    stored = rows_of(STORED / "results/points.csv")
    assert_holds(list(features(results["OUTPUT_POINTS"]).values()), stored, ignoring=["remark"])


def run_model(file, **parameters):
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / file))
    assert model.validate() == (True, [])
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    parameters.update(dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT"))
    results = importlib.import_module("processing").run(model, parameters)
    return {label: results[key] for label, key in outputs.items()}


@pytest.mark.usefixtures("run")
def test_the_model_that_adjusts_gives_the_same_points():
    layers = run_model("check_and_adjust.model3", **example("control"))
    for name, point in features(layers["Adjusted points"]).items():
        found = [point["east"], point["north"], point["sd_pos"] or None]
        assert found == pytest.approx(OF_MODELS["points"][name], abs=2e-4)
    rejected = [name for name, row in features(layers["Adjusted observations"]).items() if not row["use"]]
    assert (rejected, layers["Misclosures"].featureCount()) == (OF_MODELS["rejected"], OF_MODELS["misclosures"])


@pytest.mark.usefixtures("run")
def test_the_model_that_plans_gives_as_cheap_a_program():
    instrument = {"MAX_DISTANCE": 600, "SIGMA_DIRECTION": 1.5, "SIGMA_DISTANCE": 2}
    layers = run_model("plan_a_survey.model3", POINTS=example("plan")["POINTS"], **instrument)
    program = [row["use"] for row in layers["Observation program"].getFeatures()]
    assert (len(program), sum(program)) == (OF_MODELS["candidates"], OF_MODELS["selected"])
