"""The accuracy of each p for normal errors and for blunders, and the time of the multi-criteria method.

It borrows from the tests, so it needs their Python, that of .venv.
"""

import harness
import numpy as np

import netadjust
from netadjust.tests.adjustment.test_lp import coverage, spoil
from netadjust.tests.surveys import mesh

NETWORKS = 20
METHODS = {**{f"p = {p}": {"p": p} for p in (1, 1.2, 1.5, 2, 3)}, "p = 1, REJECT": {"reject": True}}


def rms(share, options):
    errors = []
    for seed in range(NETWORKS):
        survey = mesh(200, control=8, seed=seed)
        spoil(survey, share)
        errors.append(survey.errors(netadjust.lpadjust(survey.read(), **options)))
    return np.sqrt(2 * np.mean(np.square(errors)))


if __name__ == "__main__":
    print("rms position error in mm: normal errors, 2 % blunders, 5 % blunders")
    for name, options in METHODS.items():
        print(f"{name:14}", *(f"{rms(share, options):7.2f}" for share in (0, 0.02, 0.05)), flush=True)
    for p in (1, 1.5, 3):
        print(f"p = {p}: the 95 % ellipses hold the truth {100 * coverage(p, range(40)):.1f} % of the time")
    for count in (9, 20):
        network = mesh(count).read()
        seconds = harness.best_of(1, lambda network=network: netadjust.lpadjust(network, multicriteria=True))[0]
        print(f"multi-criteria, {len(network.rows)} observations: {seconds:.1f} s")
