"""Workbooks as Excel writes them, with shared strings and styles."""

import zipfile
from html import escape

RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
STYLES = (
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000\\°00\\\'00.0"/>'
    '<numFmt numFmtId="165" formatCode="[Red]0.000 &quot;metres&quot;"/></numFmts>'
    '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>'
    + "".join(f'<xf numFmtId="{number}"/>' for number in (0, 46, 164, 165, 14))
    + "</cellXfs></styleSheet>"
)
TIME, DIGITS, METRES, DATE = 1, 2, 3, 4  # the styles


def links(targets):
    listed = (
        f'<Relationship Id="r{k}" Type="{RELATION}/{kind}" Target="{to}"/>' for k, (kind, to) in enumerate(targets)
    )
    return f"<Relationships>{''.join(listed)}</Relationships>"


def workbook_parts(sheets):
    """A cell is a text, a number, None, or its attributes and its content as XML."""
    strings, parts = [], {}

    def cell(place, value):
        if isinstance(value, str):
            strings.append(f"<si><r><t>{escape(value[:1])}</t></r><r><t>{escape(value[1:])}</t></r></si>")
            value = ('t="s"', f"<v>{len(strings) - 1}</v>")
        attributes, content = value if isinstance(value, tuple) else ("", f"<v>{value}</v>")
        return "" if value is None else f'<c r="{place}" {attributes}>{content}</c>'

    for number, rows in enumerate(sheets.values()):
        cells = ["".join(cell(f"{chr(65 + c)}{r}", v) for c, v in enumerate(row)) for r, row in enumerate(rows, 1)]
        body = "".join(f'<row r="{r}">{each}</row>' for r, each in enumerate(cells, 1) if each)
        parts[f"xl/worksheets/{number}.xml"] = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
    listing = "".join(f'<sheet name="{name}" sheetId="{k + 1}" r:id="r{k}"/>' for k, name in enumerate(sheets))
    targets = [("worksheet", f"worksheets/{number}.xml") for number in range(len(sheets))]
    return {
        **parts,
        "[Content_Types].xml": f'<Types><Override PartName="/xl/worksheets/0.xml" ContentType="{SHEET_TYPE}"/></Types>',
        "_rels/.rels": links([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook xmlns:r="{RELATION}"><sheets>{listing}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": links([*targets, ("styles", "styles.xml"), ("sharedStrings", "/xl/strings.xml")]),
        "xl/styles.xml": STYLES,
        "xl/strings.xml": f"<sst>{''.join(strings)}</sst>",
    }


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path
