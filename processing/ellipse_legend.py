"""The ellipses' enlargement in the legend, and the look of their scale bar."""

from __future__ import annotations

from qgis import core

from ..core.base.messages import Text
from ..core.output import palette
from .compat import LABEL_PLACEMENT, tr
from .labels import label_settings

MARK = "netadjust:enlargement"  # as a rule's description: its label is ours to keep true
SAMPLE_MM = 10
LONGEST_OVERRUN = 30  # mm, by which the label may be longer than the bar


def state_enlargement(layer: core.QgsVectorLayer) -> None:
    """Bring the legend of an ellipse layer up to date with its features. Any other layer is left alone."""
    renderer = layer.renderer()
    if not isinstance(renderer, core.QgsRuleBasedRenderer) or not {"scale", "confidence"} <= {*layer.fields().names()}:
        return
    rules = [rule for rule in renderer.rootRule().children() if rule.description() == MARK]
    first = next(layer.getFeatures(core.QgsFeatureRequest().setLimit(1)), None)
    if first is None or not rules:
        return
    scale, per_cent = first["scale"], 100 * first["confidence"]
    label = tr(
        Text(
            "{per_cent:g} %, × {scale:,.10g}: {mm} mm as {metres:,.10g} m",
            per_cent=per_cent,
            scale=scale,
            mm=SAMPLE_MM,
            metres=scale * SAMPLE_MM / 1000,
        )
    )
    if any(rule.label() != label for rule in rules):
        for rule in rules:
            rule.setLabel(label)
        layer.setRenderer(renderer.clone())  # so that the list of layers hears of it


def style_scale_bar(layer: core.QgsVectorLayer) -> None:
    """For a line whose field `mm` says what its length stands for."""
    symbol = core.QgsLineSymbol.createSimple({"line_color": palette.ELLIPSE, "line_width": "0.8", "capstyle": "flat"})
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    settings = label_settings(palette.ELLIPSE)
    template = core.QgsExpression.quotedString(tr("Ellipses: {mm} mm"))
    settings.fieldName, settings.isExpression = f"replace({template}, '{{mm}}', \"mm\")", True
    settings.placement, settings.dist, settings.displayAll = LABEL_PLACEMENT.Line, 1.0, True
    settings.lineSettings().setOverrunDistance(LONGEST_OVERRUN)
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
