"""Working the panel with the mouse and the keys, as a user does."""

from unittest import mock

from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest

from netadjust.scripts.stand_in_window import wait_until

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def settle(panel):
    wait_until(lambda: not panel.bench.is_busy)


def press(panel, what, wait=True):
    """A button, or an action of the toolbar."""
    button = what if isinstance(what, widgets.QWidget) else panel.toolbar.widgetForAction(what)
    assert button.isEnabled()
    QTest.mouseClick(button, LEFT)
    if wait:
        settle(panel)


def choose(panel, box, text):
    index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert index >= 0
    box.setCurrentIndex(index)
    box.activated.emit(index)
    settle(panel)


def drop(panel, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    panel.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    settle(panel)


def click_tick(panel, role, name, wait=True):
    page = panel.rows[role]
    panel.tabs.setCurrentWidget(page)
    if page.item_of(name) is None:
        page.search.setText(name)
    item = page.item_of(name)
    page.list.scrollToItem(item)
    box = page.list.visualItemRect(item)
    QTest.mouseClick(page.list.viewport(), LEFT, PLAIN, QPoint(box.left() + 10, box.center().y()))
    if wait:
        settle(panel)


def click_finding(panel, code):
    """Gives the finding."""
    findings, view = panel.bench.outcome.findings, panel.findings.list
    row = [each["code"] for each in findings].index(code)
    panel.tabs.setCurrentWidget(panel.findings)
    view.scrollToItem(view.item(row), widgets.QAbstractItemView.ScrollHint.PositionAtTop)
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, view.visualItemRect(view.item(row)).topLeft() + QPoint(30, 8))
    return findings[row]


def save_as(panel, path):
    with mock.patch.object(widgets.QFileDialog, "getSaveFileName", return_value=(str(path), "")):
        press(panel, panel.save)
