"""Output files are drafted in a hidden folder beside their place, and put there when all are complete."""

from __future__ import annotations

import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ..core.base.errors import InputError, bad_input
from ..core.base.messages import Text
from ..core.io.files import replace_all
from .places import SQLITE, files_of

LOCK_TIMEOUT = 3.0  # seconds
SPARE_ROOM = 1 << 16  # bytes; more than a block of any file system
_SQLITE_BUSY_OR_LOCKED = (5, 6)


class Draft:
    """Stands in for `target` at `path`, under the same name, since GDAL names layers and sidecars by that.

    An existing SQLite file, such as a GeoPackage, is never swapped for another: QGIS may have it open, and its
    write-ahead log would corrupt the new one. SQLite copies the draft into it, in one transaction.
    """

    def __init__(self, target: Path) -> None:
        self.target = target
        self._folder = _real(target).parent / f".netadjust-{uuid.uuid4().hex[:12]}"
        self.path, self._earlier = self._folder / "new" / target.name, self._folder / "earlier"
        self._database: sqlite3.Connection | None = None
        self._version_copied: int | None = None

    def begin(self, from_copy: bool) -> None:
        """`from_copy` keeps what the target holds, for an output that adds a table or rows to it."""
        with blamed_on(self.target):
            if not all(os.access(file, os.W_OK) for file in files_of(self.target)):
                raise unwritable(self.target, Text("It is read-only"))
            self.path.parent.mkdir(parents=True)
            self._database = _opened(self.target)
            if from_copy and self._database:
                self._version_copied = _pragma(self._database, "data_version")
                with closing(sqlite3.connect(self.path)) as draft:
                    _copy(self._database, draft)
            elif from_copy:
                for file in files_of(self.target):
                    copy = self.path.parent / file.relative_to(self.target.parent)
                    copy.parent.mkdir(exist_ok=True)
                    shutil.copyfile(file, copy)

    def files(self) -> dict[Path, Path]:
        """Each place, and the file that was made for it."""
        made = (file for file in self.path.parent.rglob("*") if file.is_file())
        return {self.target.parent / file.relative_to(self.path.parent): file for file in made}

    def check_room(self) -> None:
        """GDAL is silent about a full disk. A file that it cut short cannot grow now either."""
        for file in self.files().values():
            with blamed_on(self.target), file.open("ab") as stream:
                size = stream.tell()
                stream.write(os.urandom(SPARE_ROOM))
                stream.truncate(size)

    def moves(self) -> dict[Path, Path | None]:
        """For `replace_all`. Sidecars of the earlier result would be read with the new one, so they go."""
        if self._database:
            return {}
        made = {_real(place): file for place, file in self.files().items()}
        logs = [Path(f"{_real(self.target)}-{log}") for log in ("wal", "shm", "journal")]
        earlier = [_real(file) for file in (*files_of(self.target), *logs) if file.exists()]
        replaced = [place for place in made if place.exists()]
        for place in made:
            with blamed_on(place):
                place.parent.mkdir(exist_ok=True)
        return {**{file: None for file in earlier if not any(map(file.samefile, replaced))}, **made}

    def copy_into_database(self, undo: ExitStack) -> None:
        """Fill an existing SQLite target from the draft, and put on `undo` what restores it."""
        if not self._database:
            return
        with blamed_on(self.target):
            with closing(sqlite3.connect(self._earlier)) as earlier:
                _copy(self._database, earlier)
            if self._version_copied not in (None, _pragma(self._database, "data_version")):
                raise bad_input(
                    "destination-changed",
                    "{file} was changed while the outputs were written. Run again.",
                    file=self.target,
                )
        self._fill_from(self.path)
        undo.callback(self._fill_from, self._earlier)
        with blamed_on(self.target):
            self.path.unlink()  # on a full disk, undoing needs this room

    def _fill_from(self, path: Path) -> None:
        if not self._database:
            return
        with blamed_on(self.target), closing(sqlite3.connect(path)) as source:
            page_size = _pragma(self._database, "page_size")
            if page_size != _pragma(source, "page_size"):  # a file with a write-ahead log cannot change its own
                source.executescript(f"PRAGMA journal_mode = DELETE; PRAGMA page_size = {page_size}; VACUUM")
            _copy(source, self._database)

    def discard(self) -> None:
        if self._database:
            self._database.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def put_in_place(drafts: Sequence[Draft]) -> None:
    """Put all the drafts in their places, or none."""
    with ExitStack() as undo:
        for draft in drafts:
            draft.copy_into_database(undo)
        replace_all({place: file for draft in drafts for place, file in draft.moves().items()})
        undo.pop_all()


def unwritable(place: object, reason: str | Text) -> InputError:
    """The error for an output that failed. A reason that is a plain string is the system's, GDAL's or QGIS's."""
    return bad_input(
        "destination-unwritable",
        "{place} could not be written: {reason}. Close it in other programs, free some space, or choose another place.",
        place=place,
        reason=reason.strip().rstrip(".") if isinstance(reason, str) else reason,
    )


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn a failure of the disk or of SQLite into an error that names this output."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise unwritable(path, getattr(error, "strerror", None) or str(error)) from None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _opened(path: Path) -> sqlite3.Connection | None:
    """A connection to the file, or None if it is no sound SQLite file."""
    if path.suffix.lower() not in SQLITE or not path.is_file() or not path.stat().st_size:
        return None
    database = sqlite3.connect(path, timeout=LOCK_TIMEOUT)
    try:
        _pragma(database, "schema_version")
    except sqlite3.DatabaseError as error:
        database.close()
        if isinstance(error, sqlite3.OperationalError):  # locked or unreadable, not damaged
            raise
        return None
    return database


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return database.execute(f"PRAGMA {name}").fetchall()[0][0]


def _copy(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    def give_up_if_locked(status: int, *pages: int) -> None:  # Python would try for ever
        if status in _SQLITE_BUSY_OR_LOCKED:
            raise sqlite3.OperationalError("database is locked")

    source.backup(target, progress=give_up_if_locked)
