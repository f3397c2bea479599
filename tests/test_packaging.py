"""pip must give the API and the command."""

import configparser
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import netadjust

ROOT = Path(netadjust.__file__).parent


def run(*command, cwd, **environment):
    return subprocess.run(
        list(map(str, command)), cwd=cwd, env={**os.environ, **environment}, check=True, capture_output=True, text=True
    ).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_package_has_every_file_and_adjusts(route, tmp_path):
    source, site, pip = tmp_path / "source", tmp_path / "site", (sys.executable, "-m", "pip")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", source, cwd=tmp_path)
        requirement = next(tmp_path.glob("*.whl"))
    else:
        for step in (
            ("init",),
            ("add", "."),
            ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "All"),
        ):
            run("git", *step, cwd=source)
        requirement = f"git+{source.as_uri()}"
    run(*pip, "install", "--no-deps", "--no-build-isolation", "--target", site, requirement, cwd=tmp_path)

    def files(folder):
        return {path.relative_to(folder) for path in (folder / "core").rglob("*.*") if path.suffix != ".pyc"}

    assert files(site / "netadjust") == files(ROOT)
    assert {path.name for path in (site / "netadjust/locale").iterdir()} == {"de.po", "es.po", "fr.po", "ru.po"}
    example = ROOT / "examples/levelling"
    said = run(
        site / "bin/netadjust",
        "adjust",
        example / "points.csv",
        example / "observations.csv",
        "--out",
        "out",
        cwd=tmp_path,
        PYTHONPATH=str(site),
    )
    assert "Degrees of freedom: 7" in said
    assert (
        run(
            sys.executable,
            "-c",
            "import netadjust; print(netadjust.adjust.__name__)",
            cwd=tmp_path,
            PYTHONPATH=str(site),
        )
        == "adjust\n"
    )


def test_the_plugin_and_the_package_have_one_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    assert metadata["general"]["version"] == netadjust.__version__
