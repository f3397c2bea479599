"""The state behind the panel: the job with its history, the runs in the background, and the latest outcome."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..core.base.language import speaking
from ..core.base.messages import Message, error
from . import job as jobs
from .job import SCOPE, Job
from .outcome import Outcome, adjusted
from .result_layers import ResultLayers
from .saving import Saved, save, styles_of, write_report
from .settings import language_of
from .worker import Task, Worker
from .write_back import write_ticks

LAYER_SIGNALS = ("dataChanged", "layerModified", "subsetStringChanged", "crsChanged", "afterRollBack")


class Workbench(QObject):
    changed = pyqtSignal()  # the job, or whether the outcome answers it
    shown = pyqtSignal()  # a new outcome is in the layers
    saved = pyqtSignal(object)  # a `Saved`
    save_failed = pyqtSignal(str)

    def __init__(self, project: core.QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project, self.layers = project, ResultLayers(project, self)
        self.worker = Worker(lambda: language_of(self.job), self)
        self.job = Job()
        self.outcome: Outcome | None = None
        self.undone: list[Job] = []
        self.history: list[Job] = []
        self._last_result: Outcome | None = None
        self._run: Task | None = None
        self._edits = 0  # counts the changes to the job's layers
        self._read_as: tuple[Any, ...] = ()  # the `_data_key` of the outcome's survey
        self._watched: list[str] = []
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.adjust)
        self.layers.filled.connect(self.shown)
        self.layers.filled.connect(self.changed)
        self.worker.busy_changed.connect(self.changed)
        for signal, slot in self._project_signals():
            signal.connect(slot)

    def close(self) -> None:
        for signal, slot in self._project_signals():
            signal.disconnect(slot)
        self._watch([])
        self._soon.stop()
        self.layers.forget()
        self.worker.close()

    @property
    def is_busy(self) -> bool:
        return self.worker.is_busy or self.layers.is_filling or self._soon.isActive()

    @property
    def is_current(self) -> bool:
        """Whether the outcome is that of the job and its data as they are now."""
        return self.outcome is not None and self.outcome.job == self.job and self._read_as == self._data_key()

    @property
    def has_result(self) -> bool:
        return self.outcome is not None and self.outcome.result is not None and self.is_current and not self.is_busy

    @property
    def enlargement(self) -> float:
        """That of the first result's ellipses. It is kept, so that a worse result looks worse."""
        return float(self.project.readEntry(SCOPE, "enlargement", "0")[0])

    def input_layers(self) -> dict[str, core.QgsVectorLayer]:
        found = {role: self.project.mapLayer(layer_id) for role, layer_id in self.job.layers.items()}
        return {role: layer for role, layer in found.items() if layer is not None}

    def load(self) -> None:
        """Take up the project's job, and bring its result back."""
        self._clear()
        if job := jobs.stored_in(self.project):
            self.job = job
            self._watch(list(job.layers.values()))
            if self.layers.all():
                self._soon.start()
        self.changed.emit()

    def change(self, job: Job) -> None:
        """One step that can be undone. Once there has been a run, the next follows by itself."""
        if job != self.job:
            self.history.append(self.job)
            self.undone.clear()
            self._turn_to(job)

    def undo(self) -> None:
        self.undone.append(self.job)
        self._turn_to(self.history.pop())

    def redo(self) -> None:
        self.history.append(self.job)
        self._turn_to(self.undone.pop())

    def tick(self, role: str, name: str, ticked: bool) -> None:
        """Use an observation or leave it out; hold a point or release it."""
        if self.outcome and (survey := self.outcome.survey):
            self.change((survey.with_held if role == "points" else survey.with_use)(self.job, name, ticked))

    def fit_ellipses(self) -> None:
        self.project.removeEntry(SCOPE, "enlargement")
        self.change(self.job.with_options(ellipse_scale=None))
        self.adjust()

    def adjust(self, read_again: bool = False) -> None:
        """A run that is still going is given up."""
        self._soon.stop()
        if self._run is not None:
            self._run.is_cancelled = True
        job, layers, key, earlier, enlargement = (
            self.job,
            self.input_layers(),
            self._data_key(),
            self._last_result,
            self.enlargement,
        )
        survey = self.outcome.survey if self.outcome and key == self._read_as and not read_again else None

        def failed(reason: Message) -> None:
            with speaking(language_of(job)):
                self._show(Outcome.failed(job, reason), key)

        if not job.has_data or layers.keys() != job.layers.keys():
            failed(
                error(
                    "job-without-data",
                    "The job has no data, or a layer of it was removed. Open field files, or choose the layers.",
                )
            )
            return
        self._run = self.worker.start(
            lambda: adjusted(job, layers, survey, earlier, enlargement), lambda made: self._show(made, key), failed
        )

    def save(self, path: Path) -> None:
        """The result as a GeoPackage with the report beside it; then the ticks into the job's layers."""
        if outcome := self.outcome:
            layers, styles = self.input_layers(), styles_of(self.layers.all())
            self.worker.start(
                lambda: save(outcome, path, layers, styles, self.project), self._finish_saving, self._refuse
            )

    def write_report(self, path: Path, then: Callable[[Path], None]) -> None:
        if outcome := self.outcome:
            self.worker.start(lambda: write_report(outcome, path), then, self._refuse)

    def _refuse(self, reason: Message) -> None:
        self.save_failed.emit(str(reason))

    def _finish_saving(self, saved: Saved) -> None:
        saved.show_anew(self.project)
        layers, job = self.input_layers(), self.job
        written = {role: write_ticks(layers[role], each) for role, each in saved.ticks.items() if role in layers}
        if any(written.values()):
            self.history.clear()  # its ticks were differences from the tables as they stood
            self.undone.clear()
            self._turn_to(job.without_ticks(written.get("observations", []), written.get("points", [])))
        self.saved.emit(saved)

    def _turn_to(self, job: Job) -> None:
        if not _share_data(job, self.job):
            self.worker.cancel_and_wait()  # nobody watches for the removal of the earlier layers now
            self._last_result = None
            self.project.removeEntry(SCOPE, "enlargement")
        self._set(job)
        if self.outcome is not None or self.worker.is_busy:
            self.adjust()
        self.changed.emit()

    def _set(self, job: Job) -> None:
        self.job = job
        self._watch(list(job.layers.values()))
        jobs.store(job, self.project)

    def _show(self, outcome: Outcome, key: tuple[Any, ...]) -> None:
        self.outcome, self._read_as = outcome, key
        if outcome.job != self.job:
            self._set(outcome.job)
        if outcome.result is not None:
            self._last_result = outcome
            if outcome.enlargement != self.enlargement and outcome.enlargement:
                self.project.writeEntry(SCOPE, "enlargement", repr(outcome.enlargement))
        contents, outcome.contents = outcome.contents, {}
        self.layers.fill(contents, outcome.crs)

    def _data_key(self) -> tuple[Any, ...]:
        """It changes whenever the data must be read again."""
        job = self.job
        dates = [os.path.getmtime(path) for path in (*job.files, job.control) if os.path.isfile(path)]
        return replace(job, use={}, fixed={}, sights={}), self._edits, dates

    def _watch(self, layer_ids: list[str]) -> None:
        if layer_ids == self._watched:
            return
        for layer in map(self.project.mapLayer, self._watched):
            for name in LAYER_SIGNALS if layer is not None else ():
                with suppress(TypeError):  # it has come back under the same id, with another project
                    getattr(layer, name).disconnect(self._note_edit)
        self._watched = layer_ids
        for layer in map(self.project.mapLayer, layer_ids):
            for name in LAYER_SIGNALS if layer is not None else ():
                getattr(layer, name).connect(self._note_edit)

    def _note_edit(self) -> None:
        was_current = self.is_current
        self._edits += 1
        if was_current:
            self.changed.emit()

    def _before_removal(self, layer_id: str) -> None:
        if layer_id in self.job.layers.values():
            self.worker.cancel_and_wait()
            self._note_edit()
            if self.outcome is not None:
                self._soon.start()

    def _clear(self) -> None:
        self.worker.cancel_and_wait()
        self._soon.stop()
        self._watch([])
        self.layers.forget()
        self.job, self.outcome, self._last_result, self.history, self.undone = Job(), None, None, [], []
        self.shown.emit()
        self.changed.emit()

    def _before_writing(self) -> None:
        """Only now is it known where the project lies, from which its paths count."""
        if self.job != Job():
            jobs.store(self.job, self.project)

    def _project_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        project = self.project
        return [
            (project.cleared, self._clear),
            (project.readProject, self.load),
            (project.writeProject, self._before_writing),
            (project.layerWillBeRemoved[str], self._before_removal),
        ]


def _share_data(one: Job, other: Job) -> bool:
    """Whether the two are of the same survey, so that their results can be compared."""
    return bool(set(one.files) & set(other.files) or (one.layers and one.layers == other.layers))
