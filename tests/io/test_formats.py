"""The registry of formats: a new one is a module and an entry, and the content decides which reads a file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import netadjust
from netadjust.core.io.formats.registry import FORMATS, Format, format_of
from netadjust.tests.command import main
from netadjust.tests.surveys import by_id, mesh

LOOP = "\nLEVELBOOK 1\nBM A 100\nRUN A B 1.000\nRUN B C 2.000\nRUN C A -3.003\n"
LEVEL_BOOK = Format("levelbook", "Level book", (".lev", ".csv"), r"^LEVELBOOK \d$", "netadjust.tests.io.line_format")


@pytest.fixture
def registered():
    FORMATS.append(LEVEL_BOOK)
    yield
    FORMATS.remove(LEVEL_BOOK)


@pytest.mark.parametrize("name", ["loop.lev", "loop.txt", "loop.xml"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_network_is_read_through_a_new_format_whatever_its_suffix(registered, name, line_end, tmp_path):
    (tmp_path / name).write_bytes(LOOP.replace("\n", line_end).encode("utf-8-sig"))
    points = by_id(netadjust.adjust(netadjust.read(tmp_path / name)).points)
    assert (points["B"]["height"], points["C"]["height"]) == pytest.approx((101.001, 103.002), abs=1e-6)


def test_the_command_takes_one_file_only_if_its_format_is_known(request, tmp_path, capsys):
    (tmp_path / "loop.lev").write_text(LOOP)
    arguments = ["adjust", str(tmp_path / "loop.lev"), "--out", str(tmp_path / "out")]
    assert main(arguments) == 2
    assert "one file that holds the whole network: Gama (.gkf, .xml)" in capsys.readouterr().err
    request.getfixturevalue("registered")
    assert main(arguments) == 0
    assert (tmp_path / "out/points.csv").exists()


def test_a_file_of_a_new_format_stands_alone_and_is_not_written_over(registered, tmp_path):
    (tmp_path / "points.csv").write_text(LOOP)
    with pytest.raises(netadjust.InputError, match="A Level book file holds its own observations"):
        netadjust.read(tmp_path / "points.csv", {"type": [], "station": []})
    with pytest.raises(netadjust.InputError, match="is an input"):
        netadjust.adjust(netadjust.read(tmp_path / "points.csv")).write(tmp_path)


def test_a_table_stays_a_table_under_a_formats_usual_suffix(registered, tmp_path):
    points, _ = mesh().save(tmp_path)
    points.write_text("# from <gama-local>\n" + points.read_text())
    assert format_of(points) is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gama_is_known_by_its_content_or_else_by_its_suffix(encoding, tmp_path):
    (tmp_path / "job.txt").write_text(netadjust.exportgama(mesh().read()).gama, encoding)
    assert format_of(tmp_path / "job.txt").name == "gama"
    assert format_of(tmp_path / "absent.GKF").name == format_of(tmp_path / "absent.xml").name == "gama"


@pytest.mark.skipif(sys.platform != "linux", reason="names a pipe by /dev/fd")
def test_recognising_takes_nothing_from_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, b"id,east,north\nA,1,2\n")
    os.close(writing)
    try:
        assert list(netadjust.read(f"/dev/fd/{reading}").points.ids) == ["A"]
    finally:
        os.close(reading)


def test_the_registry_imports_no_reader():
    conftest = str(Path(__file__).parents[1] / "conftest.py")  # which makes the checkout importable
    script = f"import runpy, sys; runpy.run_path({conftest!r}); import netadjust.core.io.formats.registry; "
    loaded = subprocess.check_output([sys.executable, "-c", script + "print(*sys.modules)"], text=True).split()
    assert "netadjust.core.io.formats.registry" in loaded
    assert [name for name in loaded if name == "numpy" or name.endswith("_reader")] == []
