"""Numbers as text, a whole column at a time. Python's own formatting would be most of a run."""

from __future__ import annotations

import numpy as np

MAX_INTEGER = 1e18  # a number's digits must fit 64 bits


def digits(values: np.ndarray, decimals: int, missing: bytes = b"") -> np.ndarray:
    """ASCII codes (width, n), with zero bytes as padding. Trailing zeros and NaN are left out."""
    known = np.abs(values) < MAX_INTEGER
    size = np.where(known, np.abs(values), 0.0)
    while decimals and size.max(initial=0.0) * 10.0**decimals >= MAX_INTEGER:
        decimals -= 1
    number = np.rint(size * 10.0**decimals).astype(np.uint64)
    largest = int(number.max(initial=0))
    rest = number.astype(np.uint32) if largest < 1 << 32 else number
    ten, width = rest.dtype.type(10), max(len(str(largest)), decimals + 1, len(missing))
    codes = np.zeros((width + 2, len(values)), np.uint8)
    shown = np.zeros(len(values), bool)
    for place in range(width):
        if place == decimals:
            codes[width + 1 - place] = shown * np.uint8(ord("."))
            shown = known
        elif place > decimals:
            shown = rest > 0
        higher = rest // ten
        digit = (rest - higher * ten).astype(np.uint8)
        if place < decimals:
            shown |= digit > 0
        codes[width + (place < decimals) - place] = (digit + np.uint8(ord("0"))) * shown
        rest = higher
    codes[0] = ((values < 0) & (number > 0)) * np.uint8(ord("-"))
    codes[: len(missing), ~known] = np.frombuffer(missing, np.uint8)[:, None]
    return codes


def joined(parts: list[np.ndarray | bytes]) -> bytes:
    """Each row's parts one after another: columns from `digits`, and constant text between them."""
    count = next(part.shape[1] for part in parts if not isinstance(part, bytes))
    blocks = [
        np.broadcast_to(np.frombuffer(part, np.uint8)[:, None], (len(part), count)) if isinstance(part, bytes) else part
        for part in parts
    ]
    # Four bytes are transposed as fast as one.
    codes = np.concatenate([*blocks, np.zeros((-sum(map(len, blocks)) % 4, count), np.uint8)])
    words = codes[0::4].astype("<u4")
    for place in (1, 2, 3):
        words |= codes[place::4].astype("<u4") << 8 * place
    return words.T.tobytes().translate(None, b"\0")
