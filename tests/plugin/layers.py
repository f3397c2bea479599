"""Layers for the tests."""

from pathlib import Path

from qgis import core

import netadjust
from netadjust.tests.surveys import columns, mesh

EXAMPLES = Path(netadjust.__file__).parent / "examples"


def layer_of(rows, name, crs=""):
    """A temporary layer. East and north become the geometry."""
    cells = columns(rows)
    names = [key for key in cells if key not in ("east", "north")]
    kinds = {key: "string" if any(isinstance(cell, str) for cell in cells[key]) else "double(0,0)" for key in names}
    fields = "&".join(f"field={key}:{kind}" for key, kind in kinds.items())
    layer = core.QgsVectorLayer(f"{'Point' if 'east' in cells else 'None'}?{fields}", name, "memory")
    layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    features = [core.QgsFeature(layer.fields()) for _ in rows]
    for feature, row in zip(features, rows):
        feature.setAttributes([float(cell) if isinstance(cell, float) else cell for cell in map(row.get, names)])
        if row.get("east") is not None:
            feature.setGeometry(core.QgsGeometry(core.QgsPoint(row["east"], row["north"])))
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def inputs(survey, crs=""):
    return {"POINTS": layer_of(survey.points, "points", crs), "OBSERVATIONS": layer_of(survey.rows, "observations")}


def saved(layer, path):
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = core.QgsVectorFileWriter.driverForExtension(path.suffix)
    error = core.QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), core.QgsCoordinateTransformContext(), options
    )
    assert not error[0], error
    return str(path)


def opened(layer):
    return core.QgsVectorLayer(layer) if isinstance(layer, str) else layer


def features(layer):
    return {feature["id"]: feature for feature in opened(layer).getFeatures()}


def example(name):
    """The layers of an example's project."""
    project = core.QgsProject.instance()
    assert project.read(str(EXAMPLES / name / f"{name}.qgs"))
    return {table.upper(): project.mapLayersByName(table)[0] for table in ("points", "observations")}


def survey_with(size=9, **cells):
    """A mesh whose points have these further columns."""
    survey = mesh(size)
    for point in survey.points:
        point.update(cells)
    return survey


def appending(destination):
    """As "Append to Layer" in the dialog, with the id going into the column `name`."""
    output, mapping = core.QgsProcessingOutputLayerDefinition(destination), core.QgsRemappingSinkDefinition()
    mapping.addMappedField("name", core.QgsProperty.fromField("id"))
    output.setRemappingDefinition(mapping)
    return output
