"""Work in the background, one task after another, in a thread that Python made (see processing/background.py)."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..core.base.errors import CancelledError, NetAdjustError
from ..core.base.language import speaking
from ..core.base.messages import Message, options_named
from ..core.base.progress import Progress, checkpoint, watched_by
from ..core.tools.algorithm import OUT_OF_MEMORY
from .settings import panel_words


class Task(Progress):
    """`done` gets the work's value, and `failed` the reason why there is none. After a cancel neither is called."""

    def __init__(self, worker: Worker, done: Callable[[Any], None], failed: Callable[[Message], None]) -> None:
        self._worker, self.done, self.failed = worker, done, failed
        self.is_cancelled = False
        self.future: Future[Any] = Future()

    def show(self, share: float, text: str) -> None:
        self._worker.progressed.emit(round(100 * share))

    def cancelled(self) -> bool:
        return self.is_cancelled


class Worker(QObject):
    progressed = pyqtSignal(int)  # per cent
    busy_changed = pyqtSignal()
    _ended = pyqtSignal(object)

    def __init__(self, language: Callable[[], str], parent: QObject) -> None:
        super().__init__(parent)
        self._language = language
        self._thread = ThreadPoolExecutor(1, "NetAdjust")
        self._tasks: list[Task] = []
        self._ended.connect(self._hand_over, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return any(not task.is_cancelled for task in self._tasks)

    def start(self, work: Callable[[], Any], done: Callable[[Any], None], failed: Callable[[Message], None]) -> Task:
        task, language = Task(self, done, failed), self._language()

        def watched() -> Any:
            with watched_by(task), speaking(language), options_named(panel_words()):
                checkpoint()
                return work()

        self._tasks.append(task)
        self.busy_changed.emit()
        task.future = self._thread.submit(watched)
        task.future.add_done_callback(lambda _: self._ended.emit(task))
        return task

    def cancel(self) -> None:
        for task in self._tasks:
            task.is_cancelled = True
        self.busy_changed.emit()

    def cancel_and_wait(self) -> None:
        """Before something is deleted that a task may be reading."""
        self.cancel()
        wait([task.future for task in self._tasks])

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown()

    def _hand_over(self, task: Task) -> None:
        self._tasks.remove(task)
        failure = task.future.exception()
        try:
            if task.is_cancelled or isinstance(failure, CancelledError):
                return
            with speaking(self._language()), options_named(panel_words()):
                if isinstance(failure, (NetAdjustError, MemoryError)):
                    task.failed(failure.message if isinstance(failure, NetAdjustError) else OUT_OF_MEMORY)
                else:
                    task.done(task.future.result())  # a fault of ours is raised here, where QGIS shows it
        finally:
            task.future = Future()  # its callback holds the task, and so would keep the value until a collection
            self.busy_changed.emit()
