import numpy as np

from netadjust.core.base.arrays import largest_first


def test_sizes_that_differ_only_by_rounding_keep_their_order():
    assert largest_first(np.array([4.3, 9.5, 4.3 + 1e-12, 0, 4.31, 9.5 + 1e-11])).tolist() == [1, 5, 4, 0, 2, 3]
    assert largest_first(np.zeros(0)).tolist() == []
