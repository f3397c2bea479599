"""One field file: its lines, numbers, units and date, and what its reader passed over."""

from __future__ import annotations

import codecs
import datetime
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...base.errors import InputError, bad_input
from ...base.faults import shown
from ...base.messages import Message, OptionName, Text, warning
from ...base.progress import checkpoint
from ...geodesy.units import METRES
from ..files import read_bytes
from .options import FieldOptions

DEGREES = {"deg": 1.0, "gon": 0.9, "mil": 360 / 6400, "rad": 180 / math.pi}  # in one unit; dms is packed
METRES_IN = {**METRES, "mm": 0.001, "cm": 0.01, "km": 1000.0}
SOME_FOOT = "feet"  # for `states`, where a file does not say which
LARGEST_NUMBER = 1e12  # no reading or coordinate comes near it
LINES_BETWEEN_CHECKPOINTS = 4096
_OPTIONS = {"angle": "angle_unit", "length": "length_unit", "axes": "axes"}
_FRAMING = b"\x02\x03\x1a"  # STX and ETX from the cable, and DOS's end of file
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"\b(\d{4})[-./](\d\d)[-./](\d\d)\b", re.ASCII)
_MONTH_NAMED = re.compile(r"\b(\d\d?)-([A-Za-z]{3})-(\d{4}|\d\d)\b", re.ASCII)
_PACKED = re.compile(r"([+-]?)(\d*)\.?(\d*)", re.ASCII)


@dataclass
class PassedOver:
    """The records of one kind that gave no row."""

    what: str | Text
    could_be_observed: bool
    lines: list[int] = field(default_factory=list)


