"""Progress and cancelling of long work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from .errors import CancelledError
from .language import translated
from .messages import Text, error


class Progress:
    """Silent and never cancelled. Processing and the terminal each override it."""

    def show(self, share: float, text: str) -> None:
        """Tell the user that `share` (0 to 1) of the job is done, and what comes now."""

    def cancelled(self) -> bool:
        return False


_current: ContextVar[Progress] = ContextVar("progress", default=Progress())  # noqa: B039 (stateless)


@contextmanager
def watched_by(progress: Progress) -> Iterator[None]:
    """Send this thread's progress to `progress`, so that no inner loop needs it as an argument."""
    token = _current.set(progress)
    try:
        yield
    finally:
        _current.reset(token)


def cancelled() -> bool:
    return _current.get().cancelled()


def checkpoint() -> None:
    """Stop here if the user has cancelled."""
    if cancelled():
        raise CancelledError(error("cancelled", "Cancelled."))


def report_progress(share: float, text: str | Text) -> None:
    checkpoint()
    _current.get().show(share, str(text) if isinstance(text, Text) else translated(text))


class _Part(Progress):
    def __init__(self, whole: Progress, begin: float, end: float) -> None:
        self._whole, self._begin, self._end = whole, begin, end

    def show(self, share: float, text: str) -> None:
        self._whole.show(self._begin + share * (self._end - self._begin), text)

    def cancelled(self) -> bool:
        return self._whole.cancelled()


def part_of_job(begin: float, end: float) -> AbstractContextManager[None]:
    """Around work that reports its own progress from 0 to 1, but is only this share of the job."""
    return watched_by(_Part(_current.get(), begin, end))


def past_cancel(was_cancelled: bool) -> AbstractContextManager[None]:
    """Around work that must finish although a cancel has been answered already."""
    return watched_by(Progress()) if was_cancelled else nullcontext()
