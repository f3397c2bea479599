"""The global test follows CONFIDENCE."""

import numpy as np
import pytest
from scipy import stats

import netadjust
from netadjust.tests.surveys import repeated_levelling, said


@pytest.mark.parametrize("confidence", [0.6, 0.95, 0.99])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("margin", "outcome"), [(-0.01, "passed"), (0.01, "failed")])
def test_the_global_test_turns_at_the_quantiles_of_confidence(confidence, side, margin, outcome):
    survey = repeated_levelling({"P": [3] * 9})
    sigma0 = (1 + side * margin) * np.sqrt(stats.chi2.ppf((1 + side * confidence) / 2, 8) / 8)
    for row, sign in zip(survey.rows, [0] + [1, -1] * 4):
        row["value"] = 10 + sign * sigma0 * 0.003
    result = netadjust.adjust(survey.read(), confidence=confidence)
    assert result.summary["sigma0"] == pytest.approx(sigma0)
    assert result.summary["global_test"] == outcome
    assert said(result, "global test fails") == ("fails the global test" in result.report) == (outcome == "failed")
