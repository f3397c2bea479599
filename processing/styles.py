"""How the output layers are drawn."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from qgis import core

from ..core.base.messages import Text
from ..core.output import palette
from . import compat
from .compat import tr
from .ellipse_legend import MARK, state_enlargement
from .labels import point_labels
from .movement_styles import MOVEMENT_STYLES, apply_movement_style


class Rule(NamedTuple):
    """One entry of a layer's legend. Later rules are drawn on top."""

    legend: str | Text
    filter: str
    colour: str
    size: float = 0.3  # mm: of a marker, or the width of a line
    look: str = ""  # a marker's shape, "ring", "dash" or "dot"
    marks: str = ""  # an expression for a place on a line that gets a marker


OUTLIER, UNUSED = '"outlier" = 1', '"redundancy" IS NULL'
CONTROL = """lower(coalesce("fixed", '')) NOT IN ('', '0', 'no', 'false')"""
NEW, FIXED = "\"status\" = 'adjusted'", "\"status\" = 'fixed'"
OBSTRUCTION = "point_n($geometry, 2)"
LOW_MAST = '"mast_both" <= 5'
STYLES = {
    "points": (
        Rule("Unused", "\"status\" = 'unused'", palette.QUIET, 1.6, "square"),
        Rule("New point", "\"status\" = 'adjusted'", palette.NEW_POINT, 1.9, "circle"),
        Rule("Control", "\"status\" = 'fixed'", palette.CONTROL, 4.2, "equilateral_triangle"),
        Rule("Undetermined", "\"status\" = 'undetermined'", palette.ALARM, 3.4, "diamond"),
    ),
    "adjusted_points": (
        Rule("Unused", "\"status\" = 'unused'", palette.QUIET, 1.6, "square"),
        Rule("In doubt", '"doubt" IS NOT NULL', palette.ALARM, 5.6, "ring"),
        Rule("New point, checked", f'{NEW} AND "checked" = 1', palette.NEW_POINT, 1.9, "circle"),
        Rule("New point, not checked", f'{NEW} AND "checked" = 0', palette.NOTABLE, 2.1, "square"),
        Rule("Control, checked", f'{FIXED} AND "checked" = 1', palette.CONTROL, 4.2, "equilateral_triangle"),
        Rule("Control, not checked", f'{FIXED} AND "checked" = 0', palette.NOTABLE, 4.2, "equilateral_triangle"),
        Rule("Undetermined", "\"status\" = 'undetermined'", palette.ALARM, 3.4, "diamond"),
    ),
    "given_points": (
        Rule("New point", f"NOT ({CONTROL})", palette.NEW_POINT, 1.9, "circle"),
        Rule("Control", CONTROL, palette.CONTROL, 4.2, "equilateral_triangle"),
    ),
    "ellipses": (Rule("Confidence ellipse", "", palette.ELLIPSE),),
    "relative": (
        Rule("Within tolerance", '"passed" = 1', palette.FINE),
        Rule("Over tolerance", '"passed" = 0', palette.ALARM, 0.5),
    ),
    "sights": (Rule("Sight", "", palette.QUIET),),
    "blocked": (
        Rule("Behind an obstacle", "\"cause\" = 'obstacle'", palette.QUIET, 0.25, "dash"),
        Rule("Terrain: needs masts over 5 (m or ft)", f"NOT {LOW_MAST}", palette.ALARM, 0.2, "dash", OBSTRUCTION),
        Rule("Terrain: masts up to 5 clear it", LOW_MAST, palette.NOTABLE, 0.45, "dash", OBSTRUCTION),
    ),
    "watch": (
        Rule("Gain under 10 % of the best", '"gain_pct" < 10', palette.FAINT),
        Rule("10 to 50 %", '"gain_pct" >= 10 AND "gain_pct" < 50', palette.NEW_POINT, 0.5),
        Rule("Measure better: from 50 %", '"gain_pct" >= 50', palette.ELLIPSE, 1.2),
    ),
    "residuals": (
        # Every filter is tried on every row, so each begins with its rarest condition, and the usual row needs none.
        Rule("Not used", f"{UNUSED} AND NOT {OUTLIER}", palette.QUIET, 0.2, "dash"),
        Rule("Unchecked", f'"w" IS NULL AND NOT {UNUSED}', palette.FAINT),
        Rule(Text("|w| up to {limit:g}", limit=palette.NOTABLE_W), "ELSE", palette.QUIET),
        Rule(
            Text("|w| over {limit:g}", limit=palette.NOTABLE_W),
            f'"w" * "w" > {palette.NOTABLE_W**2} AND NOT {UNUSED} AND NOT {OUTLIER}',
            palette.NOTABLE,
            0.5,
        ),
        Rule("Outlier", f"{OUTLIER} AND NOT {UNUSED}", palette.ALARM, 0.9),
        Rule("Rejected", f"{OUTLIER} AND {UNUSED}", palette.ALARM, 0.9, "dot"),
    ),
    "program": (
        Rule("Dropped", '"use" = 0', palette.FAINT, 0.2, "dash"),
        Rule("To observe", '"use" = 1', palette.NEW_POINT, 0.6),
    ),
    "redundancy": (
        Rule("Not used", UNUSED, palette.FAINT, 0.2, "dash"),
        Rule("Well checked (redundancy from 0.3)", '"redundancy" >= 0.3', palette.QUIET),
        Rule("Weakly checked (0.1 to 0.3)", '"redundancy" >= 0.1 AND "redundancy" < 0.3', palette.NOTABLE, 0.5),
        Rule("Hardly checked (under 0.1)", '"redundancy" < 0.1', palette.ALARM, 0.7),
    ),
    "weights": (
        Rule("Weight under 0.5", '"weight" < 0.5', palette.FAINT),
        Rule("0.5 to 2", '"weight" >= 0.5 AND "weight" < 2', palette.QUIET, 0.5),
        Rule("2 and more", '"weight" >= 2', palette.NEW_POINT, 1.0),
    ),
    "conditions": (
        Rule("Within tolerance", '"exceeds" = 0', palette.FINE),
        Rule("Over tolerance", '"exceeds" = 1', palette.ALARM, 0.9),
    ),
}
LABELLED_FIRST = {
    "points": "\"status\" IN ('fixed', 'undetermined')",
    "adjusted_points": "\"status\" IN ('fixed', 'undetermined') OR \"doubt\" IS NOT NULL",
    "given_points": CONTROL,
    "moved": '"moved" = 1',
}
STACKING = {
    compat.POINT_GEOMETRY: 3,
    compat.POLYGON_GEOMETRY: 2,
}  # points lie over ellipses, and both over the lines at 1
MARK_SIZE = 2.6  # mm, of a marker on a line
FILL_OPACITY = "24"  # of an ellipse, in hexadecimal out of ff


