"""Forms that are made from the options' own descriptions: all the options of a job, and an instrument."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt import QtWidgets as widgets

from ..core.base.errors import InputError
from ..core.base.language import speaking
from ..core.base.messages import options_named
from ..core.base.option import Option
from ..processing.compat import qgis_language, tr
from ..processing.parameters import dialog_help, dialog_words
from .settings import ADJUST, OF_INSTRUMENT

HEIGHT, MARGINS = 520, 80  # pixels; it fits a screen of 768


class OptionsDialog(widgets.QDialog):
    """It closes only on values that the options accept. They are then in `values`, with None for the default."""

    def __init__(
        self, title: str, options: Iterable[Option], values: Mapping[str, Any], parent: widgets.QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.values: dict[str, Any] = {}
        self.editors = {each: _editor(each, values.get(each.name)) for each in options}
        page, scroller, self.refusal = widgets.QWidget(), widgets.QScrollArea(), widgets.QLabel()
        self.form = widgets.QFormLayout(page)
        for each, editor in self.editors.items():
            editor.setToolTip(f"<p>{dialog_help(each.help, ADJUST)}</p>")
            self.form.addRow(tr(each.label), editor)
        scroller.setWidget(page)
        scroller.setWidgetResizable(True)
        self.refusal.setWordWrap(True)
        standard = widgets.QDialogButtonBox.StandardButton
        buttons = widgets.QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = widgets.QVBoxLayout(self)
        for part in (scroller, self.refusal, buttons):
            layout.addWidget(part)
        page.ensurePolished()
        self.resize(page.sizeHint().width() + MARGINS, HEIGHT)

    def accept(self) -> None:
        try:
            checked = {each: each.checked(_typed(each, editor)) for each, editor in self.editors.items()}
        except InputError as failure:
            with speaking(qgis_language()), options_named(dialog_words(ADJUST)):
                self.refusal.setText(str(failure))
            return
        self.values = {each.name: None if value == each.default else value for each, value in checked.items()}
        super().accept()


class InstrumentDialog(OptionsDialog):
    """A preset's angles are in arc seconds, whatever the unit of the job's."""

    def __init__(self, name: str, sigmas: Mapping[str, float], parent: widgets.QWidget) -> None:
        labels = {"sigma_direction": tr("Sigma of a direction (″)"), "sigma_zenith": tr("Sigma of a zenith angle (″)")}
        options = [
            replace(each, label=labels.get(each.name, each.label))
            for each in ADJUST.all_options
            if each.name in OF_INSTRUMENT
        ]
        super().__init__(tr("Accuracy of the instrument"), options, sigmas, parent)
        self.name = widgets.QLineEdit(name)
        self.name.setPlaceholderText(tr("To keep it for other jobs"))
        self.form.insertRow(0, tr("Name"), self.name)
        self.resize(self.width(), 380)


def _editor(option: Option, value: Any) -> widgets.QWidget:
    if option.type is bool:
        editor = widgets.QCheckBox()
        editor.setChecked(option.default if value is None else value)
    elif option.choices:
        editor = widgets.QComboBox()
        editor.addItems(option.choices if option.default else ("", *option.choices))
        editor.setCurrentText(value or option.default or "")
    elif option.file_filter:
        editor = QgsFileWidget()
        editor.setFilter(tr(option.file_filter))
        editor.setFilePath(value or "")
    else:
        editor = widgets.QLineEdit("" if value is None else str(value))
        editor.setPlaceholderText("" if option.default is None else str(option.default))
    return editor


def _typed(option: Option, editor: widgets.QWidget) -> Any:
    if option.type is bool:
        return editor.isChecked()
    if option.choices:
        return editor.currentText() or None
    text = (editor.filePath() if option.file_filter else editor.text()).strip()
    return (text if option.type is str else text.replace(",", ".")) or None
