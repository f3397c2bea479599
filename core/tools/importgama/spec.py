"""Import GNU Gama: its inputs and outputs."""

from __future__ import annotations

from dataclasses import replace

from ...io.formats.registry import format_named
from ...output.products import OBSERVATIONS, POINTS, TableProduct
from ..algorithm import COUNT_FIGURES, DATA, Algorithm, NoOptions
from ..inputs import FileInput

ALGORITHM = Algorithm(
    id="importgama",
    name="Import GNU Gama",
    group=DATA,
    help="""Turn the XML input of gama-local (.gkf) into point, observation and correlation layers.

Whatever the file's axes and units, the layers are in east and north, clockwise degrees and metres. They have no CRS, \
because gama-local computes on a plane.""",
    inputs=(
        FileInput(
            "input",
            "Gama file",
            "The XML input of gama-local (.gkf).",
            required=True,
            formats=(format_named("gama"),),
        ),
    ),
    products=(
        replace(POINTS, style="given_points"),
        OBSERVATIONS,
        TableProduct("correlations", "Correlations", "correlations.csv"),
    ),
    figures=COUNT_FIGURES,
    read_options=NoOptions,
)
