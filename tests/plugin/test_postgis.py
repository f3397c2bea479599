"""Tables of a real PostGIS, which runs in a temporary folder and listens only on a socket there."""

import importlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from qgis import core

import netadjust
from netadjust.tests.plugin.layers import appending, features, inputs, survey_with
from netadjust.tests.surveys import mesh

Refused = core.QgsProcessingException


class Server:
    def __init__(self, folder):
        extension = max(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
        self.folder, self._programs = folder, Path("/usr/lib/postgresql", extension.parents[1].name, "bin")
        self._account = {"user": "postgres"} if os.geteuid() == 0 else {}  # PostgreSQL does not run as root
        if self._account:
            shutil.chown(folder, "postgres")

    def call(self, program, *arguments):
        clean = {"PATH": os.defpath, "LC_ALL": "C.UTF-8"}
        command = [self._programs / program, *arguments]
        done = subprocess.run(command, cwd=self.folder, env=clean, capture_output=True, text=True, **self._account)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def sql(self, text):
        return self.call(
            "psql", "-XAtq", "-h", self.folder, "-p", "5432", "-U", "owner", "postgres", "-c", text
        ).split()

    def uri(self, table, user="owner", host=None, geometry="(geom)"):
        return f"dbname='postgres' host={host or self.folder} port=5432 user='{user}' table={table} {geometry}"

    def output(self, table, **options):
        return f"postgres://{self.uri(table, **options)}"

    def layer(self, table, **options):
        layer = core.QgsVectorLayer(self.uri(table, **options), "table", "postgres")
        assert layer.isValid()
        return layer

    def tables(self):
        names = self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {name: int(self.sql(f'SELECT count(*) FROM "{name}"')[0]) for name in names}


@pytest.fixture(scope="module")
def server():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket, and closed to other users
        server = Server(folder)
        server.call("initdb", "-D", "data", "-U", "owner", "-A", "trust", "-E", "UTF8", "--no-sync")
        server.call("pg_ctl", "-D", "data", "-l", "log", "-w", "-o", f"-F -h '' -p 5432 -k {folder}", "start")
        try:
            server.sql("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; GRANT USAGE ON SCHEMA gis TO PUBLIC")
            server.sql("ALTER DATABASE postgres SET search_path = public, gis; CREATE ROLE guest LOGIN")
            yield server
        finally:
            server.call("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")


@pytest.fixture
def database(server):
    """With the tables `points` and `rows`."""
    server.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO guest")
    tables = inputs(mesh(), "EPSG:25832")
    for layer, uri in zip(tables.values(), (server.uri('"points"'), server.uri('"rows"', geometry=""))):
        assert not core.QgsVectorLayerExporter.exportLayer(layer, uri, "postgres", layer.crs())[0]
    return server


def adjust(run, survey=None, **parameters):
    return run("adjust", **{**inputs(survey or mesh(), "EPSG:25832"), "SURFACE": "plane", **parameters})


def test_tables_go_in_and_come_out(run, database):
    tables = {"POINTS": database.layer('"public"."points"'), "OBSERVATIONS": database.layer('"rows"', geometry="")}
    before, expected = database.tables(), netadjust.adjust(mesh().read())
    for _ in range(2):
        adjust(run, **tables, OUTPUT_POINTS=database.output('"Points"'), OUTPUT_OBSERVATIONS=database.output('"o"'))
    assert database.tables() == {**before, "Points": 9, "o": before["rows"]}
    found = features(database.layer('"Points"'))
    assert [found[name].geometry().asPoint().x() for name in expected.points["id"]] == pytest.approx(
        expected.points["east"], abs=1e-5
    )
    assert database.layer('"Points"').crs().authid() == "EPSG:25832"


def test_no_spelling_of_an_input_table_is_written_over(run, database):
    selection = database.uri('"(SELECT * FROM points)"')
    query = core.QgsVectorLayer(f"key='id' {selection}", "q", "postgres")
    table, before = database.layer('"public"."points"'), database.tables()
    for points, output in [
        (table, database.output('"points"')),
        (table, "postgis:" + database.uri('"public"."points"', host=f"{database.folder}/.")),
        (database.layer('"points"'), database.output('"public"."points"')),
        (query, database.output('"points"')),
        (table, appending(database.output('"points"'))),
    ]:
        with pytest.raises(Refused, match="is an input"):
            adjust(run, POINTS=points, OUTPUT_POINTS=output)
    with pytest.raises(Refused, match="Two outputs"):
        adjust(run, OUTPUT_POINTS=database.output('"out"'), OUTPUT_ELLIPSES=database.output('"public"."out"'))
    assert database.tables() == before


@pytest.mark.parametrize("fault", ["permission denied", "view seen depends", "duplicate key", "is a folder"])
def test_a_refused_write_leaves_the_earlier_results(run, database, fault, tmp_path):
    outputs = {
        "OUTPUT_OBSERVATIONS": database.output('"o"'),
        "OUTPUT_POINTS": database.output('"p"'),
        "OUTPUT_RELATIVE": str(tmp_path / "relative.csv"),
    }
    adjust(run, **outputs)
    before, survey = (database.tables(), (tmp_path / "relative.csv").read_bytes()), survey_with(16, note="same")
    if fault == "permission denied":
        outputs["OUTPUT_POINTS"] = database.output('"p"', user="guest")
    elif fault == "view seen depends":
        database.sql("CREATE VIEW seen AS SELECT * FROM p")
    elif fault == "duplicate key":
        outputs["OUTPUT_POINTS"] = outputs["OUTPUT_POINTS"].replace("table=", "key='note' table=")
    else:
        (tmp_path / "folder.html").mkdir()
        outputs["OUTPUT_REPORT"] = str(tmp_path / "folder.html")
    with pytest.raises(Refused, match=fault):
        adjust(run, survey, **outputs)
    assert (database.tables(), (tmp_path / "relative.csv").read_bytes()) == before


def test_rows_are_appended_all_or_not_at_all(run, database, tmp_path):
    database.sql("CREATE TABLE log (key serial PRIMARY KEY, name text UNIQUE, geom geometry(Point, 25832))")
    output = appending(database.output('"public"."log"'))
    with pytest.raises(Refused, match="dxf could not be written"):
        adjust(run, OUTPUT_POINTS=output, OUTPUT_ELLIPSES=str(tmp_path / "no-fields.dxf"))
    assert database.tables()["log"] == 0
    made = adjust(run, OUTPUT_POINTS=output)["OUTPUT_POINTS"]
    assert len(list(made.getFeatures())) == 9
    with pytest.raises(Refused, match="duplicate key"):
        adjust(run, mesh(16), OUTPUT_POINTS=output)
    assert database.tables()["log"] == 9


def test_columns_named_as_the_servers_own_are_kept(run, database):
    adjust(run, survey_with(geom="a", xmin="b"), OUTPUT_POINTS=database.output('"p"'))
    assert database.sql("SELECT DISTINCT geom_1, xmin_1, GeometryType(geom) FROM p") == ["a|b|POINT"]


def test_a_second_run_shows_in_the_loaded_layer(run, database):
    for survey in (mesh(), survey_with(16, note="new")):
        parameters = {**inputs(survey, "EPSG:25832"), "SURFACE": "plane", "OUTPUT_POINTS": database.output('"p"')}
        importlib.import_module("processing").runAndLoadResults("netadjust:adjust", parameters)
        (layer,) = core.QgsProject.instance().mapLayers().values()
        assert len(features(layer)) == len(survey.points)
    assert (features(layer)["P1"]["note"], layer.renderer().type()) == ("new", "RuleRenderer")
