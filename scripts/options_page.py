#!/usr/bin/env python3
"""Write docs/options.md from the algorithms' descriptions."""

import runpy
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INTRO = """# Options

`scripts/options_page.py` makes this page from the code. `ANGLE_UNIT` is `angle_unit=` in Python and `--angle-unit`
on the command line. The first of an option's values is its default. `ENCODING` names that of CSV files which are
neither Unicode nor Windows-1252; in QGIS it is the layer's own data source encoding.

In Processing, `ID_FIELD`, `EAST_FIELD`, `NORTH_FIELD`, `HEIGHT_FIELD`, `FIXED_FIELD`, `TYPE_FIELD`, `STATION_FIELD`,
`TARGET_FIELD`, `BACKSIGHT_FIELD`, `VALUE_FIELD`, `SIGMA_FIELD` and `SET_FIELD` choose a column by hand. The output of
`exportgama` is `OUTPUT`; any other is `OUTPUT_` and its name. Beside its figures, each algorithm gives `WARNINGS`,
one to a line, and `FINDINGS`, the same as JSON with their [codes](warnings.md) and the points and rows concerned.
`template` exists in Processing only: it takes `CRS`, and writes the GeoPackage `OUTPUT`.
"""


def values(option):
    if option.choices:
        return ", ".join(
            f"`{choice}`" for choice in sorted(option.choices, key=lambda choice: choice != option.default)
        )
    if option.type is bool or option.default is None:
        return "off" if option.type is bool else "not set"
    return f"`{option.default}`" if option.type is str else f"{option.default:g}"


def page():
    from netadjust.core.tools.catalogue import ALGORITHMS

    lines = [INTRO, "| Algorithm | Inputs | Outputs | Figures |", "|---|---|---|---|"]
    users = {}
    for algorithm in ALGORITHMS.values():
        cells = (
            [each.name for each in algorithm.inputs],
            [each.name for each in algorithm.products],
            algorithm.figures,
        )
        lines.append(f"| `{algorithm.id}` | {' | '.join(', '.join(names) for names in cells)} |")
        for option in algorithm.all_options:
            users.setdefault(option, []).append(f"`{algorithm.id}`")
    groups = {}
    for option, names in users.items():
        groups.setdefault(", ".join(names), []).append(option)
    for names, options in groups.items():
        lines += ["", f"## For {names}", "", "| Option | Values | Meaning |", "|---|---|---|"]
        for option in options:
            meaning = f"{option.label}. {option.help}".replace("|", "\\|")
            lines.append(f"| `{option.name.upper()}` | {values(option)} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    runpy.run_path(str(ROOT / "tests" / "conftest.py"))
    (ROOT / "docs" / "options.md").write_text(page(), "utf-8")
