"""The zip, installed in a clean profile, and the demonstration."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from netadjust.scripts import build_zip, headless
from netadjust.tests.plugin.layers import EXAMPLES, opened


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(build_zip.build(tmp_path_factory.mktemp("zip")))


def call(*command, cwd, **environment):
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_zip_keeps_the_plugin_repositorys_rules(archive):
    names, metadata = archive.namelist(), configparser.ConfigParser()
    metadata.read_string(archive.read("netadjust/metadata.txt").decode())
    assert {"name", "qgisminimumversion", "description", "about", "version", "author", "email", "repository"} <= set(
        metadata["general"]
    )
    assert {"netadjust/__init__.py", "netadjust/LICENSE", f"netadjust/{metadata['general']['icon']}"} <= set(names)
    assert all(
        re.fullmatch(r"netadjust/(LICENSE|[\w/-]+\.(py|po|txt|md|css|svg|png|csv|gsi|qgs|model3))", name)
        for name in names
    )
    assert os.path.getsize(archive.filename) < 5e6
    for name in (name for name in names if name.endswith(".py")):
        assert not re.search(
            r"(?m)^\s*assert |pickle|xml\.etree|\beval\(|\bexec\(|subprocess|PyQt[56]", archive.read(name).decode()
        ), name


def test_qgis_process_runs_the_installed_zip(archive, tmp_path):
    archive.extractall(tmp_path / "plugins")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's launcher is broken
    profile = {"HOME": str(tmp_path), "QGIS_PLUGINPATH": str(tmp_path / "plugins"), "PATH": "/usr/bin:/bin"}
    call(program, "plugins", "enable", "netadjust", cwd=tmp_path, **profile)
    tables = [f"{name.upper()}={EXAMPLES / 'gnss' / name}.csv" for name in ("points", "observations")]
    said = call(
        program,
        "--json",
        "run",
        "netadjust:adjust",
        "--",
        *tables,
        "CRS=EPSG:25832",
        "SCALE_BY=apriori",
        f"OUTPUT_POINTS={tmp_path}/p.gpkg",
        cwd=tmp_path,
        **profile,
    )
    assert json.loads(said[said.index("{") :])["results"]["GLOBAL_TEST"] == "passed"
    assert opened(str(tmp_path / "p.gpkg")).featureCount() == 8


RELOAD = """
import sys, threading
sys.path.append({scripts!r})
sys.modules["shapely"] = None
import headless
from qgis import core, utils
application, registry = headless.start({profile!r}, None), core.QgsApplication.processingRegistry()
import processing
parameters = dict(POINTS={example!r} + "/points.csv", OBSERVATIONS={example!r} + "/observations.csv", CRS="EPSG:25832")
print("python3-shapely" in registry.algorithmById("netadjust:adjust").canExecute()[1])
del sys.modules["shapely"]
for _ in range(3):
    print(processing.run("netadjust:adjust", parameters)["DOF"], threading.active_count())
    utils.unloadPlugin("netadjust")
    print(registry.providerById("netadjust"), [name for name in sys.modules if name.startswith("netadjust")])
    utils.loadPlugin("netadjust") and utils.startProcessingPlugin("netadjust")
headless.leave()
"""


def test_it_loads_without_a_dependency_and_unloads_without_a_trace(archive, tmp_path):
    archive.extractall(tmp_path / "plugins")
    script = RELOAD.format(
        scripts=str(headless.ROOT / "scripts"), profile=str(tmp_path), example=str(EXAMPLES / "control")
    )
    assert call(sys.executable, "-c", script, cwd=tmp_path).splitlines() == ["True", *["33 1", "None []"] * 3]


def test_the_demonstration_leaves_a_geopackage_a_report_and_a_map(tmp_path):
    assert "global test passed" in call(str(headless.ROOT / "scripts/demo.sh"), str(tmp_path), cwd=tmp_path)
    assert {"adjusted.gpkg", "report.html", "map.png"} <= {path.name for path in tmp_path.iterdir()}
