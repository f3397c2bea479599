"""Import field files: its inputs and outputs."""

from __future__ import annotations

from dataclasses import replace

from ...io.field.options import ImportOptions
from ...io.formats.registry import field_formats
from ...output.products import OBSERVATIONS, POINTS, REPORT, TableProduct
from ..algorithm import COUNT_FIGURES, DATA, Algorithm, NoOptions
from ..inputs import CONTROL_FILE, FileInput, PointLayerInput

ALGORITHM = Algorithm(
    id="importfield",
    name="Import field files",
    group=DATA,
    help="""Turn the raw files of total stations, levels and GNSS into point and observation layers.

Each file is recognised by its content. The layers are in decimal degrees and metres, and each row names the file and \
the line that it came from. A point is fixed only if it is control, if you hold it, or if its file says so.

Read the report before you adjust: it shows the units that were taken, the set-ups, and all that was passed over.""",
    inputs=(
        FileInput(
            "input",
            "Field files",
            "One or more raw files of instruments or controllers, or field books.",
            required=True,
            formats=tuple(field_formats()),
            several=True,
        ),
        CONTROL_FILE,
        PointLayerInput("control_layer", "Control layer", "Points to hold, with an id and perhaps a height."),
    ),
    products=(
        replace(POINTS, style="given_points"),
        OBSERVATIONS,
        TableProduct("correlations", "Correlations", "correlations.csv"),
        REPORT,
    ),
    figures={**COUNT_FIGURES, "setups": ("Set-ups", int), "passed_over": ("Records passed over", int)},
    options=ImportOptions,
    read_options=NoOptions,
)
