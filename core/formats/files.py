"""Reading files with a size limit, and writing them whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..progress import checkpoint
from ..second_core import meanwhile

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


def write_whole(contents: Mapping[Path, Iterable[bytes]], aside: Collection[Path] = ()) -> None:
    """Write every file beside its place, and move them there only when all are complete.

    The files `aside` are left to the second core.
    """
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}

    def write(paths: Iterable[Path]) -> None:
        for path in paths:
            with _blamed_on(path), drafts[path].open("wb") as file:
                for chunk in contents[path]:
                    checkpoint()
                    file.write(chunk)

    try:
        for path in contents:
            if path.is_dir():
                raise InputError(f"{path} is a folder, so the file cannot be written. Choose another place.")
            with _blamed_on(path):
                path.parent.mkdir(parents=True, exist_ok=True)
        finish_aside = meanwhile(lambda: write(path for path in contents if path in aside))
        write(path for path in contents if path not in aside)
        finish_aside()
        for path, draft in drafts.items():
            with _blamed_on(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Close it, or choose another place.") from error
