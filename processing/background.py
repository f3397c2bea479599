"""Running a job in a thread that Python made.

pyproj keeps its context with the Python thread state. In one of Qt's pooled threads that state is
thrown away after each run, and the next run crashes QGIS.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from qgis.core import QgsProcessingFeedback

from ..core.base.progress import Progress

Value = TypeVar("Value")
POLL_INTERVAL = 0.1  # seconds
JOB_BEGINS, JOB_ENDS = 10, 80  # per cent of the progress bar; reading comes before, and writing after


class Relay(Progress):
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
        self._feedback.setProgress(JOB_BEGINS + (JOB_ENDS - JOB_BEGINS) * share)
        if text != self._passed_on[1]:
            self._feedback.setProgressText(text)
        self._passed_on = latest


def in_python_thread(job: Callable[[], Value], relay: Relay) -> Value:
    """Do the job, and pass on its progress. It inherits who watches this thread, and how it names options."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(copy_context().run, job)
        while not wait([future], POLL_INTERVAL).done:
            relay.pass_on()
    return future.result()
