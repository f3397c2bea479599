"""Reading a report's tables, and the small jobs that its tests share."""

import html
import re

from netadjust.tests.surveys import Survey

STATIONS = {
    "R1": (900.0, 2400.0),
    "A": (1000.0, 2000.0),
    "T1": (1210.0, 2080.0),
    "T2": (1395.0, 1960.0),
    "T3": (1620.0, 2035.0),
    "B": (1800.0, 1890.0),
    "R2": (2150.0, 2120.0),
}
LINES = {("A", "B"): 1.0, ("B", "C"): 1.5, ("C", "A"): 1.5}  # km


def rows_under(report, heading):
    """The rows of the first table of a section, each by its column heads."""
    part = report.split(f"<h2>{heading}</h2>")[1].split("</section>")[0].split("</table>")[0]
    heads = re.findall("<th[^>]*>(.*?)</th>", part.split("<thead>")[1].split("</thead>")[0])
    rows = (re.findall("<td[^>]*>(.*?)</td>", row) for row in part.split("<tbody>")[1].splitlines())
    return [dict(zip(map(html.unescape, heads), map(html.unescape, row))) for row in rows if row]


def traverse(kind="angle", closing=True, seed=3):
    """From A, oriented on R1, to B, and there onto R2 if it is `closing`."""
    names = list(STATIONS)
    survey = Survey.of(STATIONS, fixed=("R1", "A", "B", "R2"), seed=seed)
    for back, station, ahead in list(zip(names, names[1:], names[2:]))[: None if closing else -1]:
        if kind == "angle":
            survey.observe("angle", station, ahead, backsight=back, sigma=8)
        else:
            survey.observe("direction", station, back, ahead, sigma=6)
    for station, ahead in zip(names[1:-2], names[2:-1]):
        survey.observe("distance", station, ahead, sigma=6)
    return survey


def loop(misclosure=9.0):
    """The tables of 4 km of levelling that misclose by so many mm."""
    station, target = zip(*LINES)
    values = [1.0, 2.0, -3.0 + misclosure / 1000]
    lines = {"type": ["height_diff"] * 3, "station": station, "target": target, "value": values, "sigma": [4] * 3}
    return {"id": ["A", "B", "C"], "height": [100.0, None, None], "fixed": ["H", "", ""]}, {
        **lines,
        "length": list(LINES.values()),
    }
