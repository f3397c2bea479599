"""The layers of a comparison in QGIS: dates as epochs, the legend, and the temporal controller."""

import pytest
from qgis import core
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from netadjust.tests.manual import ROOT

DAM = ROOT / "examples/dam"


@pytest.fixture
def layers(run, tmp_path):
    """The observations' epoch is a field of dates, as QGIS makes it of this file."""
    points = core.QgsVectorLayer(
        f"file://{DAM}/points.csv?type=csv&xField=east&yField=north&crs=EPSG:25832", "points", "delimitedtext"
    )
    observations = core.QgsVectorLayer(
        f"file://{DAM}/observations.csv?type=csv&geomType=none", "observations", "delimitedtext"
    )
    assert isinstance(next(observations.getFeatures())["epoch"], QDate)
    files = {name: str(tmp_path / f"{name}.gpkg") for name in ("displacements", "arrows", "ellipses", "velocities")}
    run(
        "compare",
        POINTS=points,
        OBSERVATIONS=observations,
        ELLIPSE_SCALE=2500,
        **{f"OUTPUT_{name.upper()}": file for name, file in files.items()},
    )
    made = {name: core.QgsVectorLayer(file) for name, file in files.items()}
    assert all(layer.loadDefaultStyle()[1] for layer in made.values())  # as when Processing loads them
    return made


def drawn(layer, day=None):
    """The features that the map shows, with the temporal controller off or on that day."""
    settings, request = core.QgsMapSettings(), core.QgsFeatureRequest()
    if day:
        span = core.QgsDateTimeRange(QDateTime(day, QTime(0, 0)), QDateTime(day, QTime(23, 0)))
        settings.setIsTemporal(True)
        settings.setTemporalRange(span)
        timing = core.QgsVectorLayerTemporalContext()
        timing.setLayer(layer)
        request.setFilterExpression(layer.temporalProperties().createFilterString(timing, span))
    context, renderer = core.QgsRenderContext.fromMapSettings(settings), layer.renderer().clone()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    renderer.startRender(context, layer.fields())
    shown = []
    for feature in layer.getFeatures(request):
        context.expressionContext().setFeature(feature)
        shown += [feature] if renderer.willRenderFeature(feature, context) else []
    renderer.stopRender(context)
    return shown


def test_the_map_shows_the_last_epoch_or_the_one_that_the_temporal_controller_is_at(layers):
    for name in ("displacements", "arrows", "ellipses"):
        layer = layers[name]
        assert layer.temporalProperties().isActive()
        for day, epoch in (
            (None, "2024-10-14"),
            (QDate(2023, 12, 24), "2023-10-09"),
            (QDate(2024, 4, 15), "2024-04-15"),
        ):
            shown = drawn(layer, day)
            assert {feature["epoch"] for feature in shown} == {epoch}
            assert len(shown) == sum(feature["epoch"] == epoch for feature in layer.getFeatures())
    assert layers["arrows"].renderer().rootRule().children()[0].label() == "Magnified 2,500 times"
    assert len(drawn(layers["velocities"])) == layers["velocities"].featureCount() > 0
