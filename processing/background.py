"""Running a job in a thread that Python made.

pyproj keeps its context with the Python thread state. In one of Qt's pooled threads that state is
thrown away after each run, and the next run crashes QGIS.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from qgis.core import QgsProcessingFeedback

from ..core.base.progress import Progress, watched_by
from .compat import tr

Value = TypeVar("Value")
POLL = 0.1  # seconds


class _Relay(Progress):
    """Keeps the news for the calling thread, which alone may emit the feedback's signals."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._latest = self._passed_on = (0.0, "")

    def show(self, share: float, text: str) -> None:
        self._latest = share, text

    def cancelled(self) -> bool:
        return self._feedback.isCanceled()

    def pass_on(self) -> None:
        share, text = latest = self._latest
        self._feedback.setProgress(10 + 70 * share)
        if text != self._passed_on[1]:
            self._feedback.setProgressText(tr(text))
        self._passed_on = latest


def in_python_thread(job: Callable[[], Value], feedback: QgsProcessingFeedback) -> Value:
    relay = _Relay(feedback)

    def watched() -> Value:
        with watched_by(relay):
            return job()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(watched)
        while not wait([future], POLL).done:
            relay.pass_on()
    return future.result()
