"""The top of the panel: the verdict, what the last step has changed, and the progress of a run."""

from __future__ import annotations

from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import Qt

from ..core.base.messages import Text
from ..core.output import palette
from ..processing.compat import tr
from ..processing.verdict import Grade, verdict_of
from .outcome import Outcome
from .workbench import Workbench

COLOURS = {Grade.GOOD: palette.FINE, Grade.TO_CHECK: palette.NOTABLE, Grade.BAD: palette.ALARM}
SMALLEST_SHIFT = 0.05  # mm


class VerdictBox(widgets.QWidget):
    """Its height stays the same during a run, so that the lists do not slip under the mouse."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._colour = bench, ""
        self.verdict, self.change = widgets.QLabel(), widgets.QLabel()
        for label in (self.verdict, self.change):
            label.setWordWrap(True)
            label.setTextFormat(Qt.TextFormat.PlainText)
        self.change.setMinimumHeight(2 * self.change.fontMetrics().lineSpacing())
        self.progress = widgets.QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedHeight(4)
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(policy)
        layout = widgets.QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(2)
        for part in (self.verdict, self.change, self.progress):
            layout.addWidget(part)
        bench.worker.progressed.connect(self.progress.setValue)
        bench.changed.connect(self._update)
        self._update()

    def _update(self) -> None:
        bench, outcome = self._bench, self._bench.outcome
        self.progress.setVisible(bench.is_busy)
        if bench.is_busy:
            self._show(palette.QUIET, self.verdict.text() if outcome else tr("Adjusting…"))
            return
        self.progress.setValue(0)
        if outcome is None:
            text = (
                tr("Choose the instrument, and press Adjust.")
                if bench.job.has_data
                else tr("Open field files, or choose layers.")
            )
            self._show(palette.QUIET, text)
        elif not bench.is_current:
            self._show(
                palette.QUIET,
                tr("The job or its data have changed, and the map shows an earlier result. Press Adjust."),
            )
        elif outcome.result is None:
            self._show(palette.ALARM, tr("There is no result. The findings say why."))
        else:
            grade, text = verdict_of(outcome.result.summary)
            self._show(COLOURS[grade], text)
        self.change.setText(change_in_words(outcome) if outcome and bench.is_current else "")
        self.change.setVisible(outcome is not None)

    def _show(self, colour: str, text: str) -> None:
        self.verdict.setText(text)
        if colour != self._colour:
            self._colour = colour
            self.verdict.setStyleSheet(
                f"border-left: 6px solid {colour}; background: #30{colour[1:]}; padding: 5px; font-weight: bold"
            )


def change_in_words(outcome: Outcome) -> str:
    """Against the result before."""
    if outcome.result is None:
        return ""
    if outcome.shifts is None:
        return tr("Untick an observation or a control point to see what changes.")
    sentences, before, after = [], outcome.earlier_sigma0, outcome.result.summary["sigma0"]
    if before is not None and after is not None:
        sentences.append(tr(Text("sigma0 went from {before:.2f} to {after:.2f}.", before=before, after=after)))
    moved = [
        tr(Text("{point} by {shift:,.1f} mm", point=point, shift=shift))
        for point, shift in outcome.shifts
        if shift >= SMALLEST_SHIFT
    ]
    sentences.append(
        tr("Moved most: {points}.").format(points=", ".join(moved)) if moved else tr("No point has moved.")
    )
    return " ".join(sentences)
