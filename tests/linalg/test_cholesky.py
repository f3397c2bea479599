"""The sparse engine against dense algebra, on graphs of every shape."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.spatial import cKDTree

from netadjust.core.linalg.cholesky import Factor
from netadjust.core.linalg.null_space import DOUBTFUL_PIVOT, random_null_vector
from netadjust.core.linalg.selected_inverse import SelectedInverse
from netadjust.core.linalg.symbolic_analysis import SymbolicAnalysis

SHAPES = {
    "planar": lambda n, places, random: cKDTree(places).query_pairs(1.7 / n**0.5, output_type="ndarray"),
    "chain": lambda n, places, random: np.column_stack([np.arange(n - 1), np.arange(1, n)]),
    "tree": lambda n, places, random: np.column_stack([random.integers(np.arange(1, n)), np.arange(1, n)]),
    "hubs": lambda n, places, random: np.column_stack(
        [random.integers(3, size=2 * n - 6), np.tile(np.arange(3, n), 2)]
    ),
    "tangle": lambda n, places, random: np.column_stack([np.arange(n), (np.arange(n) + random.integers(1, n, n)) % n]),
}


def system(shape, seed, rows_per_edge, count=200):
    """An analysis, and random rows that each join the columns of an edge's two nodes."""
    random = np.random.default_rng(seed)
    places, node = (
        random.random((count, 2)),
        random.permutation(np.repeat(np.arange(count), random.integers(1, 4, count))),
    )
    edges = SHAPES[shape](count, places, random)
    touched = np.repeat((node == edges[:, :1]) | (node == edges[:, 1:]), rows_per_edge, axis=0)
    analysis = SymbolicAnalysis(node, edges[:, 0], edges[:, 1], places if seed % 2 else places * np.nan)
    return analysis, sparse.csr_matrix(touched * random.normal(size=touched.shape)), random


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_solutions_and_inverse_entries_are_those_of_the_dense_inverse(shape, seed):
    analysis, rows, random = system(shape, seed, 4)
    normal, held = (rows.T @ rows + 0.1 * sparse.eye(analysis.size)).tocsr(), random.random(analysis.size) < 0.1
    dense = np.zeros(normal.shape)
    dense[np.ix_(~held, ~held)] = np.linalg.inv(normal.toarray()[np.ix_(~held, ~held)])
    factor, right = Factor(analysis, normal, held), random.normal(size=(analysis.size, 3))
    assert len(analysis.fronts) > 3
    assert_allclose(factor.solve(right), dense @ right, atol=1e-9)
    assert_allclose(factor.solve(right[:, 0]), dense @ right[:, 0], atol=1e-9)
    assert_allclose(factor.selected_inverse(), dense[analysis.row, analysis.column], atol=1e-9)

    inverse, dense = SelectedInverse.of(factor).plus(right, right), dense + right @ right.T
    anywhere = random.integers(analysis.size, size=(20, 4))
    assert_allclose(inverse.blocks(anywhere), dense[anywhere[:, :, None], anywhere[:, None, :]], atol=1e-9)
    wide = sparse.vstack([rows, sparse.random(2, analysis.size, 0.1, random_state=seed)]).tocsr()
    assert_allclose(inverse.on_rows(wide).toarray(), (wide @ dense) * (wide.toarray() != 0), atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_singular_system_gives_a_generalised_inverse_and_its_null_space(shape, seed):
    analysis, rows, random = system(shape, seed, 2)
    rows = rows[random.random(rows.shape[0]) < (0.3 if shape in ("planar", "hubs") else 0.6)]
    normal, null = (rows.T @ rows).tocsr(), linalg.null_space(rows.toarray())
    factor = Factor(analysis, normal, np.zeros(analysis.size, bool), 1e-8)
    assert 0 < null.shape[1] <= factor.pinned.sum() <= linalg.null_space(rows.toarray() * factor.scale, 1e-4).shape[1]
    right = normal @ random.normal(size=analysis.size)
    assert_allclose(normal @ factor.solve(right), right, atol=1e-6)
    vector = random_null_vector(Factor(analysis, normal, factor.held, DOUBTFUL_PIVOT), rows)
    assert_allclose(rows @ vector, 0, atol=1e-8)
    reach = np.linalg.norm(null, axis=1)
    assert (np.abs(vector[reach < 1e-12]) < 1e-8).all()
    assert (np.abs(vector[reach > 1e-2]) > 1e-9).all()


def test_a_wide_singular_front_pins_as_many_columns_as_it_lacks_in_rank():
    size, rank, random = 300, 200, np.random.default_rng(0)
    rows, none = random.normal(size=(rank, size)), np.zeros(0, np.int64)
    matrix, analysis = rows.T @ rows, SymbolicAnalysis(np.zeros(size, np.int64), none, none, np.zeros((1, 2)))
    factor, right = Factor(analysis, sparse.csr_matrix(matrix), np.zeros(size, bool), 1e-9), matrix[:, 0]
    assert factor.pinned.sum() == size - rank
    assert_allclose(matrix @ factor.solve(right), right, atol=1e-8)


def test_a_weak_direction_is_not_taken_for_a_null_one():
    rows = sparse.csr_matrix([[1.0, -1.0], [0.0, 1e-5]])
    analysis = SymbolicAnalysis(np.arange(2), np.array([0]), np.array([1]), np.full((2, 2), np.nan))
    factor = Factor(analysis, (rows.T @ rows).tocsr(), np.zeros(2, bool), DOUBTFUL_PIVOT)
    assert factor.pinned.any()
    assert random_null_vector(factor, rows) is None


@pytest.mark.parametrize("shape", ["chain", "tree", "hubs"])
def test_thin_graphs_get_small_fronts_without_positions(shape):
    count = 5_000
    edges = SHAPES[shape](count, None, np.random.default_rng(1))
    analysis = SymbolicAnalysis(np.arange(count), edges[:, 0], edges[:, 1], np.full((count, 2), np.nan))
    assert max(len(front.rows) for front in analysis.fronts) < (700 if shape == "tree" else 140)
