"""The whole command, with every output, on networks of every shape."""

import argparse
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import harness
import networks
import numpy as np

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
COMPARED_WITH = {"hanging": "hanging-500"}  # all others with the grid


def prepared(name, folder):
    """Write a network, and give a function that runs the command on it: its seconds, MB and summary."""
    write, command = SHAPES[name]
    folder.mkdir()
    arguments = [*command.split(), "points.csv", "observations.csv", *(write(folder) or ()), "--out", "out"]

    def run():
        seconds, memory, said = harness.command_line(arguments, folder)
        if not (folder / "out/summary.json").exists():
            sys.exit(said)
        return seconds, memory, json.loads((folder / "out/summary.json").read_text())

    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[name for name in SHAPES if name != "1M"], help=", ".join(SHAPES))
    parser.add_argument("--runs", type=int, default=5, help="interleaved; the median counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        commands = {name: prepared(name, Path(folder, name)) for name in options.names}
        rounds = [{name: run() for name, run in commands.items()} for _ in range(options.runs)]
    seconds = {name: np.array([each[name][0] for each in rounds]) for name in commands}
    for name, (_, memory, summary) in rounds[-1].items():
        base = COMPARED_WITH.get(name, "grid")
        ratio = f", {harness.spread(seconds[name] / seconds[base], 1)} times {base}" if base in seconds else ""
        print(
            f"{name}: {summary['observations']:,} observations, {harness.spread(seconds[name])} s{ratio}, "
            f"{memory:.0f} MB, sigma0 {summary['sigma0']:.4f}"
        )


if __name__ == "__main__":
    main()
