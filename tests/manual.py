"""The docs' code blocks, and a folder to run them in."""

import json
import re
import shutil
from pathlib import Path

import netadjust

ROOT = Path(netadjust.__file__).parent
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return [
        code for named, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text("utf-8")) if named == language
    ]


def examples(page):
    """Each block of commands or Python, in order: its language, its code, and the `output` block after it, if any."""
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text("utf-8"))
    for (language, code), (following, text) in zip(found, [*found[1:], ("", "")]):
        if language in ("", "python"):
            yield language, code, text if following == "output" else None


def enter_example(folder, monkeypatch):
    for name in ("points.csv", "observations.csv"):
        shutil.copy(ROOT / "examples/control" / name, folder)
    for name in ("job.gsi", "control.txt"):
        shutil.copy(ROOT / "examples/field" / name, folder)
    shutil.copytree(ROOT / "examples/dam", folder / "dam")
    wall = {"type": "LineString", "coordinates": [[683_700, 5_790_300], [683_700, 5_790_450]]}
    (folder / "buildings.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": wall}]})
    )
    monkeypatch.chdir(folder)
