"""Reading and checking the correlation table."""

from __future__ import annotations

import numpy as np

from ..base.arrays import pair_keys
from ..base.cells import Numbers, looked_up, texts
from ..base.faults import Faults
from ..base.messages import error
from ..base.table import Table
from ..linalg.sparse_rows import sample
from ..network.correlations import Entries, cluster_labels, clusters_by_size
from ..network.network import Network

MAX_CLUSTER_SIZE = 6_000  # a cluster's weight matrix is dense
MIN_EIGENVALUE = 1e-12


def read_correlations(table: Table, network: Network, faults: Faults) -> Entries:
    """The table's rows as (first equation, second equation, value), each pair once."""
    ambiguous = -2
    index: dict[str, int] = {}
    for equation in range(len(network.equations)):
        name = network.name(equation)
        index[name] = ambiguous if name in index else equation
    first, second = (looked_up(texts(table, name), index) for name in ("first", "second"))
    for name, found in (("first", first), ("second", second)):
        faults.at(
            table,
            found == ambiguous,
            name,
            error("correlation-ambiguous-id", "is the id of several observations. Give each its own id."),
        )
        faults.at(
            table,
            found < 0,
            name,
            error(
                "correlation-unknown-id",
                "names nothing. Write an observation's id, a vector's component (17.x) or a weighted "
                "coordinate (P5.e).",
            ),
        )
    value = Numbers(table, ["correlation"], faults)["correlation"]
    named = (first >= 0) & (second >= 0)
    itself = named & (first == second)
    faults.at(
        table,
        itself & (value != 1),
        "correlation",
        error("correlation-with-itself", "joins an observation with itself. Remove the row."),
    )
    faults.at(
        table,
        ~itself & ~(np.abs(value) < 1),
        "correlation",
        error("correlation-out-of-range", "is no correlation: it must lie between -1 and 1."),
    )
    _, earliest, which = np.unique(pair_keys(first, second, len(index) + 2), return_index=True, return_inverse=True)
    faults.at(
        table,
        named & (value != value[earliest][which]),
        "correlation",
        error("correlation-contradicted", "differs from an earlier row's for the same pair. Keep one of the two."),
    )
    kept = earliest[(named & ~itself & (np.abs(value) < 1))[earliest]]
    twice = np.zeros(len(table), bool)
    twice[kept] = sample(network.correlations, first[kept], second[kept]) != 0
    faults.at(
        table,
        twice,
        "correlation",
        error("correlation-given-twice", "is already given by the vector's covariance. Keep one of the two."),
    )
    return first[kept], second[kept], value[kept]


def check_clusters(network: Network, faults: Faults) -> None:
    """Each cluster of correlated observations must be small enough to invert, and positive definite."""
    label = cluster_labels(network.correlations)
    sizes = np.bincount(label, minlength=1)
    if sizes.max() > MAX_CLUSTER_SIZE:
        faults.add(
            error(
                "correlated-cluster-too-large",
                "Correlations join {count:,} observed numbers, {member} among them, into one cluster; the limit is "
                "{limit:,}. Leave out the weakest correlations.",
                count=int(sizes.max()),
                member=network.name(int(np.argmax(label == sizes.argmax()))),
                limit=MAX_CLUSTER_SIZE,
            )
        )
        return
    for members, matrices in clusters_by_size(network.correlations):
        for cluster in members[np.linalg.eigvalsh(matrices)[:, 0] < MIN_EIGENVALUE]:
            faults.add(
                error(
                    "correlations-not-positive-definite",
                    "No covariance matrix has the correlations given between {members}: it would not be positive "
                    "definite. Check their signs and sizes.",
                    members=list(map(network.name, cluster)),
                )
            )
