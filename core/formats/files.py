"""Reading files with a size limit, and writing them whole or not at all."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path

from ..errors import InputError
from ..progress import checkpoint

LARGEST_FILE = 2 << 30  # bytes; about 40 million observations


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= LARGEST_FILE:
            with path.open("rb") as file:
                content = file.read(path.stat().st_size + 1 if path.is_file() else LARGEST_FILE + 1)
            if len(content) <= LARGEST_FILE:
                return content
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name and the folder.") from error
    raise InputError(f"{path.name} is larger than the limit of {LARGEST_FILE >> 30} GiB. Split the network.")


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[str]) -> None:
    sources = [Path(name) for name in inputs if os.path.exists(name)]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"{target} is an input, and is not written over. Choose another place for the output.")


def write_whole(contents: Mapping[Path, Iterable[bytes]], aside: Path | None = None) -> None:
    """Write every file beside its place, and move them there only when all are complete.

    The file `aside` is made meanwhile by a forked process, which only a caller that owns its process may ask for.
    """
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    helper = None
    try:
        for path in contents:
            if path.is_dir():
                raise InputError(f"{path} is a folder, so the file cannot be written. Choose another place.")
            path.parent.mkdir(parents=True, exist_ok=True)
        if aside is not None and aside in contents and sys.platform == "linux":
            helper = multiprocessing.get_context("fork").Process(
                target=_write_quietly, args=(drafts[aside], contents[aside])
            )
            helper.start()
        for path in sorted(contents, key=lambda path: path == aside):
            if not (path == aside and helper and _succeeded(helper)):
                _write(drafts[path], contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Close it, or choose another place.") from error
    finally:
        if helper and helper.is_alive():
            helper.kill()
            helper.join()
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        for chunk in chunks:
            checkpoint()
            file.write(chunk)


def _write_quietly(path: Path, chunks: Iterable[bytes]) -> None:
    try:
        _write(path, chunks)
    except BaseException:
        sys.exit(1)  # the parent then writes the file itself, and reports what goes wrong


def _succeeded(helper: BaseProcess) -> bool:
    while helper.is_alive():
        checkpoint()
        helper.join(0.1)
    return helper.exitcode == 0
