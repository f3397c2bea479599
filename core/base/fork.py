"""Work done meanwhile by a forked process. Python's lock keeps threads from doing it.

Only the command line allows this: a library must not fork a process that is not its own, least of all QGIS.
"""

from __future__ import annotations

import json
import os
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from .progress import checkpoint

_children: ContextVar[list[int] | None] = ContextVar("children", default=None)


@contextmanager
def forking_allowed() -> Iterator[None]:
    children: list[int] = []
    token = _children.set(children if sys.platform == "linux" else None)
    try:
        yield
    finally:
        _children.reset(token)
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def run_in_fork(work: Callable[[], Any]) -> Callable[[], Any]:
    """A function that gives the result of `work`, which must be a little JSON.

    Without a second process, or if that fails, the work is done when the result is asked for.
    """
    children = _children.get()
    if children is None:
        return cache(work)
    try:
        reader, writer = os.pipe()
        child = os.fork()
    except OSError:
        return cache(work)
    if not child:
        try:
            _children.set(None)
            os.write(writer, json.dumps(work()).encode())
        finally:
            os._exit(0)
    children.append(child)
    os.close(writer)

    @cache
    def result() -> Any:
        while not select.select([reader], [], [], 0.1)[0]:
            checkpoint()
        answer = os.read(reader, select.PIPE_BUF)
        return json.loads(answer) if answer else work()

    return result
