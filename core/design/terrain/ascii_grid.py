"""The ESRI ASCII grid: a few lines of keys and values, then the heights row by row from the north."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base.errors import InputError, bad_input
from ...base.progress import checkpoint
from .raster import Raster

KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")
DEFAULT_NO_DATA = -9999.0
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
MAX_HEADER_LINE = 256  # bytes
PLAIN_CHARACTERS = b"0123456789.+-eE \t\r\n"
BYTES_AT_ONCE = 1 << 18


def is_ascii_grid(path: Path) -> bool:
    """By its first word, whatever the file is called."""
    with path.open("rb") as file:
        return _words(file.read(MAX_HEADER_LINE))[0] in KEYS


def read_ascii_grid(path: Path) -> Raster:
    """Text cannot be read in windows, so the heights go to a temporary file as numbers. The CRS is the .prj file's."""
    with path.open("rb") as file, tempfile.TemporaryFile() as store:
        header = _header(file, path)
        rows, columns = int(header["nrows"]), int(header["ncols"])
        no_data, count = header.get("nodata_value", DEFAULT_NO_DATA), 0
        for heights in _heights(file, path):
            with np.errstate(over="ignore"):  # a mark for no data may be the largest double
                store.write(np.where(heights == no_data, np.nan, heights).astype(np.float32).tobytes())
            count += len(heights)
        if count != rows * columns:
            raise bad_input(
                "terrain-size-wrong",
                "{file} has {count:,} heights, and its header promises {rows:,} rows of {columns:,}. Export it again.",
                file=path.name,
                count=count,
                rows=rows,
                columns=columns,
            )
        store.flush()
        grid = np.memmap(store, np.float32, "r", shape=(rows, columns))
    width, height = header["dx"], header["dy"]
    prj = next(filter(Path.is_file, (path.with_suffix(".prj"), path.with_suffix(".PRJ"))), None)
    return Raster(
        path.name,
        (rows, columns),
        (header["xllcorner"], header["yllcorner"] + rows * height),
        ((0.0, -height), (width, 0.0)),
        lambda down, across: grid[down, across],
        crs=prj.read_text("utf-8-sig", "replace").strip() if prj else "",
        sources=(os.path.abspath(path),),
    )


def _words(line: bytes) -> list[str]:
    return line.removeprefix(BYTE_ORDER_MARK).decode("ascii", "replace").lower().replace(",", ".").split() or [""]


def _header(file: BinaryIO, path: Path) -> dict[str, float]:
    """With the cell's size as dx and dy, and the place as that of the corner. The file is left at the first height."""
    header, end = {}, 0
    while (line := file.readline(MAX_HEADER_LINE)) and (words := _words(line))[0] in (*KEYS, ""):
        end = file.tell()
        if words[0]:
            try:
                header[words[0]] = float(words[-1])
            except ValueError:
                raise _bad_header(path, words[0]) from None
    file.seek(end)
    for axis in "xy":
        size = header.setdefault(f"d{axis}", header.get("cellsize", math.nan))
        if not 0 < size < math.inf:
            raise _bad_header(path, "cellsize")
        if not math.isfinite(header.setdefault(f"{axis}llcorner", header.get(f"{axis}llcenter", math.nan) - size / 2)):
            raise _bad_header(path, f"{axis}llcorner")
    for key in ("nrows", "ncols"):
        if not 1 <= header.get(key, 0) < math.inf:
            raise _bad_header(path, key)
    return header


def _bad_header(path: Path, key: str) -> InputError:
    return bad_input(
        "terrain-header-wrong",
        "The header of {file} has no usable {key}. Mend it, or export the grid again.",
        file=path.name,
        key=key,
    )


def _heights(file: BinaryIO, path: Path) -> Iterator[np.ndarray]:
    """The numbers, some at a time. Lines may break anywhere between them."""
    rest = b""
    while text := rest + (more := file.read(BYTES_AT_ONCE)):
        checkpoint()
        rest = text.rsplit(None, 1)[-1] if more and not text[-1:].isspace() else b""  # a number that is cut in two
        if whole := text[: len(text) - len(rest)].replace(b",", b".").strip():
            yield _numbers(whole, path)


def _numbers(text: bytes, path: Path) -> np.ndarray:
    if not text.translate(None, PLAIN_CHARACTERS):
        with suppress(ValueError, DeprecationWarning):  # an older numpy stops short instead, which the count shows
            return np.fromstring(text, sep=" ")
    numbers = []
    for word in text.split():
        try:
            numbers.append(float(word))
        except ValueError:
            raise bad_input(
                "terrain-height-wrong",
                '{file} has "{word}" among its heights. Mend it, or export the grid again.',
                file=path.name,
                word=word[:20].decode("ascii", "replace"),
            ) from None
    return np.array(numbers)
