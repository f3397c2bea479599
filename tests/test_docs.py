"""The docs must run, and say what the code does."""

import re
import shlex

import pytest

from netadjust.core.geodesy.observation_types import type_names
from netadjust.core.io.vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS
from netadjust.scripts import options_page
from netadjust.tests.command import main
from netadjust.tests.manual import PAGES, ROOT, blocks, enter_example, examples

RUNNABLE = [page for page in PAGES if blocks(page, "python") or "netadjust " in "".join(blocks(page, ""))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    """Python must print just what is shown. Of what commands print, a page may show only some lines."""
    enter_example(tmp_path, monkeypatch)
    for language, code, shown in examples(page):
        capsys.readouterr()
        if language == "":
            for line in code.replace("\\\n", "").splitlines():
                if line.startswith("netadjust "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line
            printed = "".join(capsys.readouterr()).splitlines()
            assert [line for line in (shown or "").splitlines() if line not in printed] == [], printed
        elif "import processing" not in code:
            exec(code, {})
            assert shown is None or capsys.readouterr().out == shown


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


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in (ROOT / "docs").glob("*.md") if f"](docs/{page.name})" not in readme]


@pytest.mark.parametrize("name", ["architecture.md", "sources.md"])
def test_the_files_that_a_page_names_exist(name):
    paths = re.findall(r"`([\w/]+/(?:\w+\.\w+)?)`", (ROOT / "docs" / name).read_text("utf-8"))
    folders = (ROOT, ROOT / "core", ROOT / "core/adjustment")
    assert paths
    assert not [path for path in paths if not any((folder / path).exists() for folder in folders)]
