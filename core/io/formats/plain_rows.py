"""Cutting rows without quotation marks into columns, on their bytes.

Equal cells of a column become one object. Stations, types and sigmas repeat, and a text for each of their cells would
take more memory than the adjustment's factor, and make every later pass over them slow.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...base.arrays import run_starts
from ...base.progress import checkpoint
from ...base.table import objects

WORD = 8  # bytes
LONGEST_PACKED_CELL = 8 * WORD
SAMPLED_CELLS = 2_000  # a column whose first cells all differ is not searched for equal ones
LINE_END = ord("\n")
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that a product keeps all bits
_KEPT_BYTES = np.array([(1 << 8 * count) - 1 for count in range(WORD + 1)], "<u8")


def columns_of(body: str, separator: str, width: int) -> list[np.ndarray] | None:
    """Each column's texts, or None unless every line has `width` cells. `body` holds no zero."""
    content = f"{body}\n".encode("utf-8", "surrogatepass") + bytes(LONGEST_PACKED_CELL)
    codes = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == LINE_END))
    if len(ends) % width or ((codes[ends] == LINE_END).reshape(-1, width) != np.eye(width, dtype=bool)[-1]).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    return [_texts(content, starts[number::width], ends[number::width]) for number in range(width)]


def _texts(content: bytes, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    checkpoint()
    if (ends - starts).max() > LONGEST_PACKED_CELL:
        return objects([content[a:b].decode("utf-8", "surrogatepass") for a, b in zip(starts.tolist(), ends.tolist())])
    words = _packed(content, starts, ends - starts)
    key = words[:, 0].copy()
    for word in words.T[1:]:
        key = key * _MIXER + word
    sample = key[:SAMPLED_CELLS]
    if run_starts(np.sort(sample)).all():
        return _unpacked(words)
    order = np.argsort(key)
    is_first, kind = run_starts(key[order]), np.empty(len(key), np.int64)
    kind[order] = np.cumsum(is_first, dtype=np.int64) - 1
    distinct = words[order[is_first]]
    are_equal = np.array_equal(distinct.take(kind, 0), words)  # two long texts could share a key
    return _unpacked(distinct)[kind] if are_equal else _unpacked(words)


def _packed(content: bytes, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """(cells, words): each cell's bytes, filled up with zeros."""
    word_at = as_strided(np.frombuffer(content, "<u8", 1), (len(content) - WORD + 1,), (1,))
    offsets = range(0, max(int(lengths.max()), 1), WORD)
    return np.column_stack([word_at[starts + k] & _KEPT_BYTES[np.clip(lengths - k, 0, WORD)] for k in offsets])


def _unpacked(words: np.ndarray) -> np.ndarray:
    lines = np.column_stack([words, np.full(len(words), LINE_END, "<u8")]).tobytes().translate(None, b"\0")
    return objects(lines[:-1].decode("utf-8", "surrogatepass").split("\n"))
