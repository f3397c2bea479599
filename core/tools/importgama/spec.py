"""Import GNU Gama: its inputs and outputs."""

from __future__ import annotations

from ...output.products import Product
from ..algorithm import COUNTS, DATA, Algorithm, NoOptions

ALGORITHM = Algorithm(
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
