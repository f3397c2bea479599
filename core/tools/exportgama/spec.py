"""Export GNU Gama: its inputs and outputs."""

from __future__ import annotations

from ...output.products import DocumentProduct
from ..algorithm import COUNT_FIGURES, DATA, Algorithm
from ..inputs import NETWORK_WITHOUT_PAIRS

ALGORITHM = Algorithm(
    id="exportgama",
    name="Export GNU Gama",
    group=DATA,
    help="""Write a network as the XML input of gama-local (.gkf).

The file is in metres and gon, with x north and y east, and every observation has its final sigma. gama-local computes \
on a plane, so it gives the result of Adjust network with the surface set to plane.""",
    inputs=NETWORK_WITHOUT_PAIRS,
    products=(
        DocumentProduct(
            "gama", "Gama file", "network.gkf", parameter_name="OUTPUT", file_filter="Gama files (*.gkf)", required=True
        ),
    ),
    figures=COUNT_FIGURES,
)
