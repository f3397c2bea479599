"""Work the tutorial of docs/workbench.md in the real QGIS window, count its actions, and take its pictures.

    xvfb-run -s "-screen 0 1366x768x24" python3 scripts/workbench_pictures.py [FOLDER [THEME [LANGUAGE]]]

Without a folder it renews the tutorial's pictures. With one it puts there a picture of every view, in a theme such as
"Night Mapping" and a language such as de.
"""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(os.environ.get("NETADJUST_ROOT") or Path(__file__).resolve().parents[1])
IN_TUTORIAL = ("workbench-finding", "workbench-cleaned")
SETTINGS = """[PythonPlugins]
netadjust=true
processing=true
[UI]
UITheme={theme}
[locale]
overrideFlag=true
userLocale={language}
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
"""


def launch(folder="", theme="default", language="en"):
    """QGIS with a new profile, which runs this file again."""
    with tempfile.TemporaryDirectory() as home:
        profile = Path(home, "profiles/default")
        for part in ("python/plugins", "QGIS"):
            (profile / part).mkdir(parents=True)
        (profile / "python/plugins/netadjust").symlink_to(ROOT)
        (profile / "QGIS/QGIS3.ini").write_text(SETTINGS.format(theme=theme, language=language))
        environment = {
            **os.environ,
            "NETADJUST_ROOT": str(ROOT),
            "NETADJUST_PICTURES": folder,
            "QT_QPA_PLATFORM": "xcb",
        }
        command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", home, "--code", __file__]
        return subprocess.run(command, cwd=home, env=environment, timeout=900).returncode


def tutorial(folder):
    from qgis import core, utils
    from qgis.PyQt import QtWidgets as widgets
    from qgis.PyQt.QtTest import QTest

    from netadjust.gui.instruments import presets
    from netadjust.processing.compat import tr
    from netadjust.scripts.stand_in_window import wait_until
    from netadjust.tests.plugin import clicking

    iface, window, actions = utils.iface, utils.plugins["netadjust"].window, []
    main = iface.mainWindow()
    main.setGeometry(0, 0, 1366, 768)
    for dock in main.findChildren(widgets.QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    main.resizeDocks([main.findChild(widgets.QDockWidget, "Layers")], [290], clicking.Qt.Orientation.Horizontal)

    def picture(name, of=main):
        if folder or name in IN_TUTORIAL:
            QTest.qWait(400)
            wait_until(lambda: not iface.mapCanvas().isDrawing())
            QTest.qWait(200)
            of.grab().save(str(Path(folder or ROOT / "docs/images", f"{name}.png")))

    def act(text, action, *arguments):
        action(*arguments)
        actions.append(text)
        print(f"{len(actions)}. {text}")

    files = [shutil.copy(ROOT / "examples/field" / name, Path.cwd()) for name in ("job.gsi", "control.txt")]
    iface.newProject()
    act("Open the panel", window.open.trigger)
    panel, page = window.panel, window.panel.job_page
    picture("empty", panel)
    act("Drop the files", clicking.drop, panel, *files)
    act("North first", clicking.choose, panel, page.axes, tr("North first (ne)"))
    act("CRS", page.crs.setCrs, core.QgsCoordinateReferenceSystem("EPSG:25832"))
    instrument = next(name for name, sigmas in presets().items() if sigmas.get("sigma_direction") == 2)
    act("Instrument", clicking.choose, panel, page.instrument, instrument)
    picture("job", panel)
    act("Adjust", clicking.press, panel, panel.adjust)
    picture("workbench-finding")
    print(panel.box.verdict.text(), *(each["text"] for each in panel.bench.outcome.findings), sep="\n")
    act("Leave out", clicking.press, panel, panel.findings.buttons[0])
    print(panel.box.verdict.text(), panel.box.change.text(), sep="\n")
    panel.tabs.setCurrentWidget(panel.rows["observations"])
    picture("workbench-cleaned")
    act("Save", lambda: None)  # `save_as` presses it, and answers its file dialog
    act("Name the file", clicking.save_as, panel, Path("adjusted.gpkg").resolve())
    print("The report is there:", Path("adjusted.html").is_file())
    if folder:
        other_views(iface, panel, picture)


def other_views(iface, panel, picture):
    from qgis import core, gui

    import processing
    from netadjust.gui.job import Job
    from netadjust.gui.option_forms import InstrumentDialog, OptionsDialog
    from netadjust.processing.compat import tr
    from netadjust.tests.plugin import clicking

    clicking.press(panel, panel.undo)
    clicking.click_finding(panel, "wrong-row")
    panel.tabs.setCurrentWidget(panel.rows["points"])
    picture("points")
    iface.messageBar().clearWidgets()
    for button, kind in (
        (panel.job_page.edit_instrument, InstrumentDialog),
        (panel.job_page.all_options, OptionsDialog),
    ):
        clicking.press(panel, button)
        dialog = panel.findChild(kind)
        picture(kind.__name__, dialog)
        dialog.reject()
        clicking.settle(panel)
    clicking.choose(panel, panel.job_page.axes, tr("Not stated"))
    picture("error", panel)
    dialog = processing.createAlgorithmDialog("netadjust:adjust")
    dialog.resize(900, 700)
    dialog.show()
    picture("dialog", dialog)
    dialog.close()

    runpy.run_path(str(ROOT / "benchmarks/networks.py"))["grid"](Path.cwd(), 1024, blunders=0.0005)
    layers = {
        name: core.QgsVectorLayer(str(Path(f"{name}.csv").resolve()), name) for name in ("points", "observations")
    }
    core.QgsProject.instance().addMapLayers(list(layers.values()))
    core.QgsProject.instance().setCrs(core.QgsCoordinateReferenceSystem())
    panel.bench.change(Job(layers={role: layer.id() for role, layer in layers.items()}))
    clicking.settle(panel)
    picture("thousand")

    made = processing.run("netadjust:template", {"OUTPUT": str(Path("template.gpkg").resolve())})
    rows = core.QgsVectorLayer(made["OUTPUT_OBSERVATIONS"], "observations")
    rows.startEditing()
    feature = core.QgsVectorLayerUtils.createFeature(rows, core.QgsGeometry())
    feature["type"], feature["station"], feature["target"], feature["value"] = "direction", "A", "B", "123-65-56"
    form = gui.QgsAttributeDialog(rows, feature, False)
    form.setMode(gui.QgsAttributeEditorContext.Mode.AddFeatureMode)
    form.show()
    picture("form", form)


def inside_qgis():
    status = 0
    try:
        tutorial(os.environ["NETADJUST_PICTURES"])
    except Exception:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    os._exit(status)


if "NETADJUST_PICTURES" in os.environ:
    from qgis.PyQt.QtCore import QTimer

    QTimer.singleShot(0, inside_qgis)
elif __name__ == "__main__":
    sys.exit(launch(*sys.argv[1:]))
