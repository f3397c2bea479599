"""Adjust the control example through Processing, into a GeoPackage, a report and a map picture."""

import sys
import tempfile
from pathlib import Path

import headless
from qgis import core

LAYERS = ("points", "ellipses", "observations")


def main(folder):
    import processing

    folder.mkdir(parents=True, exist_ok=True)
    example, package = headless.ROOT / "examples" / "control", folder / "adjusted.gpkg"
    package.unlink(missing_ok=True)
    results = processing.run(
        "netadjust:adjust",
        {
            "POINTS": str(example / "points.csv"),
            "OBSERVATIONS": str(example / "observations.csv"),
            "CRS": "EPSG:25832",
            "REJECT": True,
            **{f"OUTPUT_{name.upper()}": f"ogr:dbname='{package}' table=\"{name}\" (geom)" for name in LAYERS},
            "OUTPUT_REPORT": str(folder / "report.html"),
        },
    )
    layers = [core.QgsVectorLayer(f"{package}|layername={name}", name) for name in LAYERS]
    headless.draw(layers).save(str(folder / "map.png"))
    print(f"sigma0 {results['SIGMA0']:.3f}, global test {results['GLOBAL_TEST']}.\n{results['WARNINGS']}")
    print(f"See adjusted.gpkg, report.html and map.png in {folder}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application = headless.start(profile)
        main(Path(sys.argv[1]))
    headless.leave()
