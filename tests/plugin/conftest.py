"""One real QGIS for these tests. If it is missing, they fail."""

import importlib
import sys

import pytest
from qgis import core, gui

from netadjust.gui.window import Window
from netadjust.scripts import headless
from netadjust.scripts.stand_in_window import Interface


@pytest.fixture(scope="session", autouse=True)
def application(tmp_path_factory):
    started = headless.start(tmp_path_factory.mktemp("profile"))
    pytest.qgis_application = started  # must outlive every layer
    return started


@pytest.fixture
def run():
    """processing.run for one of ours, with the temporary layers that it is asked for."""

    def run(name, *outputs, feedback=None, **parameters):
        parameters.update({f"OUTPUT_{output.upper()}": "memory:" for output in outputs})
        return importlib.import_module("processing").run(f"netadjust:{name}", parameters, feedback=feedback)

    yield run
    core.QgsProject.instance().clear()


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session, exitstatus):
    session.config.add_cleanup(lambda: headless.leave(int(exitstatus)))


@pytest.fixture(scope="session")
def iface():
    gui.QgsGui.editorWidgetRegistry().initEditors()
    pytest.qgis_interface = Interface()
    return pytest.qgis_interface


@pytest.fixture
def window(iface, monkeypatch):
    """What the plugin adds to the window. A Python error in a slot fails the test."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, failure, _trace: errors.append(failure))
    made = Window(iface)
    yield made
    made.close()
    core.QgsProject.instance().clear()
    iface.messageBar().clearWidgets()
    if errors:
        raise errors[0]


@pytest.fixture
def panel(window):
    window.open.trigger()
    return window.panel
