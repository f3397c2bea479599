"""Times of an update, of the search for conditions, and of the dense methods at their size limit."""

import math
from collections import Counter
from functools import partial

import harness

import netadjust
from netadjust.core.tools.adjust.spec import DENSE_LIMIT
from netadjust.tests.surveys import Survey, columns, mesh


def levelling(lines):
    """A square grid of benchmarks with its four corners fixed."""
    side = math.ceil(0.5 + math.sqrt(0.25 + lines / 2))
    truth = {f"B{i}-{j}": (500.0 * i, 500.0 * j, 100.0 + i - j) for i in range(side) for j in range(side)}
    survey = Survey.of(truth, fixed={f"B{i}-{j}" for i in (0, side - 1) for j in (0, side - 1)}, start=None)
    for i in range(side):
        for j in range(side):
            for target in filter(truth.__contains__, (f"B{i + 1}-{j}", f"B{i}-{j + 1}")):
                survey.observe("height_diff", f"B{i}-{j}", target, sigma=1.0)
    return survey


def updates():
    survey = mesh(10_000, control=200)
    network, count = survey.read(), len(survey.rows)

    def adjusted():
        result = netadjust.adjust(network)
        return result, result.points["sd_pos"]

    whole, (result, _) = harness.best_of(3, adjusted)
    print(f"10,000 points, {count:,} observations: adjusting with all point precisions takes {whole:.2f} s")
    survey.truth["new"] = tuple(sum(pair) / 2 + 30 for pair in zip(survey.truth["P5050"], survey.truth["P5051"]))
    survey.observe("distance", "P5050", "P5051").observe("distance", "P5050", "new").observe(
        "direction", "P5050", "new"
    )
    changes = {
        "add a distance": {"add": columns(survey.rows[count : count + 1])},
        "remove a row": {"remove": ["40000"]},
        "change a sigma": {"sigmas": {"40000": 4.0}},
        "add a polar point": {"add": columns(survey.rows[count + 1 :])},
    }
    for name, change in changes.items():
        seconds, _ = harness.best_of(7, lambda change=change: result.update(**change).points["sd_pos"])
        method = result.update(**change).summary["method"]
        print(f"  {name}: {1000 * seconds:.0f} ms, {whole / seconds:.0f} times faster ({method})")


def conditions(name, survey):
    network = survey.read()
    seconds, table = harness.best_of(1, lambda: netadjust.misclosures(network).conditions)
    print(f"{name}, {len(survey.rows):,} observations: {dict(Counter(table['kind']))} in {seconds:.1f} s")


def dense_methods():
    for count in (100, 570):
        survey = mesh(count, control=10)
        network = survey.read()
        print(f"{count} points, {len(survey.rows):,} observations (the limit is {DENSE_LIMIT:,}):")
        for method in ("parametric", "condition", "recurrent", "recurrent-condition"):
            print(f"  {method}: {harness.best_of(1, partial(netadjust.adjust, network, method=method))[0]:.2f} s")


if __name__ == "__main__":
    updates()
    conditions("Levelling", levelling(10_000))
    conditions("1,000 points, directions and distances", mesh(1_000, control=20))
    conditions("1,000 points, directions alone", mesh(1_000, ("direction",), control=20))
    conditions("10,000 points, directions and distances", mesh(10_000, control=200))
    dense_methods()