def store_in_geopackage(destination: str, style: str) -> None:
    """Store the style as the table's default, unless the user has stored one."""
    if not _is_geopackage(destination):
        return
    compat.note_change(destination.partition("|")[0])
    layer = core.QgsVectorLayer(destination, "", "ogr", compat.bare_layer_options())
    if layer.isSpatial() and all(name.startswith("NetAdjust ") for name in compat.stored_styles(layer).values()):
        apply_style(layer, style)
        compat.store_style(layer, f"NetAdjust {style}")


def style_output(destination: str, style: str, context: core.QgsProcessingContext) -> None:
    """The styled layer stays in the context, which hands it on to the project. A stored style comes first."""
    layer = core.QgsProcessingUtils.mapLayerFromString(destination, context)
    if layer is None or not layer.isSpatial():
        return
    stored = _is_geopackage(destination) or (layer.styleURI().endswith(".qml") and os.path.isfile(layer.styleURI()))
    if not (stored and layer.loadDefaultStyle()[1]):
        apply_style(layer, style)
    state_enlargement(layer)
    if context.willLoadLayerOnCompletion(destination):
        compat.stack_at(context.layerToLoadOnCompletionDetails(destination), STACKING.get(layer.geometryType(), 1))
    if layer.providerType() == "postgres":  # QGIS would not know the styled layer by its URI, and open another
        loads = context.layersToLoadOnCompletion().items()
        context.setLayersToLoadOnCompletion({layer.id() if key == destination else key: each for key, each in loads})


def _is_geopackage(destination: str) -> bool:
    return destination.partition("|")[0].lower().endswith(".gpkg")


def apply_style(layer: core.QgsVectorLayer, style: str) -> None:
    """Draw the layer by the rules of that style, and label it if it has points."""
    if style in MOVEMENT_STYLES:
        apply_movement_style(layer, style)
    else:
        root = core.QgsRuleBasedRenderer.Rule(None)
        for level, rule in enumerate(STYLES[style]):
            symbol = _symbol(layer.geometryType(), rule)
            symbol.symbolLayer(0).setRenderingPass(level)
            mark = MARK if style == "ellipses" else ""
            root.insertChild(0, core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, rule.filter, tr(rule.legend), mark))
        layer.setRenderer(core.QgsRuleBasedRenderer(root))
        state_enlargement(layer)
    if layer.geometryType() == compat.POINT_GEOMETRY and style != "velocities":  # those lie under the displacements
        layer.setLabeling(point_labels(LABELLED_FIRST.get(style, "false")))
        layer.setLabelsEnabled(True)


def _symbol(geometry: Any, rule: Rule) -> core.QgsSymbol:
    if geometry == compat.POINT_GEOMETRY:
        looks = {
            "name": rule.look,
            "color": rule.colour,
            "size": str(rule.size),
            "outline_color": "white",
            "outline_width": "0.2",
        }
        if rule.look == "ring":
            looks.update(name="circle", color="transparent", outline_color=rule.colour, outline_width="0.5")
        return core.QgsMarkerSymbol.createSimple(looks)
    if geometry == compat.POLYGON_GEOMETRY:
        looks = {
            "color": f"#{FILL_OPACITY}{rule.colour[1:]}",
            "outline_color": rule.colour,
            "outline_width": str(rule.size),
        }
        return core.QgsFillSymbol.createSimple(looks)
    line = core.QgsLineSymbol.createSimple(
        {"line_color": rule.colour, "line_width": str(rule.size), "line_style": rule.look or "solid"}
    )
    if rule.marks:
        marks = core.QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": rule.marks, "SymbolType": "Marker"})
        marks.setSubSymbol(_symbol(compat.POINT_GEOMETRY, rule._replace(size=MARK_SIZE, look="diamond")))
        line.appendSymbolLayer(marks)
    return line
