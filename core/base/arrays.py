"""Working on whole arrays: grouping without a Python loop, and NaN for what is missing."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def with_nan(function: Function) -> Function:
    """Keep numpy quiet about NaN, which stands for a missing value throughout."""

    @wraps(function)
    def quiet(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments, **named)

    return cast(Function, quiet)


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of the consecutive groups starts, and at last where they end."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]).astype(np.int64)


def largest_first(sizes: np.ndarray) -> np.ndarray:
    """Their order. Sizes that differ only by rounding keep the order that they have, on every machine."""
    order = np.argsort(-sizes, kind="stable")
    rank = np.cumsum(sizes[order] < np.roll(sizes[order], 1) * (1 - 1e-6), dtype=np.int64)
    return order[np.lexsort((order, rank))]


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Concatenate ``arange(start, start + count)`` for every pair."""
    bounds = offsets(counts)
    return np.repeat(starts - bounds[:-1], counts) + np.arange(bounds[-1], dtype=np.int64)


def distinct(values: np.ndarray) -> np.ndarray:
    """The sorted distinct values; several times faster than numpy 2's hashing ``unique``."""
    ordered = np.sort(values)
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])] if len(ordered) else ordered


def pair_keys(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """One number for each unordered pair of indices below `count`; ``divmod`` gives it back."""
    return np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)


def distinct_pairs(ends: np.ndarray, count: int) -> np.ndarray:
    """The unordered pairs among the rows (k, 2), each once and sorted; none joins an index with itself."""
    first, second = ends[:, 0], ends[:, 1]
    return np.column_stack(np.divmod(distinct(pair_keys(first, second, count)[first != second]), max(count, 1)))


def group_median(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Each group's lower median, which is always one of its values; NaN for an empty group."""
    order = np.argsort(values)
    order = order[np.argsort(group[order], kind="stable")]
    sizes = np.bincount(group, minlength=count)
    filled = sizes > 0
    medians = np.full(count, np.nan)
    medians[filled] = values[order[(offsets(sizes)[:-1] + (sizes - 1) // 2)[filled]]]
    return medians


def circular_medians(group: np.ndarray, angles: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Each group's median angle, taken around its mean. `periods` has each group's; an empty group gives 0."""
    count, turns = len(periods), 2 * np.pi / periods
    mean = np.arctan2(*(np.bincount(group, wave(angles * turns[group]), count) for wave in (np.sin, np.cos))) / turns
    apart = angles - mean[group]
    return mean + np.nan_to_num(group_median(group, apart - periods[group] * np.round(apart / periods[group]), count))


def group_largest(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The index of each group's largest value, NaN counting as least; -1 for an empty group."""
    order = np.argsort(np.nan_to_num(values, nan=-np.inf), kind="stable")
    largest = np.full(count, -1, np.int64)
    largest[group[order]] = order
    return largest


def combined(*keys: np.ndarray) -> np.ndarray:
    """A number from 0 for each distinct combination of the keys, in their sorted order."""
    order = np.lexsort(keys[::-1])
    numbers = np.zeros(len(order), np.int64)
    numbers[order] = np.cumsum(np.any([run_starts(key[order]) for key in keys], axis=0), dtype=np.int64) - 1
    return numbers


def run_starts(values: np.ndarray) -> np.ndarray:
    """Mask of the first value, and of each that differs from the one before."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts
