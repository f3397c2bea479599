"""The dock panel: its toolbar and pages, and their links to the map and the message bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent, QIcon

from ..processing.compat import icon, tr
from . import command
from .findings_page import FindingsPage
from .job import SCOPE
from .job_page import FOLDER_SETTING, JobPage
from .outcome import Finding
from .rows_page import RowsPage
from .saving import Saved, report_beside
from .verdict_box import VerdictBox
from .workbench import Workbench

# The algorithms whose dialogs open with the job filled in, in the menu's groups.
FURTHER_ALGORITHMS = (("lpadjust", "misclosures", "reducerounds"), ("candidates", "predict", "optimize"), ("compare",))
MARGIN = 1.25  # around what is zoomed to
MOST_FLASHED = 100
WIDTH = 400  # pixels


class Panel(gui.QgsDockWidget):
    def __init__(self, iface: gui.QgisInterface) -> None:
        super().__init__(tr("NetAdjust"), iface.mainWindow())
        self.setObjectName("NetAdjustWorkbench")
        self._iface = iface
        self.bench = bench = Workbench(core.QgsProject.instance(), self)
        self.box, self.job_page, self.findings = VerdictBox(bench), JobPage(bench), FindingsPage(bench)
        self.rows = {role: RowsPage(bench, role) for role in ("observations", "points")}
        self.tabs, self.toolbar, self.menu = widgets.QTabWidget(), widgets.QToolBar(), widgets.QMenu(self)
        self.tabs.addTab(self.job_page, tr("Job"))
        self.tabs.addTab(self.findings, tr("Findings"))
        self.tabs.addTab(self.rows["observations"], tr("Observations"))
        self.tabs.addTab(self.rows["points"], tr("Points"))
        self._fill_toolbar()
        self._fill_menu()
        page = widgets.QWidget()
        layout = widgets.QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.toolbar)
        layout.addWidget(self.box)
        layout.addWidget(self.tabs, 1)
        self.setWidget(page)
        self.setAcceptDrops(True)
        self.findings.chosen.connect(self._show_finding)
        for each in self.rows.values():
            each.zoom_asked.connect(self._zoom_to_selection)
        bench.changed.connect(self._update_actions)
        bench.shown.connect(self._on_outcome)
        bench.saved.connect(self._tell_of_saving)
        bench.save_failed.connect(partial(iface.messageBar().pushCritical, tr("NetAdjust")))
        bench.load()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.job_page.take_files(
            [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()], adding=True
        )
        event.acceptProposedAction()

    def _fill_toolbar(self) -> None:
        bench, themed = self.bench, core.QgsApplication.getThemeIcon
        self.toolbar.setIconSize(QSize(16, 16))
        # Longer words than the English ones must widen the panel, not hide Save.
        self.toolbar.setSizePolicy(widgets.QSizePolicy.Policy.Minimum, widgets.QSizePolicy.Policy.Fixed)
        self.adjust = self._action(themed("/mActionStart.svg"), tr("Adjust"), self._adjust, with_text=True)
        self.cancel = self._action(themed("/mTaskCancel.svg"), tr("Cancel the run"), bench.worker.cancel)
        self.undo = self._action(themed("/mActionUndo.svg"), tr("Undo"), bench.undo)
        self.redo = self._action(themed("/mActionRedo.svg"), tr("Redo"), bench.redo)
        self.report = self._action(themed("/mIconReport.svg"), tr("Report"), self._open_report, with_text=True)
        self.save = self._action(themed("/mActionFileSave.svg"), tr("Save…"), self._ask_where_to_save, with_text=True)
        more = widgets.QToolButton()
        more.setText(tr("More"))
        more.setMenu(self.menu)
        more.setPopupMode(widgets.QToolButton.ToolButtonPopupMode.InstantPopup)
        self.toolbar.addWidget(more)

    def _action(self, picture: QIcon, text: str, slot: Callable[[], None], with_text: bool = False) -> Any:
        action = self.toolbar.addAction(picture, text)
        action.triggered.connect(lambda: slot())
        if with_text:
            self.toolbar.widgetForAction(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return action

    def _fill_menu(self) -> None:
        self.copy = self.menu.addAction(tr("Copy as a Python command"), self._copy_command)
        self.fit = self.menu.addAction(tr("Choose the ellipses' enlargement anew"), self.bench.fit_ellipses)
        registry = core.QgsApplication.processingRegistry()
        for group in (*FURTHER_ALGORITHMS, ("template",)):
            self.menu.addSeparator()
            for name in group:
                if (algorithm := registry.algorithmById(f"netadjust:{name}")) is not None:
                    text = tr("{algorithm}…").format(algorithm=algorithm.displayName())
                    self.menu.addAction(icon(name), text, partial(self._open_dialog, algorithm.id())).setData(name)

    def _update_actions(self) -> None:
        bench = self.bench
        has_result = bench.has_result
        self.cancel.setEnabled(bench.worker.is_busy)
        self.undo.setEnabled(bool(bench.history))
        self.redo.setEnabled(bool(bench.undone))
        for action in (self.adjust, self.copy):
            action.setEnabled(bench.job.has_data)
        for action in (self.report, self.save, self.fit):
            action.setEnabled(has_result)

    def _adjust(self) -> None:
        self.bench.adjust(read_again=True)
        if self.tabs.currentWidget() is self.job_page:
            self.tabs.setCurrentWidget(self.findings)

    def _on_outcome(self) -> None:
        outcome = self.bench.outcome
        count = len(outcome.findings) if outcome else 0
        self.tabs.setTabText(1, tr("Findings ({count})").format(count=count) if count else tr("Findings"))
        if outcome is None:
            self.tabs.setCurrentWidget(self.job_page)
        elif outcome.result is None and self.tabs.currentWidget() is not self.job_page:
            self.tabs.setCurrentWidget(self.findings)
        elif outcome.shifts is None:  # the first result of these data
            extent = self._extent(core.QgsVectorLayer.extent)
            if extent is not None and (self.bench.history or not extent.intersects(self._iface.mapCanvas().extent())):
                self._zoom_to(extent)

    def _show_finding(self, finding: Finding) -> None:
        for role, listing in self.bench.outcome.listings.items() if self.bench.outcome else ():
            self.bench.layers.select(role, listing.rows_of(finding[role]))
        self._zoom_to_selection()

    def _zoom_to_selection(self) -> None:
        """The sights flash, since a selected one may lie under another."""
        sights = self.bench.layers.layer("observations")
        if sights is not None and 0 < sights.selectedFeatureCount() <= MOST_FLASHED:
            self._iface.mapCanvas().flashFeatureIds(sights, sights.selectedFeatureIds())
        self._zoom_to(
            self._extent(lambda layer: layer.boundingBoxOfSelected() if layer.selectedFeatureCount() else None)
        )

    def _extent(self, of_layer: Callable[[core.QgsVectorLayer], Any]) -> core.QgsRectangle | None:
        """In the map's CRS. None if no feature has a place, as in a levelling."""
        settings, corners = self._iface.mapCanvas().mapSettings(), []
        for layer in self.bench.layers.all().values():
            box = of_layer(layer)
            if box is not None and not box.isNull() and box.xMinimum() <= box.xMaximum():
                box = settings.layerExtentToOutputExtent(layer, box)
                corners += [(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())]
        if not corners:
            return None
        east, north = zip(*corners)
        return core.QgsRectangle(min(east), min(north), max(east), max(north))

    def _zoom_to(self, extent: core.QgsRectangle | None) -> None:
        if extent is None:
            return
        canvas, size = self._iface.mapCanvas(), max(extent.width(), extent.height())
        if size:
            canvas.setExtent(extent.buffered(size * (MARGIN - 1) / 2))
        else:
            canvas.setCenter(extent.center())
        canvas.refresh()

    def _copy_command(self) -> None:
        widgets.QApplication.clipboard().setText(command.script(self.bench))
        self._iface.messageBar().pushInfo(
            tr("NetAdjust"), tr("The command was copied. Paste it into the Python console.")
        )

    def _open_dialog(self, algorithm_id: str) -> None:
        algorithm = core.QgsApplication.processingRegistry().algorithmById(algorithm_id)
        values = {
            name: each for name, each in command.parameters(self.bench).items() if algorithm.parameterDefinition(name)
        }
        import_module("processing").execAlgorithmDialog(algorithm_id, values)

    def _open_report(self) -> None:
        self.bench.write_report(Path(core.QgsProcessingUtils.generateTempFilename("report.html")), _open_file)

    def _ask_where_to_save(self) -> None:
        project = self.bench.project
        last = project.readPath(project.readEntry(SCOPE, "saved")[0])
        start = last or str(Path(core.QgsSettings().value(FOLDER_SETTING, project.homePath()), "adjusted.gpkg"))
        name, _ = widgets.QFileDialog.getSaveFileName(
            self, tr("Save the result and its report"), start, tr("GeoPackage (*.gpkg)")
        )
        if not name:
            return
        package = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
        if report_beside(package).exists() and package != Path(last):
            question = tr("{file} exists. Replace it by the report?").format(file=report_beside(package))
            if widgets.QMessageBox.question(self, tr("NetAdjust"), question) != widgets.QMessageBox.StandardButton.Yes:
                return
        if self.bench.has_result:
            self.bench.save(package)

    def _tell_of_saving(self, saved: Saved) -> None:
        bar, job, project = self._iface.messageBar(), self.bench.job, self.bench.project
        project.writeEntry(SCOPE, "saved", project.writePath(str(saved.package)))
        text = tr("Saved {package} and {report}.").format(package=saved.package.name, report=saved.report.name)
        message, button = bar.createMessage(tr("NetAdjust"), text), widgets.QPushButton(tr("Open the report"))
        button.clicked.connect(lambda: _open_file(saved.report))
        message.layout().addWidget(button)
        bar.pushWidget(message, core.Qgis.MessageLevel.Success)
        for each in saved.warnings:
            bar.pushWarning(tr("NetAdjust"), str(each))
        if job.layers and (job.use or job.fixed):
            text = tr(
                "The layers could not take every tick. Those ticks are in the saved result, and stay in the project."
            )
            bar.pushWarning(tr("NetAdjust"), text)


def _open_file(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
