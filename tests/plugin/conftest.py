"""One real QGIS for these tests. If it is missing, they fail."""

import importlib

import pytest
from qgis import core

from netadjust.scripts import headless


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
