#!/usr/bin/env python3
"""Build the zip for QGIS's "Install from ZIP". Usage: scripts/build_zip.py [FOLDER]

Before you upload it to the QGIS plugin repository, replace the placeholders at example.org in metadata.txt.
"""

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    "*.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "core/**/*",
    "processing/**/*",
    "gui/**/*",
    "icons/*",
    "locale/*.po",
    "examples/**/*",
    "docs/**/*",
)


def build(folder):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    target = Path(folder, f"netadjust-{metadata['general']['version']}.zip")
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(path for pattern in SHIPPED for path in ROOT.glob(pattern) if path.is_file()):
            name = path.relative_to(ROOT)
            if not any(part.startswith(".") or part == "__pycache__" for part in name.parts):
                archive.write(path, Path("netadjust", name))
    return target


if __name__ == "__main__":
    print(build(sys.argv[1] if len(sys.argv) > 1 else ROOT / "dist"))
