"""A list of observations or points with a tick each, linked to the map's selection both ways.

It holds only the first rows, as Qt's own items. A model written in Python would wait for Python's lock at each cell
that is painted, and so freeze the window during a run.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap

from ..core.base.cells import texts
from ..core.base.language import speaking
from ..core.base.messages import Text
from ..core.base.table import Table
from ..core.io.observation_table import type_named
from ..core.output import palette
from ..core.output.report.digits import numbers
from ..processing.compat import qgis_language, tr
from .listings import Listing, figures_in
from .workbench import Workbench

MOST_LISTED = 100
MARKED_COLUMN, MARK_SIZE = 2, QSize(5, 12)  # w or doubt, beside which stands the map's colour
FIGURES = {"points": (2, 4, 5), "observations": (2, 3, 4)}  # the columns that are set flush right
WIDEST_COLUMN = 130  # pixels
ON, OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

Columns = dict[str, list[str]]  # the cells under each heading


class RowsPage(widgets.QWidget):
    """`role` is points or observations."""

    zoom_asked = pyqtSignal()

    def __init__(self, bench: Workbench, role: str) -> None:
        super().__init__()
        self._bench, self._role, self._is_updating = bench, role, False
        self._rows: list[int] = []  # of the listing, as they stand in the list
        self.search = widgets.QLineEdit()
        self.search.setClearButtonEnabled(True)
        self.search.setPlaceholderText(tr("Find a point") if role == "points" else tr("Find a point, type or id"))
        self.only = widgets.QCheckBox(tr("Only the control") if role == "points" else tr("Only those left out"))
        self.list, self.count = widgets.QTreeWidget(), widgets.QLabel()
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setIconSize(MARK_SIZE)
        self.list.setHeaderHidden(True)
        self.list.setSelectionMode(widgets.QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.header().setStretchLastSection(False)
        self.list.header().setMinimumSectionSize(30)
        self.count.setWordWrap(True)
        layout, above = widgets.QVBoxLayout(self), widgets.QHBoxLayout()
        layout.setContentsMargins(2, 2, 2, 2)
        above.addWidget(self.search, 1)
        above.addWidget(self.only)
        layout.addLayout(above)
        layout.addWidget(self.list)
        layout.addWidget(self.count)
        self.search.textChanged.connect(lambda: self._fill([]))
        self.only.toggled.connect(lambda: self._fill([]))
        self.list.itemChanged.connect(self._tick)
        self.list.itemSelectionChanged.connect(self._select_on_map)
        self.list.itemDoubleClicked.connect(self.zoom_asked)
        bench.shown.connect(lambda: self._fill([]))
        bench.layers.selection_changed.connect(self._follow_map)

    @property
    def _listing(self) -> Listing | None:
        return self._bench.outcome.listings.get(self._role) if self._bench.outcome else None

    def item_of(self, name: str) -> widgets.QTreeWidgetItem | None:
        """The item with this id, if it is listed."""
        ids = [self._listing.ids[row] for row in self._rows] if self._listing else []
        return self.list.topLevelItem(ids.index(name)) if name in ids else None

    def _fill(self, first: list[int]) -> None:
        """`first` are rows that must be listed, wherever they rank."""
        self._is_updating, listing = True, self._listing
        self.list.clear()
        self.count.clear()
        self._rows = []
        if listing is not None:
            order, text = listing.order, self.search.text().strip().lower()
            if self.only.isChecked():
                order = order[listing.ticked[order] == (self._role == "points")]
            matching = (row for row in order.tolist() if text in listing.search_texts[row])
            self._rows = list(dict.fromkeys([*first, *islice(matching, MOST_LISTED)]))
            self._add_items(listing)
            self.count.setText(self._count_in_words(len(listing.ids)))
        self.list.setHeaderHidden(listing is None)
        self._is_updating = False

    def _add_items(self, listing: Listing) -> None:
        table = listing.table.take(np.array(self._rows, np.int64))
        network = self._bench.outcome.network if self._bench.outcome else None
        small_angle = network.units.small_angle_name if network else ""
        columns, colours = _point_cells(table) if self._role == "points" else _observation_cells(table, small_angle)
        figures = FIGURES[self._role]
        items, marks = [], {colour: _mark(colour) for colour in set(colours) if colour}
        for row, cells, colour in zip(self._rows, zip(*columns.values()), colours):
            item = widgets.QTreeWidgetItem(cells)
            item.setData(0, Qt.ItemDataRole.UserRole, listing.ids[row])
            item.setToolTip(0, listing.ids[row])
            if listing.tickable[row]:
                item.setCheckState(0, ON if listing.ticked[row] else OFF)
            for column in figures:
                item.setTextAlignment(column, RIGHT)
            if colour:
                item.setIcon(MARKED_COLUMN, marks[colour])
            items.append(item)
        self.list.setColumnCount(len(columns))
        self.list.setHeaderLabels(list(columns))
        self.list.setHeaderHidden(False)
        self.list.addTopLevelItems(items)
        for column in range(len(columns)):
            self.list.resizeColumnToContents(column)
            self.list.setColumnWidth(column, min(self.list.columnWidth(column), WIDEST_COLUMN))

    def _count_in_words(self, total: int) -> str:
        shown = len(self._rows)
        if self._role == "points":
            return tr(
                Text(
                    "{shown:,} of {total:,}, by doubt. A tick holds the point. Errors are in mm.",
                    shown=shown,
                    total=total,
                )
            )
        return tr(
            Text(
                "{shown:,} of {total:,}, by suspicion. A tick uses the row. r is the redundancy.",
                shown=shown,
                total=total,
            )
        )

    def _tick(self, item: widgets.QTreeWidgetItem) -> None:
        if not self._is_updating:
            self._bench.tick(self._role, item.data(0, Qt.ItemDataRole.UserRole), item.checkState(0) == ON)

    def _select_on_map(self) -> None:
        if not self._is_updating:
            self._is_updating = True
            rows = [self._rows[self.list.indexOfTopLevelItem(item)] for item in self.list.selectedItems()]
            self._bench.layers.select(self._role, rows)
            self._is_updating = False

    def _follow_map(self, role: str) -> None:
        if role != self._role or self._is_updating or (listing := self._listing) is None:
            return
        selected = set(self._bench.layers.selected(role))
        if not selected <= set(self._rows):
            self._fill(list(islice((row for row in listing.order.tolist() if row in selected), MOST_LISTED)))
        self._is_updating, selection, model = True, QItemSelection(), self.list.model()
        places = [model.index(place, 0) for place, row in enumerate(self._rows) if row in selected]
        for place in places:
            selection.select(place, place)
        flags = QItemSelectionModel.SelectionFlag
        self.list.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        if places:
            self.list.scrollTo(places[0])
        self._is_updating = False


def _observation_cells(table: Table, small_angle: str) -> tuple[Columns, list[str]]:
    """The columns, and each row's colour as on the map."""
    ends = zip(*(texts(table, name) for name in ("backsight", "station", "target")))
    columns = {
        tr("Sight"): [" → ".join(filter(None, each)) for each in ends],
        tr("Type"): texts(table, "type"),
        tr("w"): _formatted(figures_in(table, "w"), 1),
        tr("Residual"): _residuals(table, small_angle),
        tr("r"): _formatted(figures_in(table, "redundancy"), 2),
        tr("Id"): texts(table, "id"),
    }
    is_used = ~np.isnan(figures_in(table, "redundancy"))
    colours = np.select(
        [figures_in(table, "outlier") == 1, is_used & (np.abs(figures_in(table, "w")) > palette.NOTABLE_W)],
        [palette.ALARM, palette.NOTABLE],
        "",
    )
    return columns, colours.tolist()


