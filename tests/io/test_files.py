"""Files as people save them, bad input, and the files that are written."""

import csv
import json
import re

import numpy as np
import pytest

import netadjust
from netadjust.core.geodesy.units import angle_from_text
from netadjust.core.io.formats.digits import digits, joined
from netadjust.core.io.network_builder import build_network
from netadjust.core.io.sources import as_table
from netadjust.core.io.tables import Tables
from netadjust.core.network.options import ReadOptions
from netadjust.tests.adjustment.test_least_squares import correlated, mixed, same_points
from netadjust.tests.command import main
from netadjust.tests.surveys import columns, mesh


def commas(text):
    return text.replace(",", ";").replace(".", ",")


def renamed(text):
    names = {
        "east": "Easting (m)",
        "north": "NORTHING",
        "station": "From",
        "target": "To",
        "sigma": "Std. Dev.",
        "fixed": "Fix",
    }
    header, body = text.split("\n", 1)
    return (
        ",".join(names.get(name, name.upper()) for name in header.split(","))
        + "\n"
        + body.replace("direction", "Direction")
    )


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows-1252 with a title": lambda text: (
        ("Réseau, 2ème;;\n\n" + commas(text)).replace("\n", "\r\n").encode("cp1252")
    ),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "sep line": lambda text: ("sep=|\n" + text.replace(",", "|")).encode(),
    "empty rows and comments": lambda text: text.replace("\n", "\n,,,\n# checked\n\n").encode(),
    "stray spaces": lambda text: text.replace(",", " , ").encode(),
    "trailing separators": lambda text: text.replace("\n", ",,\n").encode(),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text).encode(),
    "thousands": lambda text: re.sub(r"\b(\d)(\d{3}),", "\\1\u00a0\\2,", commas(text)).encode(),
    "aligned with spaces": lambda text: text.replace(",\n", ",no\n").replace(",", "   ").encode(),
    "other names": lambda text: renamed(text).encode(),
    "header repeated": lambda text: (text + text.split("\n")[0] + "\n").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_another_way_gives_the_same_result(way, tmp_path):
    paths = mesh().save(tmp_path)
    clean = netadjust.adjust(netadjust.read(*paths))
    for path in paths:
        path.write_bytes(SAVED[way](path.read_text()))
    result = netadjust.adjust(netadjust.read(*paths))
    same_points(clean, result)
    result.write(tmp_path / "out")
    same_points(clean, netadjust.adjust(netadjust.read(tmp_path / "out/points.csv", tmp_path / "out/observations.csv")))


def test_numbers_as_text_numeric_ids_a_late_header_and_x_north_are_read():
    survey = mesh()
    clean = netadjust.adjust(survey.read())
    points = {"Field1": ["Job 7", "name"], "Field2": [None, "x"], "Field3": [None, "y"], "Field4": [None, "fixed"]}
    for point in survey.points:
        for cells, cell in zip(
            points.values(),
            (
                point["id"][1:],
                f"{point['north']}".replace(".", ","),
                f" {point['east']}".replace(".", ","),
                point["fixed"],
            ),
        ):
            cells.append(cell)
    rows = {
        name: np.array([float(c[1:]) for c in cells]) if name in ("station", "target") else cells
        for name, cells in columns(survey.rows).items()
    }
    result = netadjust.adjust(netadjust.read(points, rows, axes="ne"))
    assert list(result.points["id"]) == list("123456789")
    assert list(result.points["east"]) == list(clean.points["east"])


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *(
            (text, 50 + 1 / 60 + 55.5 / 3600)
            for text in ("50°01'55.5\"", "50 01 55,5", "50-01-55.5", "50:1:55.5", "50d01m55.5s", "50º 01′ 55.5″")
        ),
        ("-0-30-00", -0.5),
        ("50°30'", 50.5),
        ("50.5°", 50.5),
        ("100 gon", 90),
        ("S 10°30' W", 190.5),
        ("N 10-30-00 W", -10.5),
        *((text, np.nan) for text in ("50 61 00", "50.5 10 00", "50°01'55\"x", "1-2-3-4")),
    ],
)
def test_angles_as_text(text, degrees):
    assert np.degrees(angle_from_text(text)) == pytest.approx(degrees, nan_ok=True)


