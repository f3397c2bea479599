"""The panel: from a click to the new map, and the longest stall of the window. Needs QGIS's Python.

    panel.py [GAMA_FILE | POINTS]...

A number is a simulated grid of so many points, as GeoPackage layers. Without arguments it takes a simulated railway
survey of 840 points and 3,900 observations, and then 10,000 points. CPU times tell more on a busy machine.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import harness  # noqa: F401
import networks
import numpy as np
from in_qgis import as_geopackage
from qgis import core
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer

from netadjust.scripts import headless
from netadjust.scripts.stand_in_window import Interface

CLICKS = 3


def railway(folder, stations=164):
    """Free stations along a track. Each sees twelve marks, of which the next station sees eight again."""
    marks = 4 * stations + 8
    along = np.concatenate([np.arange(marks) * 25.0, np.arange(stations) * 100.0 + 140])
    beside = np.concatenate([np.where(np.arange(marks) % 2, 6.0, -6.0), np.zeros(stations)])
    plan = np.column_stack([along, beside + 600 * np.sin(along / 3000)])
    station = np.repeat(np.arange(stations), 12)
    target = 4 * station + np.tile(np.arange(12), stations)
    field = networks.Field(plan, 2).observe("direction", marks + station, target)
    field.observe("distance", marks + station, target).save(folder, bare=True)


class Stopwatch:
    """Runs the event loop until the map is drawn anew, and notes the gaps between the ticks of a quick timer."""

    def __init__(self, panel, canvas):
        self.panel, self.canvas = panel, canvas
        self.loop, self.timer = QEventLoop(), QTimer()
        self.timer.setInterval(5)
        self.timer.timeout.connect(self.tick)
        canvas.mapCanvasRefreshed.connect(lambda: panel.bench.is_busy or self.loop.quit())

    def tick(self):
        self.ticks.append((time.perf_counter(), time.process_time(), time.thread_time()))

    def time(self, action):
        """The whole time and the longest gap: by the wall clock, in CPU time, and in that of the window's thread."""
        self.ticks = []
        self.tick()
        self.timer.start()
        action()
        self.loop.exec()
        self.timer.stop()
        self.tick()
        ticks = np.array(self.ticks)
        return (*(ticks[-1] - ticks[0]), *np.diff(ticks, axis=0).max(axis=0))


def measure(window, watch, survey, folder):
    from netadjust.gui.job import Job

    project, panel = core.QgsProject.instance(), window.panel
    project.clear()
    if Path(survey).is_file():
        job = Job(files=(survey,))
    else:
        railway(folder) if survey == "railway" else networks.grid(folder, int(survey))
        sources = {
            "points": as_geopackage(folder / "points.csv", "xField=east&yField=north"),
            "observations": as_geopackage(folder / "observations.csv", "geomType=none"),
        }
        layers = {role: project.addMapLayer(core.QgsVectorLayer(path, role), False) for role, path in sources.items()}
        job = Job(layers={role: layer.id() for role, layer in layers.items()})
    panel.bench.change(job)
    first = watch.time(panel.adjust.trigger)
    page = panel.rows["observations"]
    panel.tabs.setCurrentWidget(page)
    items = (page.list.topLevelItem(k) for k in range(CLICKS))
    clicks = [watch.time(lambda item=item: item.setCheckState(0, Qt.CheckState.Unchecked)) for item in items]
    sizes = {role: len(each.ids) for role, each in panel.bench.outcome.listings.items()}
    sigma0 = panel.bench.outcome.result.summary["sigma0"]
    print(f"{Path(survey).name}: {sizes}, {len(panel.bench.job.use)} rows unticked, sigma0 {sigma0:.3f}")
    print(f"  first run {first[0]:.2f} s (CPU {first[1]:.2f} s)")
    wall, cpu = (statistics.median(each[k] for each in clicks) for k in (0, 1))
    print(f"  click to new map, median {wall:.2f} s (CPU {cpu:.2f} s)")
    wall, cpu, own = np.max([first, *clicks], axis=0)[3:]
    print(f"  longest stall {wall:.2f} s (CPU {cpu:.2f} s, of the window's thread {own:.2f} s)", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application = headless.start(profile)
        from netadjust.gui.window import Window

        iface = Interface()
        window = Window(iface)
        window.show_panel()
        watch = Stopwatch(window.panel, iface.mapCanvas())
        for survey in sys.argv[1:] or ("railway", "10000"):
            measure(window, watch, survey, Path(tempfile.mkdtemp(dir=profile)))
    headless.leave()
