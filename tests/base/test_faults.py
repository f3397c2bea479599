import pytest

import netadjust


def test_faults_before_and_after_a_repeated_point_is_dropped_are_both_told():
    points = {"id": ["A", "A", "", "B"], "height": [1, 2, 3, 4], "fixed": ["H", "H", "", ""]}
    observations = {"type": ["height_diff"], "station": ["A"], "target": ["B"], "value": [3], "sigma": [1]}
    with pytest.raises(netadjust.InputError, match=r"(?s)earlier, different row.*needs the point's name"):
        netadjust.read(points, observations)
