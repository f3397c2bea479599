"""Reading XML in a stream: encodings, and what is refused."""

import pytest

from netadjust.core.base.errors import InputError
from netadjust.core.io.field import xml_stream
from netadjust.core.io.formats import xml_parser
from netadjust.tests.field_survey import imported

POINT = '<LandXML>\n<CgPoint name="Пункт">1 2</CgPoint></LandXML>'
ROOTS = ["LandXML", "JOBFile", "GVX", "DnaXmlFormat"]


@pytest.mark.parametrize(
    ("declared", "true"),
    [("windows-1251", "cp1251"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "utf-8-sig")],
)
def test_encodings_and_blank_first_lines(tmp_path, declared, true):
    points = imported(tmp_path, f'\n<?xml version="1.0" encoding="{declared}"?>\n{POINT}'.encode(true)).points
    assert (points["id"][0], points["line"][0]) == ("Пункт", 4)


@pytest.mark.parametrize("root", ROOTS)
@pytest.mark.parametrize("declaration", ['<!ENTITY a "aa">', '<!ATTLIST a b CDATA "cc">'])
def test_entities_are_refused(tmp_path, root, declaration):
    with pytest.raises(InputError, match="line 2: XML entities"):
        imported(tmp_path, f"<!DOCTYPE a [\n{declaration}]><{root}></{root}>")


@pytest.mark.parametrize("root", ROOTS)
@pytest.mark.parametrize(
    ("limit", "content"),
    [("MAX_DEPTH", "<a>" * 99), ("MAX_FILE_BYTES", " " * 99), ("MAX_TAG_BYTES", '<a b="' + "c" * 99)],
    ids=["depth", "file", "tag"],
)
def test_sizes_past_a_limit_are_refused(tmp_path, monkeypatch, root, limit, content):
    monkeypatch.setattr(xml_parser, limit, 64)
    with pytest.raises(InputError, match="past a limit"):
        imported(tmp_path, f"<{root}>{content}")


def test_a_record_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xml_stream, "MAX_RECORD_ELEMENTS", 5)
    with pytest.raises(InputError, match="past a limit"):
        imported(tmp_path, f"<GVX><POINT>{'<a/>' * 6}</POINT></GVX>")


def test_chunks_may_cut_through_letters(tmp_path, monkeypatch):
    monkeypatch.setattr(xml_parser, "CHUNK_BYTES", 3)
    assert imported(tmp_path, POINT.encode("utf-16")).points["id"][0] == "Пункт"


def test_a_letter_that_the_declared_encoding_lacks_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="not in the encoding that it declares"):
        imported(tmp_path, f'<?xml version="1.0" encoding="ascii"?>{POINT}'.encode())
