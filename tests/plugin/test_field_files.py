"""Field files in Processing: the algorithm with a control layer, and the model."""

import pytest
from qgis import core

from netadjust.tests.plugin.layers import EXAMPLES, features, layer_of
from netadjust.tests.plugin.test_algorithms import model

JOB, CONTROL = (str(EXAMPLES / "field" / name) for name in ("job.gsi", "control.txt"))


def test_a_control_layer_gives_the_fixed_points_and_the_crs(run):
    layer = layer_of([{"id": "C1", "east": 683_040.0, "north": 5_790_090.0, "height": 114.2}], "pillars", "EPSG:25832")
    points = run("importfield", "points", INPUT=[JOB], CONTROL_LAYER=layer)["OUTPUT_POINTS"]
    found = features(points)
    assert (points.crs().authid(), len(found), found["C1"]["fixed"]) == ("EPSG:25832", 11, "ENH")
    assert found["C1"].geometry().vertexAt(0).y() == 5_790_090
    with pytest.raises(core.QgsProcessingException, match="reproject"):
        run("importfield", "points", INPUT=[JOB], CONTROL_LAYER=layer, CRS="EPSG:25833")


def test_the_model_goes_from_the_raw_file_to_the_true_coordinates(run):
    instrument = {"SIGMA_DIRECTION": 1.5, "SIGMA_ZENITH": 2.5, "SIGMA_DISTANCE": 2, "REJECT": True}
    made = model(run, "Field file to report", INPUT=[JOB], CONTROL=CONTROL, AXES="ne", CRS="EPSG:25832", **instrument)
    point = features(made["Adjusted points"])["N4"]
    assert [point[axis] for axis in ("east", "north", "height")] == pytest.approx(
        [683_520, 5_790_330, 117.6], abs=0.008
    )
    rejected = [row for row in made["Adjusted observations"].getFeatures() if not row["use"]]
    assert [(row["type"], row["station"], row["target"]) for row in rejected] == [("slope_distance", "N4", "N5")]
    assert {"Import report", "Report"} <= set(made)
