from __future__ import annotations

from .spec import DATA, Algorithm, NoOptions, Product

COUNTS = {"points": ("Points", int), "observations": ("Observations", int)}

IMPORT = Algorithm(
    id="importgama",
    name="Import GNU Gama",
    group=DATA,
    help="""Turn the XML input of gama-local (.gkf) into point, observation and correlation layers.

Whatever the file's axes and units, the layers are in east and north, clockwise degrees and metres. They have no CRS, \
because gama-local computes on a plane.""",
    inputs=("input",),
    products=(
        Product("points", "Points", "given_points"),
        Product("observations", "Observations", "sights"),
        Product("correlations", "Correlations"),
    ),
    figures=COUNTS,
    read_options=NoOptions,
)

EXPORT = Algorithm(
    id="exportgama",
    name="Export GNU Gama",
    group=DATA,
    help="""Write a network as the XML input of gama-local (.gkf).

The file is in metres and gon, with x north and y east, and every observation has its final sigma. gama-local computes \
on a plane, so it gives the result of Adjust network with the surface set to plane.""",
    inputs=("points", "observations", "correlations"),
    products=(Product("gama", "Gama file"),),
    figures=COUNTS,
)
