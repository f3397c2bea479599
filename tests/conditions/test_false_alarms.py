"""The verdict and the warnings of the misclosures allow for how many were tested, on thin simulated surveys."""

import pytest

import netadjust
from netadjust.tests.approximate.test_hard_starts import linked_traverse
from netadjust.tests.surveys import Survey, mesh


def codes(result):
    return [finding["code"] for finding in result.summary["findings"]]


def double_run(seed, noise=1.0):
    """A levelling line of 20 sections, there and back, between two benchmarks."""
    truth = {f"L{k}": (100.0 * k, 0.0, 50.0 + k) for k in range(21)}
    survey, names = Survey.of(truth, {"L0", "L20"}, start=0.0, seed=seed, noise=noise), list(truth)
    for one, other in zip(names, names[1:]):
        survey.observe("height_diff", one, other).observe("height_diff", other, one)
    return survey


def test_clean_surveys_exceed_tolerances_by_chance_and_get_no_warning():
    results = [netadjust.misclosures(make(seed).read()) for make in (double_run, linked_traverse) for seed in range(25)]
    assert sum(bool(result.warnings) for result in results) <= 1
    by_chance = [result for result in results if result.summary["exceeded"] and not result.warnings]
    assert len(by_chance) > 15
    assert 'class="verdict good"' in by_chance[0].report


@pytest.mark.parametrize("seed", range(10))
def test_a_blunder_of_ten_sigmas_is_named(seed):
    survey = double_run(seed)
    wrong = survey.rows[3 * seed]
    wrong["value"] += 0.03
    result = netadjust.misclosures(survey.read())
    assert codes(result) == ["misclosures-exceeded"]
    assert wrong["id"] in result.summary["findings"][0]["observations"]
    assert 'class="verdict bad"' in result.report


def test_misclosures_that_are_too_large_only_together_are_warned_of():
    result = netadjust.misclosures(mesh(36, noise=1.2).read())
    assert codes(result) == ["misclosures-too-large-together"]
    assert 'class="verdict doubtful"' in result.report


@pytest.mark.parametrize("reading", [0, 1, 6, 9, 17])
def test_half_a_turn_in_a_traverse_is_named_with_its_size(reading):
    survey = linked_traverse(reading)
    wrong = [row for row in survey.rows if row["type"] == "direction"][reading]
    wrong["value"] = (wrong["value"] + 180) % 360
    text = " ".join(netadjust.misclosures(survey.read()).warnings)
    assert "Suspect control" not in text
    named = text.partition(f"{wrong['id']} (direction {wrong['station']} → {wrong['target']}), by ")[2]
    assert abs(float(named.split()[0].replace(",", ""))) == pytest.approx(180 * 3600, abs=60)
