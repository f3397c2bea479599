"""Time the command and Processing beside LINZ SNAP and gama-local, on one network of directions and distances."""

import argparse
import csv
import json
import math
import re
import shutil
import statistics
import sys
import tempfile
from itertools import groupby
from pathlib import Path

import harness
import networks
import numpy as np

import netadjust

TABLES = ("points.csv", "observations.csv")


def ours(folder):
    seconds, memory, _ = harness.command_line(["adjust", *TABLES, "--out", "out"], folder)
    summary = json.loads((folder / "out/summary.json").read_text())
    return seconds, memory, summary["sigma0"], summary["dof"]


def in_processing(folder):
    """The memory is QGIS's, and is not measured."""
    import in_qgis

    seconds, results = harness.best_of(1, in_qgis.adjustment_in(folder))
    return seconds, math.nan, results["SIGMA0"], results["DOF"]


def gama(program, folder):
    if not (folder / "network.gkf").exists():
        netadjust.exportgama(netadjust.read(*(folder / name for name in TABLES))).write(folder)
    seconds, memory, _ = harness.process(
        [program, "network.gkf", "--algorithm", "envelope", "--cov-band", "1", "--xml", "gama.xml"], folder
    )
    result = (folder / "gama.xml").read_text()
    sigma0, dof = (re.search(f"<{tag}>(.*?)<", result)[1] for tag in ("aposteriori", "degrees-of-freedom"))
    return seconds, memory, float(sigma0), int(dof)


def write_for_snap(folder):
    """SNAP has no plane, so it gets a sphere that is large enough to be one."""
    points, rows = (list(csv.DictReader((folder / name).read_text().splitlines())) for name in TABLES)
    origin = " ".join(f"{statistics.mean(float(point[axis]) for point in points):.0f}" for axis in ("east", "north"))
    (folder / "sphere.def").write_text(
        '[ellipsoids]\nHUGE "Huge" 1e9 1e9\n[reference_frames]\nFRAME "Frame" ELLIPSOID HUGE NONE\n'
        f'[coordinate_systems]\nGRID "Grid" REF_FRAME FRAME PROJECTION TM 0 0 1 {origin} 1\n'
    )
    stations = "".join(f"{point['id']} {point['east']} {point['north']} 0\n" for point in points)
    (folder / "job.crd").write_text(f"Stations\nGRID\noptions ellipsoidal_heights no_geoid\n{stations}")
    with (folder / "job.dat").open("w") as file:
        file.write("Observations\n#date unknown\n#deg_angles\n#data HD error no_heights\n")
        for row in (row for row in rows if row["type"] == "distance"):
            file.write(f"{row['station']} {row['target']} {row['value']} {float(row['sigma']) / 1000}\n")
        file.write("#data HA error no_heights\n")
        for station, sights in groupby((row for row in rows if row["type"] == "direction"), lambda row: row["station"]):
            file.write(f"\n{station}\n")
            file.writelines(
                f"{row['target']} {float(row['value']) % 360:.9f} {float(row['sigma']) / 3600:.12f}\n" for row in sights
            )
    held = "".join(f"fix {point['id']}\n" for point in points if point["fixed"])
    (folder / "job.snp").write_text(
        "title Benchmark\ncoordinate_file job.crd\ndata_file job.dat\nmode 2d adjustment\nreorder_stations on\n"
        f"convergence_tolerance 0.001\noutput no_binary_file\n{held}"
    )


def snap(program, folder):
    if not (folder / "job.snp").exists():
        write_for_snap(folder)
    seconds, memory, _ = harness.process([program, "job.snp"], folder, COORDSYSDEF=str(folder / "sphere.def"))
    listing = (folder / "job.lst").read_text(errors="replace")
    sigma0, dof = (
        re.search(rf"{label}:?\s+([\d.]+)", listing)[1]
        for label in ("Standard error of unit weight", "Degrees of freedom")
    )
    return seconds, memory, float(sigma0), int(dof)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "network", help="a number of points to simulate, or a folder with points.csv and observations.csv"
    )
    parser.add_argument("--snap", type=Path, action="append", default=[], help="the program; may be repeated")
    parser.add_argument("--gama", type=Path, action="append", default=[])
    parser.add_argument("--qgis", action="store_true", help="also time Processing; needs QGIS's Python")
    parser.add_argument("--runs", type=int, default=5, help="interleaved; the median counts")
    options = parser.parse_args()
    programs = {"netadjust": ours, **({"netadjust in QGIS": in_processing} if options.qgis else {})}
    for run, paths in ((snap, options.snap), (gama, options.gama)):
        programs.update({str(path): lambda folder, run=run, path=path: run(path.resolve(), folder) for path in paths})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.network.isdigit():
            networks.grid(folder, int(options.network))
        else:
            for table in TABLES:
                shutil.copyfile(Path(options.network, table), folder / table)
        ours(folder)  # compiles the bytecode, as installing does
        runs = [[run(folder) for run in programs.values()] for _ in range(options.runs)]
        network = netadjust.read(*(folder / table for table in TABLES))
    medians = [sorted(results)[len(results) // 2] for results in zip(*runs)]
    times = dict(zip(programs, np.array(runs)[:, :, 0].T))
    for program, (_, memory, sigma0, dof) in zip(programs, medians):
        peak = "" if math.isnan(memory) else f", {memory:.0f} MB"
        print(f"{program}: {harness.spread(times[program])} s{peak}, sigma0 {sigma0:.5f}, dof {dof}")
        for name in (each for each in programs if each.startswith("netadjust") and not program.startswith("netadjust")):
            print(f"    {harness.spread(times[program] / times[name], 1)} times {name}, run by run")
    print(f"{harness.best_of(5, lambda: netadjust.adjust(network))[0]:8.3f} s for adjust() alone")
    if any(abs(sigma0 - medians[0][2]) > 1e-4 or dof != medians[0][3] for _, _, sigma0, dof in medians):
        sys.exit("The programs do not agree.")
    if options.qgis:
        from netadjust.scripts import headless

        headless.leave()


if __name__ == "__main__":
    main()