def test_all_faults_come_at_once_with_their_place_and_nothing_is_written(tmp_path, capsys):
    survey = mesh()
    survey.points[3].update(east=None, north=None, fixed="EN")
    survey.points.append({"id": "P2", "east": 1, "north": 2})
    for row, change in zip(
        survey.rows,
        ({"value": "312.4.5"}, {"type": "gravity"}, {"sigma": 0}, {"target": "P1"}, {"sigma": None}, {"value": "inf"}),
    ):
        row.update(change)
    assert main(["adjust", *map(str, survey.save(tmp_path)), "--out", str(tmp_path / "out")]) == 2
    said = capsys.readouterr().err
    for message in (
        "The input has 8 faults",
        'points.csv, row 5 (id P4), column fixed: "EN" holds a coordinate',
        'points.csv, row 11 (id P2), column id: "P2" is also the id',
        'observations.csv, row 2 (id 1), column value: "312.4.5" is not a number',
        'row 3 (id 2), column type: "gravity"',
        'row 4 (id 3), column sigma: "0"',
        'row 5 (id 4), column target: "P1" is the station itself',
        "row 6 (id 5), column sigma: the empty cell needs a value, or set --sigma-distance",
        'row 7 (id 6), column value: "inf"',
    ):
        assert message in said
    assert not (tmp_path / "out").exists()


REFUSED = {
    "thousands separator": lambda s: s.points[0].update(east="5,001"),
    "states a unit": lambda s: [row.update({"sigma (m)": row.pop("sigma")}) for row in s.rows],
    "has no column station": lambda s: [row.pop("station") for row in s.rows],
    "needs the observed value": lambda s: s.rows[0].update(value=None),
    "needs the ellipsoid": lambda s: s.rows[0].update(type="baseline", dx=1, dy=1, dz=1),
    "leaves north alone": lambda s: s.points[0].update(east=None),
    "names nothing": lambda s: s.correlations.append({"first": 1, "second": 999, "correlation": 0.5}),
    "positive definite": lambda s: s.correlations.extend(
        {"first": a, "second": b, "correlation": -0.9} for a, b in ((1, 2), (2, 3), (1, 3))
    ),
    r"and \d+ more faults": lambda s: [row.update(sigma="x") for row in s.rows],
    "the same coordinates": lambda s: [point.update(east=1, north=1, fixed="EN") for point in s.points[:2]],
}


@pytest.mark.parametrize("message", REFUSED)
def test_unusable_input_is_refused(message):
    survey = mesh()
    REFUSED[message](survey)
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.adjust(survey.read())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no header row"),
        (b"PK\x03\x04", "not a text file"),
        (b"id,east,north\nA,1,5,2,5\n", "row 2: more cells"),
        (b'id,east,north\n"A,1,2\nB,1,2\n', "row 2: a quotation mark"),
        (b"id,east,East,north\nA,1,2,3\n", "both"),
    ],
)
def test_a_broken_file_is_refused(content, message, tmp_path):
    points, observations = mesh().save(tmp_path)
    points.write_bytes(content)
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.read(points, observations)


def test_a_chosen_column_that_is_missing_is_named():
    tables = Tables(as_table(columns(mesh().points), "points", []), point_fields={"id": "label"})
    with pytest.raises(netadjust.InputError, match='has no column "label"'):
        build_network(tables, ReadOptions())


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 << 30)
    with pytest.raises(netadjust.InputError, match="limit of 2 GiB"):
        netadjust.read(tmp_path / "huge.csv")


JUNK = (
    "",
    "0",
    "-1",
    "1e11",
    "1e-300",
    "nan",
    "x",
    "P1",
    "P2",
    '"',
    ",",
    "\n",
    "yes",
    "H",
    "angle",
    "zenith",
    "vector",
    "position",
    "180",
    "é\x00",
)


def damage(path, random):
    rows = [line.split(",") for line in path.read_text().splitlines()]
    for _ in range(random.integers(1, 4)):
        row, how = rows[random.integers(len(rows))], random.random()
        if how < 0.8:
            row[random.integers(len(row))] = JUNK[random.integers(len(JUNK))]
        elif how < 0.9:
            rows = rows[: random.integers(1, len(rows) + 1)]
        else:
            column, junk = random.integers(len(row)), JUNK[random.integers(len(JUNK))]
            rows[1:] = [[*each[:column], junk, *each[column + 1 :]] for each in rows[1:]]
    path.write_text("\n".join(map(",".join, rows)))


