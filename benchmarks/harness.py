"""What the benchmarks share. Importing it makes this checkout importable as `netadjust`."""

import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
runpy.run_path(str(ROOT / "tests" / "conftest.py"))


def best_of(runs, work):
    """The least wall time of `work()` in seconds, and its last result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def spread(values, decimals=2):
    """The median, with the range."""
    middle, least, most = (f"{each(values):.{decimals}f}" for each in (statistics.median, min, max))
    return f"{middle} ({least} to {most})"


# A child's peak memory starts at its parent's, so a bare Python stands in between.
MEASURE = """
import os, sys, time
start = time.perf_counter()
usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2]
print("\\n", time.perf_counter() - start, usage.ru_maxrss / 1024)
"""


def process(command, folder, **environment):
    """Run a program in a folder: its wall time in seconds, peak memory in MB, and what it printed."""
    launch = [sys.executable, "-S", "-c", MEASURE, *map(str, command)]
    done = subprocess.run(
        launch, cwd=folder, env={**os.environ, **environment}, capture_output=True, text=True, errors="replace"
    )
    seconds, memory = done.stdout.split()[-2:]
    return float(seconds), float(memory), done.stdout + done.stderr


def command_line(arguments, folder):
    """`process` for this checkout's command."""
    with tempfile.TemporaryDirectory() as home:
        Path(home, "netadjust").symlink_to(ROOT)
        return process(
            [sys.executable, "-m", "netadjust", *arguments], folder, PYTHONPATH=home, PYTHONDONTWRITEBYTECODE=""
        )
