"""An algorithm that is added by the documented recipe: one folder, and its id in the catalogue.

None of its inputs and outputs has a name that the front ends know.
"""

import sys
from contextlib import contextmanager

from netadjust.core import tools
from netadjust.core.tools.catalogue import IDS

SPEC = """
from __future__ import annotations

from dataclasses import dataclass

from ...base.option import option
from ...output.products import DocumentProduct, Geometry, TableProduct
from ..algorithm import DATA, Algorithm
from ..inputs import POINT_TABLE, FileInput


@dataclass(frozen=True)
class CentroidOptions:
    shift: float = option(0.0, "Shift to the east", "In metres.")


ALGORITHM = Algorithm(
    id="centroid",
    name="Centroid",
    group=DATA,
    help="The mean of the points.",
    inputs=(POINT_TABLE, FileInput("heading", "Heading", "A text for the memo.")),
    products=(
        TableProduct("centre", "Centre", "middle.csv", geometry=Geometry.POINT),
        DocumentProduct("memo", "Memo", "memo.txt", file_filter="Text files (*.txt)"),
    ),
    figures={"count": ("Points", int)},
    options=CentroidOptions,
)
"""
RUN = """
from pathlib import Path

import numpy as np

from ...base.messages import warning
from ...base.table import Shapes, Table
from ...output.layers import result_for
from ...output.result import Output


def run(network, options, heading=None):
    east, north = (network.points.table[name].mean(keepdims=True) for name in ("east", "north"))
    table = Table("centre", {"east": east + options.shift, "north": north})
    shapes = Shapes.of("point", np.column_stack([table["east"], north])[:, None])
    shifted = warning("centre-shifted", "{SHIFT} has moved the centre.", points=network.points.ids)
    summary = {"count": len(network.points), "warnings": [shifted] if options.shift else []}
    outputs = {"centre": Output(lambda: table, lambda: shapes)}
    return result_for(network, summary, outputs, memo=lambda: Path(heading).read_text() if heading else "None")
"""
POINTS = "id,east,north\nA,500000,5500000\nB,500100,5500300\n"


@contextmanager
def centroid_added(folder):
    """With `folder` as a further place for the folders of core/tools."""
    (folder / "centroid").mkdir()
    for name, text in {"__init__.py": "", "spec.py": SPEC, "run.py": RUN}.items():
        (folder / "centroid" / name).write_text(text)
    tools.__path__.append(str(folder))
    try:
        IDS.append("centroid")
        yield
    finally:
        tools.__path__.remove(str(folder))
        IDS.remove("centroid")
        for name in [name for name in sys.modules if name.startswith(f"{tools.__name__}.centroid")]:
            del sys.modules[name]
