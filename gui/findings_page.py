"""The findings of the latest run, with buttons that try the remedies of the chosen one."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QModelIndex, QRect, QSize, Qt, pyqtSignal

from ..core.output import palette
from ..processing.compat import tr
from .outcome import Finding
from .remedies import MOST_OFFERED, Remedy, remedies
from .workbench import Workbench

MARGINS = QSize(24, 8)  # pixels beside the icon and around the text of a finding


class WholeParagraphs(widgets.QStyledItemDelegate):
    """Qt measures wrapped text wider than it draws it, which can hide the last line: the remedy."""

    def sizeHint(self, option: widgets.QStyleOptionViewItem, index: QModelIndex) -> QSize:
        width = self.parent().viewport().width() - option.decorationSize.width() - MARGINS.width()
        text = option.fontMetrics.boundingRect(QRect(0, 0, width, 0), Qt.TextFlag.TextWordWrap, index.data())
        return QSize(width, text.height() + MARGINS.height())


class FindingsPage(widgets.QWidget):
    chosen = pyqtSignal(object)  # a finding

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._findings: list[Finding] = []
        self._remedies: list[Remedy] = []
        self.list = widgets.QListWidget()
        self.list.setWordWrap(True)
        self.list.setItemDelegate(WholeParagraphs(self.list))
        # A theme's own colour can make a paragraph hard to read, and its green looks like a verdict.
        self.list.setStyleSheet(f"QListWidget::item:selected {{ background: {palette.NEW_POINT}; color: white }}")
        self.list.setAlternatingRowColors(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setResizeMode(widgets.QListView.ResizeMode.Adjust)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(widgets.QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.buttons = [widgets.QPushButton() for _ in range(MOST_OFFERED)]
        layout = widgets.QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.list)
        for number, button in enumerate(self.buttons):
            layout.addWidget(button)
            button.hide()
            button.clicked.connect(lambda _=False, number=number: bench.change(self._remedies[number].job))
        self.list.currentRowChanged.connect(self._offer_remedies)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        bench.shown.connect(self._fill)
        bench.changed.connect(self._offer_remedies)

    def _fill(self) -> None:
        outcome = self._bench.outcome
        self.list.clear()
        self._findings = outcome.findings if outcome else []
        icon = QgsApplication.getThemeIcon("/mIconWarning.svg" if outcome and outcome.result else "/mIconCritical.svg")
        for finding in self._findings:
            self.list.addItem(widgets.QListWidgetItem(icon, finding["text"]))
        if outcome and not self._findings:
            self.list.addItem(tr("There is nothing to act on."))
        self.list.setCurrentRow(next((row for row in range(len(self._findings)) if self._remedies_of(row)), -1))

    def _choose(self) -> None:
        if 0 <= self.list.currentRow() < len(self._findings):
            self.chosen.emit(self._findings[self.list.currentRow()])

    def _remedies_of(self, row: int) -> list[Remedy]:
        outcome = self._bench.outcome
        if outcome is None or not 0 <= row < len(self._findings):
            return []
        return remedies(self._findings[row], outcome.job, outcome.survey)

    def _offer_remedies(self) -> None:
        self._remedies = self._remedies_of(self.list.currentRow())
        for number, button in enumerate(self.buttons):
            button.setVisible(number < len(self._remedies))
            button.setEnabled(self._bench.is_current)
        for button, remedy in zip(self.buttons, self._remedies):
            button.setText(remedy.label.replace("&", "&&"))
