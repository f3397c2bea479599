"""The time of `compare`: two epochs of 10,000 points against one `adjust`, and 100 epochs of 200 points.

Each is run with a few marked references, and with none, so that all points compete for the base.
"""

import datetime
import resource
import tempfile
from pathlib import Path

import harness
import networks

MOVING_SHARE, LARGEST_MOVE = 0.05, 0.05  # of the points; m


def write_epochs(folder, shape, epochs, references):
    """A few points creep. The first epoch is also saved alone, with the references as control."""
    plan, station, target = networks.lattice(*shape)
    field, once = networks.Field(plan, references), station < target
    start, creep = field.true.copy(), field.random.uniform(-LARGEST_MOVE, LARGEST_MOVE, field.true.shape)
    creep[: round((1 - MOVING_SHARE) * len(plan))] = 0
    lines = ["epoch,type,station,target,value,sigma"]
    for epoch in reversed(range(epochs)):
        field.true, field.blocks = start + creep * epoch / (epochs - 1), []
        field.observe("direction", station, target).observe("distance", station[once], target[once]).save(folder)
        date = datetime.date(2020, 1, 6) + datetime.timedelta(weeks=epoch)
        lines += [f"{date},{line}" for line in (folder / "observations.csv").read_text().splitlines()[1:]]
    (folder / "epochs.csv").write_text("\n".join(lines))
    return ",".join(f"P{k}" for k in range(references))


def timed(name, arguments, folder):
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    seconds, memory, printed = harness.command_line([*arguments, "--out", "out"], folder)
    processor = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    if "netadjust: " in printed:
        raise RuntimeError(printed)
    print(f"{name:58}{seconds:6.1f} s, {processor:5.1f} s of processor time, {memory:5.0f} MB", flush=True)


if __name__ == "__main__":
    for shape, epochs in (((100, 100), 2), ((10, 20), 100)):
        points = shape[0] * shape[1]
        with tempfile.TemporaryDirectory() as folder:
            references = write_epochs(Path(folder), shape, epochs, 20)
            timed(f"adjust one epoch of {points:,} points", ["adjust", "points.csv", "observations.csv"], folder)
            compare = ["compare", "points.csv", "epochs.csv"]
            timed(f"compare {epochs} such epochs, 20 references", [*compare, "--reference", references], folder)
            timed(f"compare {epochs} such epochs, all points as candidates", compare, folder)
