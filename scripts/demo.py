"""Import and adjust the example of a raw file through Processing, into a GeoPackage, a report and a map picture."""

import sys
import tempfile
from pathlib import Path

import headless
from qgis import core

LAYERS = ("points", "ellipses", "observations")


def main(folder):
    import processing

    folder.mkdir(parents=True, exist_ok=True)
    example, package = headless.ROOT / "examples" / "field", folder / "adjusted.gpkg"
    package.unlink(missing_ok=True)
    imported = processing.run(
        "netadjust:importfield",
        {
            "INPUT": [str(example / "job.gsi")],
            "CONTROL": str(example / "control.txt"),
            "AXES": "ne",
            "CRS": "EPSG:25832",
            "OUTPUT_POINTS": "memory:",
            "OUTPUT_OBSERVATIONS": "memory:",
        },
    )
    results = processing.run(
        "netadjust:adjust",
        {
            "POINTS": imported["OUTPUT_POINTS"],
            "OBSERVATIONS": imported["OUTPUT_OBSERVATIONS"],
            "SIGMA_DIRECTION": 1.5,
            "SIGMA_ZENITH": 2.5,
            "SIGMA_DISTANCE": 2,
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
