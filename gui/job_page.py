"""The panel's first page: the data, and the few settings that a first run needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qgis import core, gui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import pyqtSlot

from ..processing import compat
from ..processing.compat import tr
from ..processing.run import crs_text
from . import instruments
from .job import LAYER_ROLES, Job
from .option_forms import InstrumentDialog, OptionsDialog
from .settings import options_offered
from .survey import sorted_files
from .workbench import Workbench

FOLDER_SETTING = "NetAdjust/folder"
NARROWEST_CHOICE = 12  # letters; a long entry must not widen the panel


class JobPage(widgets.QScrollArea):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._is_updating = bench, False
        self._shown: Job | None = None
        self.open = widgets.QPushButton(tr("Open field files and control…"))
        self.files = widgets.QLabel()
        self.files.setWordWrap(True)
        self.layers = {role: self._layer_box() for role in LAYER_ROLES}
        self.axes = self._choice(
            "axes", {None: tr("Not stated"), "ne": tr("North first (ne)"), "en": tr("East first (en)")}
        )
        self.angle_unit = self._choice(
            "angle_unit",
            {None: "", "deg": tr("Decimal degrees"), "gon": tr("Gon"), "dms": tr("Packed degrees (50.0155)")},
        )
        self.crs = gui.QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(gui.QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.instrument, self.edit_instrument = _narrow(widgets.QComboBox()), widgets.QToolButton()
        self.edit_instrument.setText(tr("Edit…"))
        self.all_options, self.other_options = widgets.QPushButton(tr("All options…")), widgets.QLabel()
        self.other_options.setWordWrap(True)
        self._lay_out()
        self.open.clicked.connect(self._ask_for_files)
        self.crs.crsChanged.connect(lambda crs: self._change(bench.job.with_options(crs=crs_text(crs) or None)))
        self.instrument.activated.connect(self._choose_instrument)
        self.edit_instrument.clicked.connect(self._ask_for_instrument)
        self.all_options.clicked.connect(self._ask_for_options)
        bench.changed.connect(self._update)
        bench.shown.connect(self._hide_results)
        for signal in (bench.project.layersAdded, bench.project.layersRemoved):  # a box would turn to another layer
            signal.connect(self._set_layers)
        self._update()

    def take_files(self, paths: Sequence[str], adding: bool) -> None:
        """A control list alone joins the field files that the job has."""
        (files, control), job = sorted_files(paths), self._bench.job
        if adding or not files:
            files, control = [*job.files, *files], control or job.control
        self._change(job.with_files(tuple(dict.fromkeys(files)), control))

    def _lay_out(self) -> None:
        page, instrument = widgets.QWidget(), widgets.QHBoxLayout()
        instrument.addWidget(self.instrument, 1)
        instrument.addWidget(self.edit_instrument)
        form = widgets.QFormLayout(page)
        form.setVerticalSpacing(4)
        form.addRow(self.open)
        form.addRow(self.files)
        form.addRow(tr("Points"), self.layers["points"])
        form.addRow(tr("Observations"), self.layers["observations"])
        form.addRow(tr("Correlations"), self.layers["correlations"])
        form.addRow(tr("Coordinates"), self.axes)
        form.addRow(tr("Angles"), self.angle_unit)
        form.addRow(tr("CRS"), self.crs)
        form.addRow(tr("Instrument"), instrument)
        form.addRow(self.all_options)
        form.addRow(self.other_options)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(widgets.QFrame.Shape.NoFrame)

    def _layer_box(self) -> gui.QgsMapLayerComboBox:
        box = _narrow(gui.QgsMapLayerComboBox())
        box.setFilters(compat.VECTOR_LAYERS)
        box.setAllowEmptyLayer(True)
        box.activated.connect(self._choose_layers)
        return box

    def _choice(self, option: str, labels: dict[str | None, str]) -> widgets.QComboBox:
        box = _narrow(widgets.QComboBox())
        for value, label in labels.items():
            box.addItem(label, value or "")
        box.activated.connect(lambda: self._change(self._bench.job.with_options(**{option: box.currentData() or None})))
        return box

    def _change(self, job: Job) -> None:
        if not self._is_updating:
            self._bench.change(job)

    def _choose_layers(self) -> None:
        chosen = {role: box.currentLayer() for role, box in self.layers.items()}
        self._change(
            self._bench.job.with_layers({role: each.id() for role, each in chosen.items() if each is not None})
        )

    @pyqtSlot()
    def _set_layers(self) -> None:
        layers = self._bench.input_layers()
        for role, box in self.layers.items():
            box.setLayer(layers.get(role))

    def _hide_results(self) -> None:
        """As an input, the result would be replaced while it is read."""
        results = list(self._bench.layers.all().values())
        for box in self.layers.values():
            box.setExceptedLayerList(results)
        self._set_layers()

    def _ask_for_files(self) -> None:
        folder = core.QgsSettings().value(FOLDER_SETTING, "")
        paths, _ = widgets.QFileDialog.getOpenFileNames(self, tr("Field files and their control list"), folder)
        if paths:
            core.QgsSettings().setValue(FOLDER_SETTING, str(Path(paths[0]).parent))
            self.take_files(paths, adding=False)

    def _choose_instrument(self) -> None:
        name, job = self.instrument.currentData(), self._bench.job
        sigmas = instruments.presets().get(name, job.sigmas) if name else {}
        self._change(replace(job, instrument=name, sigmas=sigmas))

    def _ask_for_instrument(self) -> None:
        job = self._bench.job
        name = job.instrument if job.instrument in instruments.own_presets() else ""
        dialog = InstrumentDialog(name, job.sigmas, self)

        def take() -> None:
            sigmas = {key: value for key, value in dialog.values.items() if value is not None}
            if name := dialog.name.text().strip():
                instruments.keep_preset(name, sigmas)
            self._shown = None
            self._change(
                replace(self._bench.job, instrument=(name or tr("This job's own")) if sigmas else "", sigmas=sigmas)
            )

        _open(dialog, take)

    def _ask_for_options(self) -> None:
        job = self._bench.job
        dialog = OptionsDialog(tr("Options of the job"), options_offered(job).values(), job.options, self)
        _open(dialog, lambda: self._change(self._bench.job.with_options(**dialog.values)))

    def _update(self) -> None:
        job = replace(self._bench.job, use={}, fixed={}, sights={})
        if job == self._shown:
            return
        self._shown, self._is_updating = job, True
        self.files.setText(_files_in_words(job))
        self._set_layers()
        self.angle_unit.setItemText(0, tr("As the files state") if job.files else tr("Not stated: decimal degrees"))
        for name, box in (("axes", self.axes), ("angle_unit", self.angle_unit)):
            box.setCurrentIndex(box.findData(job.options.get(name, "")))
        self.crs.setNotSetText(tr("As the layer of points") if job.layers else tr("None: local coordinates"))
        self.crs.setCrs(core.QgsCoordinateReferenceSystem(job.options.get("crs", "")))
        self.instrument.clear()
        self.instrument.addItem(tr("Sigmas as in the data"), "")
        for name in filter(None, dict.fromkeys([*instruments.presets(), job.instrument])):
            self.instrument.addItem(name, name)
        self.instrument.setCurrentIndex(self.instrument.findData(job.instrument))
        offered = options_offered(job)
        others = [name for name in job.options if name in offered and name not in ("axes", "angle_unit", "crs")]
        self.other_options.setText(
            "\n".join(_option_in_words(tr(offered[name].label), job.options[name]) for name in others)
        )
        self._is_updating = False


def _files_in_words(job: Job) -> str:
    if not (job.files or job.control):
        return tr("Or drop the files here. Or choose layers:")
    lines = [tr("Field files: {names}").format(names=", ".join(Path(each).name for each in job.files))]
    if job.control:
        lines.append(tr("Control: {name}").format(name=Path(job.control).name))
    return "\n".join(lines)


def _option_in_words(label: str, value: object) -> str:
    return label if value is True else tr("{option}: {value}").format(option=label, value=value)


def _narrow(box: widgets.QComboBox) -> widgets.QComboBox:
    box.setSizeAdjustPolicy(widgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(NARROWEST_CHOICE)
    return box


def _open(dialog: widgets.QDialog, accepted: object) -> None:
    dialog.accepted.connect(accepted)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
