"""The docs must run, and say what the code does."""

import re
import shlex

import pytest

from netadjust.core.geodesy.observation_types import type_names
from netadjust.core.io.vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS
from netadjust.scripts import options_page
from netadjust.tests.command import main
from netadjust.tests.manual import PAGES, ROOT, blocks, enter_example

RUNNABLE = [page for page in PAGES if blocks(page, "python") or "netadjust " in "".join(blocks(page, ""))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_commands_and_snippets_run(page, tmp_path, monkeypatch):
    enter_example(tmp_path, monkeypatch)
    for line in "".join(blocks(page, "")).replace("\\\n", "").splitlines():
        if line.startswith("netadjust "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line
    for code in blocks(page, "python"):
        if "import processing" not in code:
            exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).is_file(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text("utf-8").lower()


def test_the_option_page_is_current():
    assert (ROOT / "docs/options.md").read_text("utf-8") == options_page.page()


def test_every_input_column_and_type_is_described():
    text = (ROOT / "docs/tables.md").read_text("utf-8")
    assert not [name for name in (*POINT_COLUMNS, *OBSERVATION_COLUMNS, *type_names()) if f"`{name}`" not in text]
