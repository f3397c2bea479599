"""Reading files with a size limit, and writing them whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..base.errors import bad_input
from ..base.fork import run_in_fork
from ..base.progress import checkpoint
from ..base.system_reasons import reason_of

MAX_FILE_BYTES = 2 << 30  # about 40 million observations

Stamp = tuple[int, int]


def read_bytes(path: Path) -> bytes:
    """The whole content of a file or a pipe."""
    try:
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                content = file.read(path.stat().st_size + 1 if path.is_file() else MAX_FILE_BYTES + 1)
            if len(content) <= MAX_FILE_BYTES:
                return content
    except OSError as failure:
        raise bad_input(
            "file-unreadable",
            "{path} cannot be read: {reason}. Check the name and the folder.",
            path=path,
            reason=reason_of(failure),
        ) from failure
    raise bad_input(
        "file-too-large",
        "{file} is larger than the limit of {limit} GiB. Split the network.",
        file=path.name,
        limit=MAX_FILE_BYTES >> 30,
    )


def stamp_of(path: str) -> Stamp | None:
    """A file's size and time, by which a change of it shows. None for a pipe, or if it is gone."""
    with suppress(OSError):
        status = os.stat(path)
        return (status.st_size, status.st_mtime_ns) if os.path.isfile(path) else None
    return None


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[str]) -> None:
    """Raise an error if a target is one of the inputs, under whatever name."""
    sources = [Path(name) for name in inputs if os.path.exists(name)]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise bad_input(
                "output-is-input",
                "{path} is an input, and is not written over. Choose another place for the output.",
                path=target,
            )


def write_whole(
    contents: Mapping[Path, Iterable[bytes]], aside: Collection[Path] = (), stale: Collection[Path] = ()
) -> None:
    """Write every file beside its place, and move them there only when all are complete. Those `stale` go then.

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
            with _blamed_on(path):
                path.parent.mkdir(parents=True, exist_ok=True)
        (finish_aside,) = run_in_fork(lambda: write(path for path in contents if path in aside))
        write(path for path in contents if path not in aside)
        finish_aside()
        replace_all({**dict.fromkeys(stale), **drafts})
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def replace_all(drafts: Mapping[Path, Path | None]) -> None:
    """Put each finished draft in its place, or remove what is there if the draft is None: all of them or none.

    The earlier files step aside first. That is where one that another program holds open refuses.
    """
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path, place: Path) -> None:
        with _blamed_on(place):
            os.replace(source, target)
        moves.append((source, target))

    earlier = {path: path.with_name(f".{path.name}.{os.getpid()}.old") for path in drafts if os.path.lexists(path)}
    for path in earlier:
        if path.is_dir():
            raise bad_input(
                "output-is-folder",
                "{path} is a folder, so the file cannot be written. Choose another place.",
                path=path,
            )
    try:
        for path, kept in earlier.items():
            move(path, kept, path)
        for path, draft in drafts.items():
            if draft is not None:
                move(draft, path, path)
    except BaseException:
        for source, target in reversed(moves):
            with suppress(OSError):
                os.replace(target, source)
        raise
    for kept in earlier.values():
        with suppress(OSError):
            kept.unlink()


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        raise bad_input(
            "file-unwritable",
            "{path} cannot be written: {reason}. Close it, or choose another place.",
            path=path,
            reason=reason_of(failure),
        ) from failure
