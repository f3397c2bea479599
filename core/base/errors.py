"""The ways in which a job ends without a result."""

from __future__ import annotations

from typing import Any

from .language import language, speaking
from .messages import Message, error


class NetAdjustError(Exception):
    """A failure whose message is meant for the user. `str` gives its text, with the place and the remedy."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._language = language()  # a script shows the error after the run has ended

    def __str__(self) -> str:
        with speaking(self._language):
            return super().__str__()

    @property
    def message(self) -> Message:
        """The message as a value, with its code."""
        return self.args[0]


class InputError(NetAdjustError, ValueError):
    """The input is wrong. The message gives the place and the remedy."""


class NoSolutionError(NetAdjustError):
    """The input is well formed but has no solution."""


class CancelledError(NetAdjustError):
    """The user stopped the job."""


def bad_input(code: str, template: str, /, **values: Any) -> InputError:
    """An error to raise. The arguments are those of `messages.error`."""
    return InputError(error(code, template, **values))


def no_solution(code: str, template: str, /, **values: Any) -> NoSolutionError:
    """An error to raise. The arguments are those of `messages.error`."""
    return NoSolutionError(error(code, template, **values))
