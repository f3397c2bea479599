"""A format in one file, for the test of the registry: a level book of lines `BM id height` and `RUN from to dh`."""

from netadjust.core.io.formats.records import table_of
from netadjust.core.io.tables import Tables


def read(path):
    points, rows = [], []
    for line, text in enumerate(path.read_text("utf-8-sig").splitlines(), 1):
        key, *cells = text.split() or [""]
        if key == "BM":
            points.append({"line": line, "id": cells[0], "height": float(cells[1]), "fixed": "H"})
        elif key == "RUN":
            ends = {"station": cells[0], "target": cells[1]}
            rows.append({"line": line, "type": "height_diff", **ends, "value": float(cells[2]), "sigma": 1.0})
    return Tables(
        table_of(path.name, points, ("id", "fixed"), ("height",), ()),
        table_of(path.name, rows, ("type", "station", "target"), ("value", "sigma"), ()),
        settled={"length_unit": "m"},
    )
