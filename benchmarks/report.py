"""CPU seconds for the report of 10,000 points. Run it as: python benchmarks/report.py [FOLDER]

FOLDER holds another version's package `netadjust`, to measure beside this one.
"""

import sys
import tempfile
from pathlib import Path

import harness
import networks

RUNS = 15
# The first report also adjusts the network without its control.
# The tables are made first, since they are written whether or not a report is.
MEASURE = f"""
import time, netadjust
result = netadjust.adjust(netadjust.read("points.csv", "observations.csv"))
result.points, result.observations, result.relative
times = []
for _ in range({RUNS}):
    start = time.process_time()
    report = result.report
    times.append(time.process_time() - start)
print(f"first {{times[0]:.3f}} s, least {{min(times):.3f}} s, {{len(report):,}} characters")
"""


def main():
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as home:
        networks.grid(Path(folder))
        Path(home, "netadjust").symlink_to(harness.ROOT)
        for name, path in (("this version", home), *((each, Path(each).resolve()) for each in sys.argv[1:])):
            printed = harness.process([sys.executable, "-c", MEASURE], folder, PYTHONPATH=str(path))[2]
            print(f"{name}: {printed.splitlines()[0]}")


if __name__ == "__main__":
    main()
