"""The one way in for all front ends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from ..algorithms.spec import Algorithm
from ..network.build import Tables, build_network
from ..network.network import Network
from ..options import chosen
from ..progress import Progress, announce, watched_by
from ..results.result import Result
from ..settings import ReadOptions


def network_from(tables: Tables, values: Mapping[str, Any]) -> Network:
    announce(0.1, "Checking the input")
    with np.errstate(all="ignore"):  # NaN stands for what is missing
        return build_network(tables, chosen(ReadOptions, {**values, **tables.settled}))


def run(algorithm: Algorithm, network: Network | None, values: Mapping[str, Any], **inputs: Any) -> Result:
    with np.errstate(all="ignore"):
        return algorithm.job(network, chosen(algorithm.options, values), **inputs)


def was_cut_short(result: Result) -> bool:
    """Whether the job answered a cancel with the best that it had so far."""
    return bool(result.summary.get("cancelled"))


@contextmanager
def finishing(result: Result) -> Iterator[None]:
    """Around making and writing the tables, so that such a result is not lost to the same cancel."""
    with watched_by(Progress()) if was_cut_short(result) else nullcontext(), np.errstate(all="ignore"):
        announce(0.9, "Making the tables and the report")
        yield
