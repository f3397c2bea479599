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
from functools import cache, partial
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


def run_in_fork(*works: Callable[[], Any]) -> list[Callable[[], Any]]:
    """For each of the `works`, which are done in turn, a function that gives its result. That must be a little JSON.

    Without a second process, or if that fails, a work is done when its result is asked for.
    """
    children = _children.get()
    if children is None:
        return list(map(cache, works))
    try:
        pipes = [os.pipe() for _ in works]
        child = os.fork()
    except OSError:
        return list(map(cache, works))
    if not child:
        try:
            _children.set(None)
            for work, (_, writer) in zip(works, pipes):
                os.write(writer, json.dumps(work()).encode())
        finally:
            os._exit(0)
    children.append(child)
    for _, writer in pipes:
        os.close(writer)
    return [cache(partial(_awaited, reader, work)) for work, (reader, _) in zip(works, pipes)]


def _awaited(reader: int, work: Callable[[], Any]) -> Any:
    while not select.select([reader], [], [], 0.1)[0]:
        checkpoint()
    answer = os.read(reader, select.PIPE_BUF)
    return json.loads(answer) if answer else work()