def run_damaged(seed, folder):
    random = np.random.default_rng(seed)
    paths = (mesh, mixed, correlated, lambda: mixed().without_starts())[seed % 4]().save(folder)
    damage(paths[random.integers(len(paths)) if seed % 3 else 1], random)
    job = (netadjust.adjust, netadjust.lpadjust, netadjust.adjust, netadjust.misclosures, netadjust.predict)[seed % 5]
    try:
        job(netadjust.read(*paths), **({"reject": True} if seed % 5 == 2 else {})).write(folder / "out")
    except netadjust.NetAdjustError as error:
        return str(error)
    return json.loads((folder / "out/summary.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("seed", range(120))
def test_random_damage_gives_a_result_or_a_clear_error(seed, tmp_path):
    outcome = run_damaged(seed, tmp_path)
    assert "warnings" in outcome if isinstance(outcome, dict) else len(outcome) > 25


AWKWARD = ["=1+1", "+A", "-7", "@x", "'=q", "007", "<i>six</i>", 'a,"b"', "Žďár 北"]


def test_awkward_text_is_neither_markup_nor_formula_and_reads_back(tmp_path):
    survey, names = mesh(), dict(zip((f"P{k}" for k in range(1, 10)), AWKWARD))
    for row in survey.points + survey.rows:
        row.update(
            {key: names[cell] for key, cell in row.items() if cell in names},
            **{"=note": "=cmd|<script>", "group": "<script>"},
        )
    result = netadjust.adjust(survey.read())
    result.write(tmp_path)
    assert not re.search("<i>six|<script|https?:", (tmp_path / "report.html").read_text("utf-8"))
    for name in ("points", "observations", "relative"):
        with (tmp_path / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert all(re.fullmatch(r"-[\d.]+", cell) for cell in cells if cell[:1] in tuple("=+-@"))
        assert "'-7" in cells
    again = netadjust.adjust(netadjust.read(tmp_path / "points.csv", tmp_path / "observations.csv"))
    assert list(again.points["id"]) == AWKWARD
    assert set(again.observations["=note"]) == {"=cmd|<script>"}
    assert list(again.points.columns) == list(result.points.columns)
    ids = {
        feature["properties"]["id"] for feature in json.loads((tmp_path / "ellipses.geojson").read_text())["features"]
    }
    assert ids == set(result.points["id"][result.points["status"] == "adjusted"])


def test_numbers_are_written_rounded_and_without_padding():
    random = np.random.default_rng(0)
    values = np.concatenate(
        [random.normal(size=500) * 10.0 ** random.integers(-6, 9, 500), [0, -1e-9, 0.99999, 100, np.nan]]
    )
    for decimals in (0, 1, 4, 7):
        texts = joined([digits(values, decimals), b"\n"]).decode().split("\n")[:-1]
        assert texts[-1] == ""
        assert [float(text) for text in texts[:-1]] == pytest.approx(list(values[:-1]), 1e-14, 0.5001 * 10.0**-decimals)
        assert all(re.fullmatch(r"0|-?(0|[1-9]\d*)(\.\d*[1-9])?", text) and text != "-0" for text in texts[:-1])


def test_outputs_never_replace_an_input_and_come_whole_or_not_at_all(tmp_path):
    paths = mesh().save(tmp_path)
    before, result = paths[0].read_bytes(), netadjust.adjust(netadjust.read(*paths))
    assert main(["adjust", *map(str, paths), "--out", str(tmp_path)]) == 2
    with pytest.raises(netadjust.InputError, match="is an input"):
        result.write(tmp_path)
    assert paths[0].read_bytes() == before
    (tmp_path / "out/report.html").mkdir(parents=True)
    with pytest.raises(netadjust.InputError, match="cannot be written"):
        result.write(tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["report.html"]


def test_the_command_exits_with_1_without_a_solution_and_2_for_a_bad_option(tmp_path, capsys):
    survey = mesh()
    survey.rows = survey.rows[:1]
    arguments = ["adjust", *map(str, survey.save(tmp_path)), "--out", str(tmp_path / "out")]
    assert main(arguments) == 1
    assert main([*arguments, "--confidence", "95"]) == 2
    assert "--confidence is '95'. It must be at most" in capsys.readouterr().err


def test_the_report_of_a_large_network_stays_small():
    report = netadjust.adjust(mesh(3000).read()).report
    assert len(report) < 1_500_000
    assert "The worst 1,000 of 3,000 rows" in report