def _residuals(table: Table, small_angle: str) -> list[str]:
    """With their units. Of a vector, that of its largest component."""
    parts = np.column_stack([figures_in(table, name) for name in ("residual", "res_x", "res_y", "res_z")])
    largest = parts[np.arange(len(parts), dtype=np.int64), np.nan_to_num(np.abs(parts), nan=-1).argmax(axis=1)]
    units = [small_angle if kind and kind.quantity.angular else "mm" for kind in map(type_named, texts(table, "type"))]
    return [figure and f"{figure} {unit}" for figure, unit in zip(_formatted(largest, 1), units)]


def _point_cells(table: Table) -> tuple[Columns, list[str]]:
    columns = {
        tr("Point"): texts(table, "id"),
        tr("Held"): texts(table, "fixed"),
        tr("Doubt"): _formatted(figures_in(table, "doubt"), 0),
        tr("Checked"): [{1: tr("yes"), 0: tr("no")}.get(each, "") for each in figures_in(table, "checked").tolist()],
        tr("Position"): _formatted(figures_in(table, "sd_pos"), 1),
        tr("Height"): _formatted(figures_in(table, "sd_h"), 1),
    }
    alarming = ~np.isnan(figures_in(table, "doubt")) | (np.array(texts(table, "status"), object) == "undetermined")
    colours = np.select([alarming, figures_in(table, "checked") == 0], [palette.ALARM, palette.NOTABLE], "")
    return columns, colours.tolist()


def _formatted(values: np.ndarray, decimals: int) -> list[str]:
    with speaking(qgis_language()):
        return numbers(values.tolist(), f".{decimals}f")


def _mark(colour: str) -> QIcon:
    """A theme's style sheet would hide a background colour."""
    patch = QPixmap(MARK_SIZE)
    patch.fill(QColor(colour))
    return QIcon(patch)
