"""What the benchmarks share. Importing it makes this checkout importable as `netadjust`."""

import os
import runpy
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


def process(command, folder, **environment):
    """Run a command in a folder: its wall time in seconds, peak memory in MB, and what it printed."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), cwd=folder, env={**os.environ, **environment}, stdout=log, stderr=log
        )
        usage = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - start
        log.seek(0)
        return seconds, usage.ru_maxrss / 1024, log.read()


def command_line(arguments, folder):
    """`process` for this checkout's command."""
    with tempfile.TemporaryDirectory() as home:
        Path(home, "netadjust").symlink_to(ROOT)
        return process([sys.executable, "-m", "netadjust", *arguments], folder, PYTHONPATH=home)
