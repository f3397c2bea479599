"""How often the search finds the true base, beside dropping the worst point again and again.

python3 benchmarks/stable_base.py [TRIALS]
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import harness  # noqa: F401
import numpy as np

from netadjust.core.monitoring.base_search import choose_base, is_undisturbed
from netadjust.core.monitoring.congruence import Sweeps
from netadjust.core.monitoring.limits import Limits
from netadjust.tests.base_trials import levelling, plane, trial

LIMITS = Limits(significance=0.001, confidence=0.95)
MOVEMENTS = [(0, False), (1, False), (3, False), (5, False), (7, False), (3, True), (5, True), (6, True), (7, True)]


def greedy(congruence):
    """The same first test; then the point with the largest T leaves, until none is over κ."""
    sweeps, penalty = Sweeps(congruence, np.ones(len(congruence), bool)), LIMITS.penalty(congruence.axes)
    if is_undisturbed(sweeps.misfit, congruence.dof(sweeps.inside), sweeps.statistics(), congruence.axes, LIMITS):
        return sweeps.inside
    while sweeps.inside.sum() > congruence.axes[0]:
        excess = np.where(sweeps.inside, sweeps.statistics() - penalty, 0.0)
        if excess.max() <= 0:
            break
        sweeps.move(excess.argmax())
    return sweeps.inside


def outcomes(congruence, moved):
    """Exactly the true base, and no moved point in it, for both methods; and ours without one, or with a warning."""
    choice = choose_base(congruence, LIMITS)
    found = [((base != moved).all(), not (base & moved).any()) for base in (greedy(congruence), choice.base)]
    return [*found[0], *found[1], found[1][1] or choice.group.any() or choice.rival.any()]


def main(trials):
    print("| Moved | Plane: greedy | search | safe | Levelling: greedy | search | safe |\n" + "|---" * 7 + "|")
    for count, as_block in MOVEMENTS:
        cells = [f"{count} as a block" if as_block else f"{count}, each by itself" if count > 1 else count or "none"]
        for network in (plane, levelling):
            random = np.random.default_rng([count, as_block])
            shares = 100 * np.mean([outcomes(*trial(network, count, as_block, random)) for _ in range(trials)], axis=0)
            cells += "{:.0f} / {:.0f};{:.0f} / {:.0f};{:.0f}".format(*shares).split(";")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
