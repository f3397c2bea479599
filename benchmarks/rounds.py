"""CPU seconds to read and reduce a book of about 100,000 readings, of which 100 are bad."""

import time

import harness  # noqa: F401 (it makes this checkout importable)
import numpy as np

import netadjust

STATIONS, ROUNDS, TARGETS, BAD = 700, 4, 6, 100


def main() -> None:
    random = np.random.default_rng(1)
    station, rounds, face, target = np.indices((STATIONS, ROUNDS, 2, TARGETS)).reshape(4, -1)
    hz, v, sd = random.normal(0, 1, (3, len(station)))
    hz[random.choice(len(hz), BAD, replace=False)] += 60
    book = {
        "station": [f"P{k}" for k in station],
        "target": [f"P{k}" for k in station + target + 1],
        "set": rounds + 1.0,
        "hz": (50 * target + 45 * rounds + 180 * face + hz / 3600) % 360,
        "v": 88 + 184 * face + v / 3600,
        "sd": 100 + sd / 1000,
    }
    reduce = netadjust.reducerounds
    start = time.process_time()
    result = reduce({"id": ["P0"]}, book, sigma_direction=1, sigma_zenith=1, sigma_distance=1)
    print(f"{result.summary['readings']:,} readings, {result.summary['rejected']} rejected", end=", ")
    print(f"{len(result.report):,} characters of report: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    main()
