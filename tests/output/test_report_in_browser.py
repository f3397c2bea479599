"""Real Chromium lays reports out with their print style, at the width that A4 leaves. Letter is wider."""

import html
import json
import re
import subprocess

import pytest

import netadjust
from netadjust.tests.manual import ROOT
from netadjust.tests.reports import loop, traverse
from netadjust.tests.surveys import mesh

MARKUP = '</style></title></td><script>document.title="ran"</script><img src=x>'
LONG = "a_point_with_a_name_that_nobody_would_want_to_type_" * 2
TRANSLATED = ["de", "es", "fr", "ru"]
A4_WIDTH, SIDE_MARGINS = 210, re.compile(r"margin: \d+mm (\d+)mm \d+mm (\d+)mm")
MEASURE = """<script>onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, width = frame.clientWidth;
    const parts = [...page.querySelectorAll("body *:not(svg *), svg text")];
    const juts = each => each.getBoundingClientRect().right > width + 1 || each.getBoundingClientRect().left < -1
      || (!each.closest("svg") && each.scrollWidth > each.clientWidth + 1);
    found[frame.name] = {
      jutting: parts.filter(juts).map(each => each.outerHTML.slice(0, 80)).slice(0, 3),
      foreign: page.querySelectorAll("script, img, link").length,
      text: page.body.innerText,
      front: page.querySelector("figure")?.getBoundingClientRect().bottom * 25.4 / 96,
    };
  }
  document.body.textContent = JSON.stringify(found);
}</script>"""


def example(name, **options):
    folder = ROOT / "examples" / name
    return netadjust.read(folder / "points.csv", folder / "observations.csv", crs="EPSG:25832", **options)


def two_epochs():
    points, lines = loop()
    return points, {**{name: [*cells, *cells] for name, cells in lines.items()}, "epoch": [1, 1, 1, 2, 2, 2]}


def awkward():
    """Markup and endless names in every place where the user's words are shown."""
    survey = mesh(6, ("direction", "slope_distance", "zenith"))
    names = {"P1": MARKUP, "P4": LONG}
    for row in (*survey.points, *survey.rows):
        row.update({key: names.get(row[key], row[key]) for key in ("id", "station", "target") if key in row})
    survey.rows[0].update(id=LONG, group=MARKUP, value=survey.rows[0]["value"] + 0.02)
    block = dict.fromkeys(("title", "client", "surveyor", "notes"), MARKUP + LONG)
    return netadjust.adjust(survey.read(), report_angles="dms", reject=True, **block)


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    reports = {
        "traverse": netadjust.adjust(traverse().read(), title="Mill Lane", report_angles="dms").report,
        "levelling": netadjust.misclosures(netadjust.read(*loop()), max_levelling=4).report,
        "gnss": netadjust.adjust(example("gnss"), report_angles="dms").report,
        "plan": netadjust.predict(example("plan")).report,
        "comparison": netadjust.compare(netadjust.read(*two_epochs())).report,
        "awkward": awkward().report,
    }
    for code in TRANSLATED:  # whose words are longer
        reports[code] = netadjust.adjust(example("gnss"), report_angles="dms", language=code).report
    reports["spoiled"] = reports["levelling"].replace("<td>", f"<td><img src=x>{LONG * 2}", 1)
    width = A4_WIDTH - sum(map(int, SIDE_MARGINS.search(reports["plan"]).groups()))
    frames = [
        f'<iframe name="{name}" scrolling="no" style="width: {width}mm" '
        f'srcdoc="{html.escape(report.replace("@media print", "@media all"))}"></iframe>'
        for name, report in reports.items()
    ]
    folder = tmp_path_factory.mktemp("browser")
    (folder / "all.html").write_text(f'<!DOCTYPE html><meta charset="utf-8">{MEASURE}{"".join(frames)}', "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder}", *offline]
    done = subprocess.run([*command, "--dump-dom", (folder / "all.html").as_uri()], capture_output=True, timeout=300)
    return json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout.decode(), re.DOTALL).group(1)))


@pytest.mark.parametrize("name", ["traverse", "levelling", "gnss", "plan", "comparison", "awkward", *TRANSLATED])
def test_nothing_overflows_the_page_and_nothing_is_run_or_loaded(measured, name):
    assert (measured[name]["jutting"], measured[name]["foreign"]) == ([], 0)


def test_the_measuring_sees_an_overflow_and_markup(measured):
    assert measured["spoiled"]["jutting"]
    assert measured["spoiled"]["foreign"] == 1


def test_ids_and_notes_stay_text(measured):
    text = measured["awkward"]["text"]
    assert text.count(MARKUP + LONG) == 4
    assert f"Station {MARKUP}" in text


@pytest.mark.parametrize("name", ["traverse", "gnss"])
def test_the_map_is_on_the_first_page_even_of_letter(measured, name):
    assert measured[name]["front"] < 279 - 2 * 16
