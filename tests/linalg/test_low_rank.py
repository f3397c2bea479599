"""The low-rank update and the kinds of Q, against dense inverses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from netadjust.core.linalg.cofactors import DenseCofactors, PropagatedCofactors
from netadjust.core.linalg.low_rank import LowRankUpdate, with_rows_changed

DESIGN = np.random.default_rng(0).normal(size=(30, 5))
NORMAL = DESIGN.T @ DESIGN
Q = np.linalg.inv(NORMAL)


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("change", [1.0, -1.0, 7.0])
def test_each_update_of_a_batch_gives_the_inverse_for_its_changed_weights(depth, change):
    items = DESIGN[: 4 * depth].reshape(4, depth, 5)
    updates = LowRankUpdate.of(items @ Q, items @ Q @ items.transpose(0, 2, 1), 1 / change)
    expected = np.linalg.inv(NORMAL + change * items.transpose(0, 2, 1) @ items)
    assert_allclose(Q + updates.change(), expected, atol=1e-12)
    first, changed = LowRankUpdate(updates.z[0], updates.g[0]), Q.copy()
    first.add_to(changed)
    assert_allclose(changed, expected[0], atol=1e-12)
    assert_allclose(first.change_of_spread(DESIGN @ first.z.T), DESIGN @ (expected[0] - Q), atol=1e-12)


def test_rows_come_and_go_together_unless_that_leaves_a_singular_matrix():
    rows, signs = DESIGN[:6], np.array([1.0, -1, -1, 1, 1, -1])
    expected = np.linalg.inv(NORMAL + rows.T * signs @ rows)
    cofactors, gains = with_rows_changed(DenseCofactors(Q), rows, signs)
    assert_allclose(cofactors.solve(np.eye(5)), expected, atol=1e-12)
    assert_allclose(gains, expected @ rows.T * signs, atol=1e-12)
    assert with_rows_changed(DenseCofactors(Q), DESIGN[:26], -np.ones(26)) is None


def test_a_q_that_was_propagated_corrected_and_widened_answers_as_the_whole_matrix_does():
    random = np.random.default_rng(1)
    functions, term = random.normal(size=(5, 5)), random.normal(size=(7, 2))
    cofactors, whole = PropagatedCofactors(functions, Q), functions @ Q @ functions.T
    for places, variances in (([0, 1, 3, 4, 6], [0, 0, 2.0, 0, 0, 0, 0]), ([0, 2, 3, 4, 5, 6, 7], [0, 3.0] + [0] * 6)):
        cofactors, earlier, whole = cofactors.widened(np.array(places), np.array(variances)), whole, np.diag(variances)
        whole[np.ix_(places, places)] += earlier
        if len(whole) == len(term):
            cofactors, whole = cofactors.plus(term, term), whole + term @ term.T
    assert_allclose(cofactors.solve(np.eye(8)), whole, atol=1e-12)
    columns = random.integers(-1, 8, (20, 3))
    assert_allclose(cofactors.blocks(columns), np.pad(whole, (0, 1))[columns[:, :, None], columns[:, None]], atol=1e-12)
    rows = sparse.random(12, 8, 0.4, "csr", random_state=1)
    assert_allclose(cofactors.on_rows(rows).toarray(), (rows @ whole) * (rows.toarray() != 0), atol=1e-12)
