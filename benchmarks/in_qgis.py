"""10,000 points through Processing, GeoPackage in and out, and the delay of a cancel. Needs QGIS's Python."""

import tempfile
import threading
import time
from functools import cache
from pathlib import Path

import harness
import networks
from qgis import core

from netadjust.scripts import headless

OUTPUTS = ("POINTS", "ELLIPSES", "OBSERVATIONS", "RELATIVE")


def as_geopackage(table, geometry):
    layer = core.QgsVectorLayer(f"file://{table}?type=csv&{geometry}", table.stem, "delimitedtext")
    layer.setCrs(core.QgsCoordinateReferenceSystem())
    target, options = str(table.with_suffix(".gpkg")), core.QgsVectorFileWriter.SaveVectorOptions()
    core.QgsVectorFileWriter.writeAsVectorFormatV3(layer, target, core.QgsCoordinateTransformContext(), options)
    return target


@cache
def adjustment_in(folder):
    """Start QGIS, and give a function that adjusts the folder's two tables. It has run once, as in a session."""
    application = headless.start(tempfile.mkdtemp(dir=folder))
    import processing

    inputs = {
        "POINTS": as_geopackage(folder / "points.csv", "xField=east&yField=north"),
        "OBSERVATIONS": as_geopackage(folder / "observations.csv", "geomType=none"),
    }

    def run(feedback=None):
        out = tempfile.mkdtemp(dir=folder)
        outputs = {f"OUTPUT_{name}": f"{out}/{name}.gpkg" for name in OUTPUTS}
        return processing.run(
            "netadjust:adjust", {**inputs, **outputs, "OUTPUT_REPORT": f"{out}/report.html"}, feedback=feedback
        )

    run.application = application  # must outlive the runs
    run()
    return run


def main(folder):
    networks.grid(folder)
    run = adjustment_in(folder)
    seconds = harness.best_of(3, run)[0]
    print(f"Processing takes {seconds:.2f} s")
    delays = []
    for tenth in range(1, 9):
        feedback, start = core.QgsProcessingFeedback(), time.perf_counter()
        threading.Timer(seconds * tenth / 10, feedback.cancel).start()
        try:
            run(feedback)
        except core.QgsProcessingException:
            delays.append(time.perf_counter() - start - seconds * tenth / 10)
    print(f"The slowest of {len(delays)} cancels was answered in {max(delays):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
    headless.leave()
