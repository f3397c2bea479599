"""How often the diagnosis names a planted mistake, in eight shapes of network.

    python diagnosis.py FIRST_SEED LAST_SEED [MISTAKE ...]

The data can tell a mistake if, read without noise, it leaves a clear misfit that no other explanation with as few
unknowns removes too.
"""

import sys
from collections import Counter, defaultdict

import harness  # noqa: F401 (it makes this checkout importable)
import numpy as np

import netadjust
from netadjust.core.adjustment.procedure import UnadjustedError, solve
from netadjust.core.statistics.diagnosis.findings import ranked_causes
from netadjust.core.statistics.diagnosis.search import diagnose
from netadjust.tests.mistakes import MISTAKES
from netadjust.tests.thin_networks import FAMILIES

CLEAR_MISFIT, AS_EXACT = 60.0, 10.0  # of v'Pv without noise
VERDICTS = ("first", "beside", "false among others", "false alone", "not found")


def diagnosis_of(survey):
    """With the v'Pv of all rows."""
    try:
        fit = solve(survey.read())
    except UnadjustedError as failure:
        return diagnose(failure.problem, None, 0.001), np.inf
    return diagnose(fit.problem, fit, 0.001), fit.square_sum


def states(planted, diagnosis, explanation, causes):
    return any(
        planted.is_stated_by(each.statement(diagnosis.network, explanation.causes[each].size)) for each in causes
    )


def can_tell(survey, planted):
    diagnosis, square_sum = diagnosis_of(survey)
    exact = [each for each in diagnosis.explanations if each.square_sum < AS_EXACT] if diagnosis else []
    true = [each for each in exact if states(planted, diagnosis, each, each.causes)]
    others = [each for each in exact if each not in true and true and each.unknowns <= true[0].unknowns]
    return square_sum > CLEAR_MISFIT and not others


def verdict(survey, planted):
    diagnosis = diagnosis_of(survey)[0]
    if diagnosis is None or not diagnosis.best.causes:
        return "not found"
    if states(planted, diagnosis, diagnosis.best, ranked_causes(diagnosis)[:1]):
        return "first"
    if any(states(planted, diagnosis, each, each.causes) for each in diagnosis.explanations):
        return "beside"
    return "false among others" if diagnosis.rivals else "false alone"


def trial(family, mistake, seed):
    """Whether the data can tell, and the verdict. None if the survey has no place for the mistake."""
    exact, noisy = FAMILIES[family](seed, 0.0), FAMILIES[family](seed)
    planted, _ = (mistake(survey, np.random.default_rng([seed, len(family)])) for survey in (exact, noisy))
    if planted is None:
        return None
    try:
        return can_tell(exact, planted), verdict(noisy, planted)
    except netadjust.NetAdjustError as error:  # a wrong unit is refused outright
        return True, "first" if (planted.code, error.message.code) == (
            "wrong-unit",
            "wrong-length-unit",
        ) else "not found"


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:3])
    np.seterr(all="ignore")
    tallies = defaultdict(Counter)
    for mistake in (each for each in MISTAKES if each.__name__ in sys.argv[3:] or not sys.argv[3:]):
        for family in FAMILIES:
            for seed in range(first, last + 1):
                if outcome := trial(family, mistake, seed):
                    tallies[mistake.__name__ if outcome[0] else "the data cannot tell"][outcome[1]] += 1
                    tallies["the data can tell"][outcome[1]] += outcome[0]
                    if outcome[1].startswith("false") or (outcome[0] and outcome[1] != "first"):
                        print(f"{mistake.__name__} in {family} {seed}: {outcome[1]}", flush=True)
    print(f"{'':22}", *VERDICTS, sep="  ")
    for name, tally in sorted(tallies.items(), key=lambda each: each[0].startswith("the data")):
        print(f"{name:22}", *(f"{tally[each]:{len(each)}}" for each in VERDICTS), sep="  ")
