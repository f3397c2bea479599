"""Time, memory and cost of planning, on simulated sites. Run it as: python benchmarks/planning.py"""

import csv
import json
import tempfile
from pathlib import Path

import harness
import numpy as np
from scipy.spatial import cKDTree

import netadjust

SPACING = 400  # m
TOLERANCE_RATIO = 1.6  # the tolerance, over the largest error with all candidates
SITES_COMPARED = 5


def site(count, candidates, seed=0):
    """Points and rows: a jittered grid with a tenth fixed, and two directions and a distance on its shortest sights."""
    random, side = np.random.default_rng(seed), int(np.ceil(count**0.5))
    places = SPACING * (np.column_stack(np.divmod(np.arange(count), side)) + random.uniform(-0.3, 0.3, (count, 2)))
    fixed = random.permutation(count) < max(count // 10, 3)
    points = {"id": [f"P{k}" for k in range(count)], "east": places[:, 0], "north": places[:, 1], "fixed": fixed * 1}
    pairs = cKDTree(places).query_pairs(3 * SPACING, output_type="ndarray")
    lengths = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    rows = [
        (kind, f"P{station}", f"P{target}", sigma)
        for k in np.argsort(lengths)[: -(-candidates // 3)]
        for kind, (station, target), sigma in (
            ("direction", pairs[k], 2.0),
            ("direction", pairs[k][::-1], 2.0),
            ("distance", pairs[k], 2 + 2e-3 * lengths[k]),
        )
    ]
    return points, dict(zip(("type", "station", "target", "sigma"), zip(*rows[:candidates])))


def tolerance_for(network):
    """A budget without bounds keeps every candidate."""
    everything = netadjust.optimize(network, budget=len(network.rows), strategy="eliminate")
    return round(TOLERANCE_RATIO * everything.summary["max_error"], 2)


def command(name, tables, *options):
    """Seconds, peak MB and the summary of a whole run of the command line."""
    with tempfile.TemporaryDirectory() as folder:
        for file_name, table in zip(("points.csv", "observations.csv"), tables):
            with Path(folder, file_name).open("w", newline="") as file:
                csv.writer(file).writerows([list(table), *zip(*table.values())])
        arguments = [name, "points.csv", "observations.csv", *options, "--out", "out"]
        seconds, memory, printed = harness.command_line(arguments, folder)
        summary = Path(folder, "out", "summary.json")
        if not summary.exists():
            raise SystemExit(printed)
        return seconds, memory, json.loads(summary.read_text())


def speed():
    print("Whole runs of the command line, with reading, the report and writing")
    print(f"{'points':>7}{'rows':>8}  {'job':34}{'s':>7}{'MB':>7}{'cost':>9}")
    for count, candidates, jobs in (
        (15, 120, ("optimize", "optimize --strategy eliminate")),
        (100, 1_200, ("optimize", "optimize --strategy eliminate", "optimizeweights")),
        (1_000, 10_000, ("optimize", "optimize --strategy eliminate", "optimizeweights", "predict")),
        (10_000, 100_000, ("predict",)),
    ):
        tables = site(count, candidates)
        goal = ["--tolerance", tolerance_for(netadjust.read(*tables))] if jobs != ("predict",) else []
        for job in jobs:
            name, *options = job.split()
            seconds, memory, summary = command(name, tables, *options, *(goal if name != "predict" else []))
            cost = f"{summary['cost']:.6g}" if "cost" in summary else ""
            print(f"{count:7,}{candidates:8,}  {job:34}{seconds:7.2f}{memory:7.0f}{cost:>9}", flush=True)
    small = netadjust.read(*site(15, 120))
    tolerance = tolerance_for(small)
    seconds, _ = harness.best_of(3, lambda: netadjust.optimize(small, tolerance=tolerance).report)
    print(f"The 15 points without starting Python and importing scipy: {seconds:.2f} s")


def derivative_against_exact():
    print(f"\nElimination on {SITES_COMPARED} sites of 30 points and 300 candidates")
    print(f"{'criterion':10}{'exact':>8}{'derivative':>12}{'given away':>12}{'at worst':>10}")
    networks = [netadjust.read(*site(30, 300, seed)) for seed in range(SITES_COMPARED)]
    goals = [(network, {"tolerance": tolerance_for(network)}) for network in networks]

    def costs(**options):
        return np.array([netadjust.optimize(network, **goal, **options).summary["cost"] for network, goal in goals])

    for criterion in ("A", "D", "E", "I", "entropy"):
        exact, derived = (costs(strategy="eliminate", criterion=criterion, ranking=r) for r in ("exact", "derivative"))
        mean, worst = derived.sum() / exact.sum() - 1, (derived / exact).max() - 1
        print(f"{criterion:10}{exact.mean():8.1f}{derived.mean():12.1f}{mean:+12.1%}{worst:+10.1%}", flush=True)
    print(f"For comparison, add costs {costs(strategy='add').mean():.1f} and search {costs().mean():.1f}")


if __name__ == "__main__":
    speed()
    derivative_against_exact()
