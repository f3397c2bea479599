"""The whole command, with every output, on networks of every shape. Usage: shapes.py [NAME ...]"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import harness
import networks

SHAPES = {  # name: what writes it, and the command
    "grid": (networks.grid, "adjust"),
    "bare": (partial(networks.grid, bare=True), "adjust"),
    "free": (partial(networks.grid, control=0), "adjust"),
    "blunders": (partial(networks.grid, blunders=0.02), "lpadjust --reject"),
    "levelling": (networks.levelling, "adjust"),
    "corridor": (partial(networks.grid, points=1_000, columns=3, control=6), "adjust"),
    "side-shots": (networks.side_shots, "adjust"),
    "set-ups": (networks.set_ups, "adjust"),
    "hanging-500": (partial(networks.hanging, points=500), "adjust"),
    "hanging": (networks.hanging, "adjust"),
    "wrong-prism": (networks.wrong_prism, "adjust"),
    "hubs": (networks.hubs, "adjust"),
    "spatial": (networks.spatial, "adjust"),
    "100k": (partial(networks.grid, points=100_000), "adjust"),
    "1M": (partial(networks.grid, points=1_000_000), "adjust"),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or [name for name in SHAPES if name != "1M"]:
        write, command = SHAPES[name]
        with tempfile.TemporaryDirectory() as folder:
            arguments = [*command.split(), "points.csv", "observations.csv", *(write(folder) or ()), "--out", "out"]
            seconds, memory, said = min(
                harness.command_line(arguments, folder) for _ in range(1 if name == "1M" else 3)
            )
            if not Path(folder, "out/summary.json").exists():
                sys.exit(said)
            summary = json.loads(Path(folder, "out/summary.json").read_text())
        print(
            f"{name:11} {summary['observations']:9,} observations {seconds:7.2f} s {memory:6.0f} MB  sigma0 "
            f"{summary['sigma0']:.4f}",
            flush=True,
        )
