"""Typing and pasting into the template, in QGIS's own forms."""

import math

import pytest
from qgis import core, gui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtTest import QTest

from netadjust.core.base.cells import number
from netadjust.core.geodesy.units import angle_from_text
from netadjust.tests.plugin.layers import features, opened


@pytest.fixture
def template(run, window, tmp_path):
    made = run("template", OUTPUT=str(tmp_path / "new.gpkg"))
    return [
        core.QgsProject.instance().addMapLayer(opened(made[f"OUTPUT_{name}"])) for name in ("POINTS", "OBSERVATIONS")
    ]


def type_row(layer, geometry=None, preset=None, **keys):
    """Fill in the form of a new row, and press OK if that can be pressed."""
    layer.startEditing()
    feature = core.QgsVectorLayerUtils.createFeature(layer, geometry or core.QgsGeometry())
    for name, cell in (preset or {}).items():
        feature[name] = cell
    dialog = gui.QgsAttributeDialog(layer, feature, False)
    dialog.setMode(gui.QgsAttributeEditorContext.Mode.AddFeatureMode)
    for wrapper in dialog.findChildren(gui.QgsEditorWidgetWrapper):
        if (text := keys.get(wrapper.field().name())) is not None:
            wrapper.widget().setFocus()
            wrapper.widget().selectAll()
            QTest.keyClicks(wrapper.widget(), text)
    button = dialog.findChild(widgets.QDialogButtonBox).button(widgets.QDialogButtonBox.StandardButton.Ok)
    button.click()
    return button.isEnabled()


def paste(window, iface, layer, *lines):
    iface.active_layer = layer
    widgets.QApplication.clipboard().setText("\r\n".join(line.replace("|", "\t") for line in lines) + "\r\n")
    window.paste.trigger()
    return iface.messageBar().currentItem().text()


def place(layer, name):
    feature = features(layer)[name]
    point = feature.geometry().vertexAt(0)
    assert (point.x(), point.y()) == (number(feature["east"]), number(feature["north"]))
    return point.x(), point.y()


def test_an_angle_is_stored_as_it_is_typed_and_nonsense_is_refused(template):
    rows, sight = template[1], {"station": "A", "target": "B"}
    assert type_row(rows, preset={"type": "direction"}, id="1", value="123-45-56", hi="1,55", **sight)
    assert not type_row(rows, preset={"type": "direction"}, id="2", value="123-65-56", **sight)
    assert not type_row(rows, preset={"type": "distance"}, id="3", value="123-45-56", **sight)
    assert not type_row(rows, preset={"type": "distance"}, id="4", value="5", hi="1 55", **sight)
    assert rows.commitChanges()
    assert [(row["value"], row["hi"]) for row in rows.getFeatures()] == [("123-45-56", "1,55")]


def test_the_form_takes_what_the_core_reads(template):
    rows = template[1]
    feature, index = core.QgsVectorLayerUtils.createFeature(rows), rows.fields().indexOf("value")
    good = ["12", "12,5", "-1e-3", "123 45 56.7", "123°45'56\"", "-0:05:59", "12°30.5'", "55.59 gon", "N 50°01' E"]
    for text in [*good, "12-60-00", "12-30-60", "12.5-30", "1.2.3", "12 m", "x", "N 95° E", "1-2-3-4"]:
        feature["type"], feature["value"] = "azimuth", text
        is_read = not (math.isnan(number(text)) and math.isnan(angle_from_text(text)))
        assert core.QgsVectorLayerUtils.validateAttribute(rows, feature, index)[0] == is_read == (text in good), text


def test_coordinates_and_geometry_follow_each_other(template):
    points = template[0]
    assert type_row(points, id="A", east="683040.1234", north="5790090.5")
    assert type_row(points, core.QgsGeometry.fromWkt("Point (10 5790090.123456789)"), id="B")
    assert type_row(points, core.QgsGeometry.fromWkt("Point (10 20)"), id="C", east="11")
    assert type_row(points, id="new")
    assert points.commitChanges()
    assert [place(points, name) for name in "ABC"] == [(683040.1234, 5790090.5), (10, 5790090.123456789), (11, 20)]
    assert not features(points)["new"].hasGeometry()
    with core.edit(points):
        points.changeAttributeValue(features(points)["A"].id(), points.fields().indexOf("east"), "5,0")
        points.beginEditCommand("Move")
        points.translateFeature(features(points)["B"].id(), 1, 2)
        points.endEditCommand()
    assert [place(points, name) for name in "AB"] == [(5, 5790090.5), (11, 5790092.123456789)]


def test_pasted_rows_are_adjusted(template, window, iface, run):
    points, rows = template
    paste(window, iface, points, "Point|Easting|Northing|Fixed", "01|100,0|200,0|EN", "N|||")
    paste(window, iface, rows, "Type|From|To|Value|Sigma", "Azimuth|01|N|30-00-00|2", "distance|01|N|50,0|2")
    assert place(points, "01") == (100, 200)
    new = features(run("adjust", "points", POINTS=points, OBSERVATIONS=rows)["OUTPUT_POINTS"])["N"]
    assert (new["east"], new["north"]) == pytest.approx((125, 200 + 25 * math.sqrt(3)))


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (("type|from|to|value", "distance|A|B|5", "direction|A|B|12-75-00"), 'row 3, column value: "12-75-00"'),
        (("type|from|to|hi", "distance|A|B|1.5m"), 'row 2, column hi: "1.5m"'),
        (("type|from|to|value", "distnace|A|B|5"), 'row 2, column type: "distnace"'),
        (("type|from|to|value (gon)", "direction|A|B|5"), "states a unit"),
        (("type|from|to|weather", "distance|A|B|rain"), 'no field for "weather"'),
        (("distance|A|B|5", "distance|A|C|6"), "with their headings"),
    ],
)
def test_a_paste_with_a_fault_adds_nothing(template, window, iface, lines, said):
    assert said in paste(window, iface, template[1], *lines)
    assert template[1].featureCount() == 0
