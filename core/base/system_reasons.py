"""Why the operating system refused a file, as words that can be translated."""

from __future__ import annotations

import errno

from .messages import Text

_COMMON: dict[int | None, Text] = {
    errno.ENOENT: Text("No such file or directory"),
    errno.EACCES: Text("Permission denied"),
    errno.EISDIR: Text("Is a directory"),
    errno.ENOTDIR: Text("Not a directory"),
    errno.ENOSPC: Text("No space left on device"),
    errno.EROFS: Text("Read-only file system"),
}


def reason_of(failure: OSError) -> Text | str:
    """A rare one comes in the system's own words."""
    return _COMMON.get(failure.errno) or failure.strerror or str(failure)