class FieldFile:
    """What all readers need in order to take values from a file. `line` always counts from 1."""

    def __init__(self, path: Path, options: FieldOptions, label: str = "") -> None:
        self.path, self.options = path, options
        self.file = label or path.name  # in messages, and in the column `file`
        self.title = ""  # of the format
        self.date: datetime.date | None = None  # the first that the file gives
        self.messages: list[Message] = []  # warnings and notes
        self.passed_over: dict[str, PassedOver] = {}
        self.taken: dict[tuple[str, str], str] = {}  # (angle, length or axes; its unit): from file, option or habit
        self._habits = {"angle": "deg", "length": "m", "axes": "ne"}
        self._units: dict[str, str] = {}
        self._not_applied: set[str] = set()

    def content(self) -> bytes:
        """The file without a byte-order mark, and with a line feed for each kind of line end."""
        content = read_bytes(self.path)
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            content = content.decode("utf-16", "replace").encode()
        return re.sub(rb"\r\r?\n|\r", b"\n", content.removeprefix(codecs.BOM_UTF8))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number. One character is one byte, so fixed columns can be cut."""
        lines = self.content().translate(None, _FRAMING).rstrip(b"\0").decode("latin-1").split("\n")
        if lines[-1].strip():
            self.warn_of_cut(len(lines))
        for line, text in enumerate(lines, 1):
            if line % LINES_BETWEEN_CHECKPOINTS == 0:
                checkpoint()
            if text and not text.isspace():
                yield line, text

    @staticmethod
    def name(text: str) -> str:
        """An id or a code from `lines`, without its padding, and with its letters as UTF-8 or else Windows-1252."""
        if text.isascii():
            return text.strip()
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeError):
                return text.encode("latin-1").decode(encoding).strip()
        return text.strip()

    def habits(self, **units: str) -> None:
        """The `angle`, `length` and `axes` to take, with a warning, if neither the file nor the user names them."""
        self._habits.update(units)

    def states(self, **units: str) -> None:
        """The file names its `angle` (dms, or of DEGREES), `length` (of METRES_IN, or SOME_FOOT) or `axes` (en, ne)."""
        for kind, unit in units.items():
            if unit != SOME_FOOT:
                self._take(kind, unit, "file")
            elif self.options.length_unit in ("ft", "us_ft"):
                self._take(kind, self.options.length_unit, "option")
            else:
                self._take(kind, "ft", "habit")

    def unit(self, kind: str) -> str:
        """The unit of `angle` or `length`, or the order of the `axes`, that holds now."""
        if kind not in self._units:
            chosen = getattr(self.options, _OPTIONS[kind])
            self._take(kind, chosen or self._habits[kind], "option" if chosen else "habit")
        return self._units[kind]

    def _take(self, kind: str, unit: str, source: str) -> None:
        if source == "habit" and (kind, unit) not in self.taken:
            self.messages.append(
                warning(
                    "field-unit-assumed",
                    "{file} leaves its units open, and was read with {unit}. If that is wrong, set {option}.",
                    file=self.file,
                    unit=unit_in_words(unit),
                    option=OptionName(_OPTIONS[kind]),
                )
            )
        self._units[kind] = unit
        self.taken.setdefault((kind, unit), source)

    def number(self, text: str, line: int) -> float:
        """NaN for a blank."""
        if not text:
            return math.nan
        try:
            value = float(text)
        except ValueError:
            if text.strip():
                raise self.not_a_number(text, line) from None
            return math.nan
        if not abs(value) < LARGEST_NUMBER or "_" in text:
            raise self.not_a_number(text, line)
        return value

    def numbers(self, texts: Sequence[str], line: int) -> list[float]:
        """As `number` for each, but sooner."""
        try:
            values = list(map(float, texts))
            if math.hypot(*values) < LARGEST_NUMBER and "_" not in "".join(texts):
                return values
        except ValueError:
            pass
        return [self.number(text, line) for text in texts]

    def length(self, text: str, line: int, unit: str = "") -> float:
        """Metres, or NaN for a blank. The file's unit holds, unless the value has its own."""
        value = self.number(text, line)
        return value * METRES_IN[unit or self.unit("length")] if value and not math.isnan(value) else value

    def angle(self, text: str, line: int, unit: str = "") -> float:
        """Decimal degrees, or NaN for a blank. The file's unit holds, unless the value has its own."""
        value = self.number(text, line)
        if math.isnan(value):
            return value
        unit = unit or self.unit("angle")
        if unit != "dms":
            return value * DEGREES[unit]
        value = unpacked(text)
        if math.isnan(value):
            raise bad_input(
                "field-not-packed-degrees",
                "{file}, line {line}: {text} is no angle in packed degrees, whose minutes and seconds stay below 60. "
                "Correct it, or the file's unit; if the file names none, set {ANGLE_UNIT}.",
                file=self.file,
                line=line,
                text=shown(text.strip()),
            )
        return value

    def east_north(self, first: str, second: str, line: int) -> tuple[float, float]:
        """Two coordinates in the file's order and unit, as east and north in metres."""
        one, other = self.length(first, line), self.length(second, line)
        if math.isnan(one + other):
            return math.nan, math.nan
        return (one, other) if one == other or self.unit("axes") == "en" else (other, one)

    def dated(self, year: int, month: int, day: int) -> None:
        """The day of the survey. The first that exists is kept. Years of two digits run from 1970 to 2069."""
        if year < 100:
            year += 2000 if year < 70 else 1900
        with suppress(ValueError, OverflowError):
            self.date = self.date or datetime.date(year, month, day)

    def dated_in(self, text: str) -> None:
        """Take a date from a text, if it has one whose order is sure: 2024-03-07, 2024.03.07 or 07-Mar-24."""
        if found := _YEAR_FIRST.search(text):
            self.dated(int(found[1]), int(found[2]), int(found[3]))
        elif (found := _MONTH_NAMED.search(text)) and found[2].lower() in _MONTHS:
            self.dated(int(found[3]), _MONTHS.index(found[2].lower()) + 1, int(found[1]))

    def pass_over(self, what: str | Text, line: int, could_be_observed: bool = True) -> None:
        """Count a record that gives no row. `what` is its keyword in the file, or a phrase.

        All are in the report. Those that could be observations are in a warning too.
        """
        what = shown(what) if isinstance(what, str) else what
        self.passed_over.setdefault(str(what), PassedOver(what, could_be_observed)).lines.append(line)

    def warn_of_cut(self, line: int) -> None:
        """The file's last record has no end."""
        self.messages.append(
            warning(
                "field-file-unfinished",
                "{file} ends within line {line}, so it may be cut off. Check the values of that line.",
                file=self.file,
                line=line,
            )
        )

    def not_applied(self, what: Text, line: int) -> None:
        """The file names a correction, and it is not known whether the readings have it. One warning for each kind."""
        if str(what) not in self._not_applied:
            self._not_applied.add(str(what))
            self.messages.append(
                warning(
                    "field-correction-not-applied",
                    "{file}, line {line} gives {what}. The readings were taken to include it. Check that the "
                    "instrument had applied it, as by a known distance.",
                    file=self.file,
                    line=line,
                    what=what,
                )
            )

    def not_a_number(self, text: str, line: int) -> InputError:
        """An error to raise."""
        return bad_input(
            "field-not-a-number",
            "{file}, line {line}: {text} is not a number. Correct the line, or export the job again.",
            file=self.file,
            line=line,
            text=shown(text.strip()),
        )

    def damaged(self, text: str, line: int) -> InputError:
        """An error to raise, for a record that does not have its format's shape."""
        return bad_input(
            "field-record-damaged",
            "{file}, line {line}: {text} is damaged or cut off, or is not {title}. Correct or remove the line, or "
            "export the job again.",
            file=self.file,
            line=line,
            text=shown(text.strip()),
            title=self.title,
        )

    def unsupported(self, setting: str, line: int) -> InputError:
        """An error to raise, for a setting that changes what the readings mean in a way that is not known."""
        return bad_input(
            "field-setting-unknown",
            "{file}, line {line}: the setting {setting} is not known, and the readings depend on it. Export the job "
            "with another setting, or in another format.",
            file=self.file,
            line=line,
            setting=shown(setting.strip()),
        )


def unpacked(text: str) -> float:
    """Decimal degrees of packed ones, split as text: 12.34567 is 12°34'56.7". NaN if they are none.

    Exactly 60 seconds pass, since instruments round up to them.
    """
    found = _PACKED.fullmatch(text.strip())
    if not found:
        return math.nan
    digits = found[3].ljust(4, "0")
    minutes, seconds = int(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
    if minutes >= 60 or seconds > 60:
        return math.nan
    degrees = float(found[2] or 0) + minutes / 60 + seconds / 3600
    return -degrees if found[1] == "-" else degrees


def unit_in_words(unit: str) -> Text | str:
    """A unit, or an order of axes, for a sentence."""
    return {
        "deg": Text("decimal degrees"),
        "dms": Text("packed degrees"),
        "rad": Text("radians"),
        "m": Text("metres"),
        "ft": Text("international feet"),
        "us_ft": Text("US survey feet"),
        "en": Text("east before north"),
        "ne": Text("north before east"),
    }.get(unit, unit)
