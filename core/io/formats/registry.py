"""The formats of files that hold a whole network, and how each is recognised. Standard library only.

To add a format, write one module beside this one with a function `read(path) -> Tables`, and give it an entry in
`FORMATS`. The command, `netadjust.read` and the dialog's file filters go by that list. A reader is imported only when
a file of its format is read. The reader of a field file is in the package `field`, which says how to write one.
"""

from __future__ import annotations

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path

HEAD_BYTES = 16_384  # of a file, within which its signature must stand


@dataclass(frozen=True)
class Format:
    """A kind of file that is read into `Tables`.

    The content decides, because makers share suffixes and users change them. The `signature` is searched in the
    file's head, whose lines all end with a line feed, and where ^ and $ match at each line. It must match no table.
    """

    name: str  # for scripts; it never changes
    title: str  # for people, as in "Gama files"
    suffixes: tuple[str, ...]  # the usual ones, in lower case and with their dot
    signature: str  # a regular expression
    reader: str  # the module with `read`; a leading dot means this package. See `sources.read_as`
    claims_suffixes: bool = False  # a file that no signature matches is taken for this format by its suffix
    from_field: bool = False  # its reader has `read(job)`, and fills a `FieldJob`

    def recognises(self, head: str) -> bool:
        """Whether a file that begins so is of this format."""
        return re.search(self.signature, head, re.MULTILINE) is not None

    def __str__(self) -> str:
        return f"{self.title} ({', '.join(self.suffixes)})"


def _field(name: str, title: str, suffixes: str, signature: str) -> Format:
    """A format whose reader is the module of its name in the package `field`."""
    return Format(name, title, tuple(suffixes.split()), signature, f"..field.{name}", from_field=True)


def _root(tag: str) -> str:
    """The signature of XML with this root element."""
    return rf"\A\s*(?=<)[\s\S]*<(\w+:)?{tag}[\s>]"


_STARNET = (  # an inline option anywhere, or else a line of data where a table would have its header
    r"(?i)^[ \t]*\.(units?|order|2d|3d|delta|gps|sep\w*)([ \t]|$)|\A([ \t]*([#.'].*)?\n)*[ \t]*"
    r"([CP]H?[ \t]+\S+[ \t]+-?\d[\d.-]*[ \t]+-?\d|E[ \t]+\S+[ \t]+-?[\d.]+[ \t]*[!*#'\n]|[DT]B[ \t]+\S+[ \t]*[#'\n]"
    r"|([ABDLMV]|DV|BM|SS|G1)[ \t]+[^\s-]+-\S+[ \t]+[NS+-]?[\d.]|G0[ \t]+')"
)

FORMATS = [  # of two that recognise a file, the earlier reads it
    Format("gama", "Gama", (".gkf", ".xml"), r"\A\s*(?=<)[\s\S]*<(\w+:)?gama-(local|xml)\b", ".gama_reader", True),
    _field("gsi", "Leica GSI", ".gsi", r"^\*?[14]1[\d.]{4}[+-](.{8}|.{16})( \d\d[\d.]{4}[+-]| ?$)"),
    _field("sdr", "Sokkia SDR", ".sdr", r"^00[A-Z]{2}SDR(33|2)"),
    _field(
        "gts7", "Topcon GTS-7", ".gt7 .gts7 .gts", r"^(UNITS +[MF],[DG]|STN +[^,\n]*,.*\n(.*\n){0,9}(BKB|BS|FS|SS) )"
    ),
    _field("gts6", "Topcon GTS-6", ".gt6 .gts6", r"\A\s*_['+][^_]*_[()+ ]"),
    _field("nikon", "Nikon RAW", ".raw", r"^CO, *(Nikon RAW|(Dist|Angle) Units:)"),
    _field("m5", "Trimble and Zeiss M5", ".m5 .dat", r"^For[ _]M5\|Adr"),
    _field("geodimeter", "Geodimeter", ".job .are", r"\A(?=[\s\S]*^ *[25]=)(.*\n){0,3}\s*(\d{1,3}=.*\n\s*){2}"),
    _field("jobxml", "Trimble JobXML", ".jxl", _root("JOBFile")),
    _field("landxml", "LandXML and HeXML", ".xml .hexml", _root("LandXML")),
    _field("gvx", "NGS GVX", ".gvx", _root("GVX")),
    _field("dynaml", "DynaML", ".xml", _root("DnaXmlFormat")),
    _field("dna", "DNA", ".stn .msr", r"\A\s*!#=DNA .*(STN|MSR)"),
    _field("tdef", "Trimble Data Exchange", ".asc", r"\A\s*\[General\][\s\S]*^(\[(Stations|GPS)\]|GPSVectors=)"),
    _field(
        "rw5",
        "Carlson RW5 and TDS RAW",
        ".rw5 .raw",
        r"^((--)?(JB,NM|MO,AD\d)|(OC|BK|SS),OP.*,(N |BP|FP)|LS,H[IR]-?\d)",
    ),
    _field("starnet", "STAR*NET", ".dat", _STARNET),
    _field("book", "Field book", ".csv .xlsx", r"(?!)"),  # it is a table, and is known by its columns
]


def field_formats() -> list[Format]:
    """Those that `importfield` reads."""
    return [each for each in FORMATS if each.from_field]


def format_named(name: str) -> Format:
    """The entry of `FORMATS` with this name."""
    return {each.name: each for each in FORMATS}[name]


def format_of(source: object) -> Format | None:
    """The format of a file that holds a whole network. None for a table, in a file or in memory."""
    if not isinstance(source, (str, os.PathLike)):
        return None
    path = Path(source)
    head = _head(path)
    by_content = [each for each in FORMATS if each.recognises(head)]
    by_suffix = [each for each in FORMATS if each.claims_suffixes and path.suffix.lower() in each.suffixes]
    return next(iter(by_content + by_suffix), None)


def _head(path: Path) -> str:
    """The file's beginning as text. Signatures are ASCII, so the encoding of other letters does not matter."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return ""
        with path.open("rb", buffering=0) as file:
            head = file.read(HEAD_BYTES)
            file.seek(0)  # on some systems /dev/stdin shares its position with the next opening
    except OSError:  # the reader will say why
        return ""
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\x02", "")  # STX, from the cable
