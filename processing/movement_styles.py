"""How the layers of a comparison are drawn, and how the temporal controller plays their epochs."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis import core

from ..core.base.messages import Text
from ..core.output import palette
from . import compat
from .compat import tr

BAR_WIDTH, BAR_OPACITY = 2.6, 0.7  # mm, share
HEAD_WIDTHS = 6  # the size of an arrow's head, in widths of its shaft
FILL_OPACITY = "24"  # of an ellipse, in hexadecimal out of ff


class Look(NamedTuple):
    """One entry of the legend. Later ones are drawn on top."""

    legend: str
    filter: str
    colour: str
    shape: str  # a marker's, or "arrow", "bar" or "ellipse"
    size: float = 0.3  # mm


def _by_state(shape: str, among: str) -> tuple[Look, ...]:
    return (
        Look("Not moved", f"{among} AND \"state\" = 'not moved'", palette.QUIET, shape),
        Look("Base", f"{among} AND \"state\" = 'stable'", palette.FINE, shape),
        Look("Moved", f"{among} AND \"state\" = 'moved'", palette.NOTABLE, shape, 0.5),
        Look("Alarm", f"{among} AND \"state\" = 'alarm'", palette.ALARM, shape, 0.6),
    )


BAR, CALM = "\"axis\" = 'height'", 'coalesce("alarm", 0) = 0'
MOVEMENT_STYLES = {
    "moved": (
        Look("Not in both epochs", '"moved" IS NULL AND "stable" = 0', palette.FAINT, "square", 1.6),
        Look("Not moved", f'"moved" = 0 AND "stable" = 0 AND {CALM}', palette.QUIET, "circle", 1.9),
        Look("Base", '"stable" = 1', palette.FINE, "equilateral_triangle", 4.2),
        Look("Moved", f'"moved" = 1 AND {CALM}', palette.NOTABLE, "circle", 2.2),
        Look("Alarm", '"alarm" = 1', palette.ALARM, "circle", 2.6),
    ),
    "arrows": (
        Look("Height, not moved", f"{BAR} AND \"state\" IN ('stable', 'not moved')", palette.QUIET, "bar"),
        Look("Risen", f'{BAR} AND "state" = \'moved\' AND "d" > 0', palette.NOTABLE, "bar"),
        Look("Settled", f'{BAR} AND "state" = \'moved\' AND "d" <= 0', palette.NEW_POINT, "bar"),
        Look("Height, alarm", f"{BAR} AND \"state\" = 'alarm'", palette.ALARM, "bar"),
        *_by_state("arrow", "\"axis\" = 'plan'"),
    ),
    "tips": _by_state("ellipse", "TRUE"),
    "velocities": (
        Look("At rest", '"moving" = 0 AND "stable" = 0', palette.QUIET, "circle", 1.2),
        Look("Common base", '"stable" = 1', palette.FINE, "equilateral_triangle", 2.4),
        Look("Moving", '"moving" = 1 AND coalesce("steady", 1) = 1', palette.NOTABLE, "circle", 1.6),
        Look("Moving unsteadily", '"moving" = 1 AND "steady" = 0', palette.ELLIPSE, "diamond", 2.0),
    ),
}


def apply_movement_style(layer: core.QgsVectorLayer, style: str) -> None:
    """The map shows the last epoch, or while the temporal controller is on, the last one up to its time."""
    root, last = core.QgsRuleBasedRenderer.Rule(None), _last_row(layer)
    parent, dates = root, sorted(filter(None, _values(layer, "date")))
    if "epoch" in last:
        shown = f'"epoch" = {core.QgsExpression.quotedValue(last["epoch"])}'
        shown += " OR (@map_start_time IS NOT NULL AND \"date\" <> '')" if dates else ""
        title = tr(
            Text("Magnified {scale:,g} times", scale=last["scale"]) if "scale" in last else "Last or current epoch"
        )
        parent = core.QgsRuleBasedRenderer.Rule(None, 0, 0, shown, title)
        root.appendChild(parent)
    for level, look in enumerate(MOVEMENT_STYLES[style]):
        symbol = _symbol(look)
        for part in symbol.symbolLayers():
            part.setRenderingPass(level)
        parent.insertChild(0, core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, look.filter, tr(look.legend)))
    layer.setRenderer(core.QgsRuleBasedRenderer(root))
    if dates:
        _play_in_time(layer, dates)


def _last_row(layer: core.QgsVectorLayer) -> dict[str, Any]:
    """The rows are in the order of the epochs."""
    ids = layer.allFeatureIds()
    return dict(zip(layer.fields().names(), layer.getFeature(max(ids)).attributes())) if ids else {}


def _values(layer: core.QgsVectorLayer, name: str) -> list[str]:
    index = layer.fields().indexOf(name)
    return [each for each in layer.uniqueValues(index) if isinstance(each, str)] if index >= 0 else []


def _play_in_time(layer: core.QgsVectorLayer, dates: list[str]) -> None:
    """An epoch lasts until the next one, and the last for a day."""
    following = ", ".join(f"'{date}', '{later}'" for date, later in zip(dates, dates[1:]))
    properties = layer.temporalProperties()
    properties.setMode(compat.TIME_FROM_EXPRESSIONS)
    properties.setStartExpression('to_datetime("date")')
    properties.setEndExpression(
        f"coalesce(to_datetime(map_get(map({following}), \"date\")) - to_interval('1 second'), "
        "to_datetime(\"date\") + to_interval('1 day'))"
    )
    properties.setIsActive(True)


def _symbol(look: Look) -> core.QgsSymbol:
    if look.shape == "ellipse":
        fill = f"#{FILL_OPACITY}{look.colour[1:]}"
        return core.QgsFillSymbol.createSimple({"color": fill, "outline_color": look.colour, "outline_width": "0.25"})
    if look.shape == "bar":
        bar = core.QgsLineSymbol.createSimple(
            {"line_color": look.colour, "line_width": str(BAR_WIDTH), "capstyle": "flat"}
        )
        bar.setOpacity(BAR_OPACITY)
        return bar
    if look.shape == "arrow":
        return _arrow(look)
    return core.QgsMarkerSymbol.createSimple(
        {"name": look.shape, "color": look.colour, "size": str(look.size), "outline_color": "white"}
    )


def _arrow(look: Look) -> core.QgsSymbol:
    """A shaft, and a head whose point is the line's end."""
    arrow = core.QgsLineSymbol.createSimple(
        {"line_color": look.colour, "line_width": str(look.size), "capstyle": "flat"}
    )
    size = HEAD_WIDTHS * look.size
    head = core.QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex", "rotate": "1"})
    head.setSubSymbol(
        core.QgsMarkerSymbol.createSimple(
            {"name": "filled_arrowhead", "color": look.colour, "size": str(size), "outline_color": look.colour}
        )
    )
    arrow.appendSymbolLayer(head)
    return arrow
