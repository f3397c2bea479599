"""The labels of points."""

from __future__ import annotations

from qgis import core
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor

from ..core.output import palette
from .compat import ABOVE_RIGHT, LABEL_PLACEMENT

MOST_LABELS = 60  # of each kind in one view; more would hide the network, and zooming in brings the others
HIGHEST_PRIORITY = 10
OFFSET = 1.0  # mm
PATCH_COLOUR, PATCH_MARGIN = QColor(255, 255, 255, 215), QSizeF(0.2, 0.0)  # mm


def label_settings(colour: str) -> core.QgsPalLayerSettings:
    """Small, and on a pale patch, which is drawn much more quickly than a halo."""
    patch, text, settings = core.QgsTextBackgroundSettings(), core.QgsTextFormat(), core.QgsPalLayerSettings()
    patch.setEnabled(True)
    patch.setSize(PATCH_MARGIN)
    patch.setFillColor(PATCH_COLOUR)
    text.setSize(9)
    text.setColor(QColor(colour))
    text.setBackground(patch)
    settings.setFormat(text)
    return settings


def point_labels(important: str) -> core.QgsAbstractVectorLayerLabeling:
    """The ids. Where there is no room for all, the points that meet the expression `important` come first."""
    root = core.QgsRuleBasedLabeling.Rule(None)
    for condition in (important, f"NOT coalesce({important}, false)"):
        settings = label_settings(palette.CONTROL)
        settings.fieldName, settings.dist = "id", 1.8
        settings.thinningSettings().setLimitNumberLabelsEnabled(True)
        settings.thinningSettings().setMaximumNumberLabels(MOST_LABELS)
        if condition == important:
            settings.priority = HIGHEST_PRIORITY
        else:  # always in one place, so that in a crowd it is clear whose it is; that is quicker too
            settings.placement, settings.quadOffset = LABEL_PLACEMENT.OverPoint, ABOVE_RIGHT
            settings.xOffset, settings.yOffset = OFFSET, -OFFSET
        root.appendChild(core.QgsRuleBasedLabeling.Rule(settings, 0, 0, condition))
    return core.QgsRuleBasedLabeling(root)
