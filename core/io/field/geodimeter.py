"""Geodimeter job and area files. A line is a label, `=` and a value. The order within a record is the user's own."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isnan, nan
from statistics import median
from typing import NamedTuple

from ...base.messages import Text
from .file import SOME_FOOT, unpacked
from .job import FieldJob, Origin

STATION, HI, CODE, TARGET, HT, BACKSIGHT, CIRCLE_SET, UNITS, DATE = 2, 3, 4, 5, 6, 62, 21, 23, 51
CIRCLE, ZENITH, SLOPE, RISE, HORIZONTAL = 7, 8, 9, 10, 11
CIRCLE_2, ZENITH_2, CIRCLE_1, ZENITH_1 = 17, 18, 24, 25  # by face
NORTH, EAST, HEIGHT = 37, 38, 39
SLOPE_OFFSET, PPM = 20, 30
ANGLES = frozenset((CIRCLE, ZENITH, CIRCLE_1, ZENITH_1, CIRCLE_2, ZENITH_2))
READINGS = frozenset((*ANGLES, SLOPE, RISE, HORIZONTAL))
REMARKS = frozenset(
    (0, 1, 15, 16, 19, 22, 43, 46, *range(50, 60), 74)
)  # notes, face differences, scale, sigma, weather
READ = frozenset((*READINGS, STATION, HI, CODE, TARGET, HT, BACKSIGHT, CIRCLE_SET, UNITS, NORTH, EAST, HEIGHT))
LENGTH_UNITS, ANGLE_UNITS = {"1": "m", "2": SOME_FOOT}, {"1": "gon", "2": "dms", "3": "deg", "4": "mil"}
ENOUGH_PACKED = 8  # other angles pass for packed ones 36 times in 100, so eight do it 3 times in 10,000
_LINE = re.compile(r"\s*(\d{1,3}) *=(.*)", re.ASCII)


class _Value(NamedTuple):
    text: str
    line: int


Record = dict[int, _Value]
ABSENT = _Value("", 0)


def read(job: FieldJob) -> None:
    records = list(_records(job))
    stated = next((record[UNITS] for record in records if UNITS in record), None)
    if stated:
        _state_units(job, stated)
    else:
        job.habits(angle=_likely_angle_unit(job, records), length="m")
    job.states(axes="ne")
    for record in records:
        _read_record(job, record)


def _records(job: FieldJob) -> Iterator[Record]:
    """A reading that comes again within a record starts another, of the same target."""
    record: Record = {}
    for line, text in job.lines():
        found = _LINE.match(text)
        if not found:
            job.pass_over(Text("lines without a label"), line)
            continue
        label = int(found[1])
        if label in (STATION, TARGET, BACKSIGHT):
            yield record
            record = {}
        elif label in READINGS and label in record:
            yield record
            record = {TARGET: _Value(record.get(TARGET, record.get(BACKSIGHT, ABSENT)).text, line)}
        record[label] = _Value(found[2], line)
    yield record


def _state_units(job: FieldJob, value: _Value) -> None:
    digits = value.text.strip().zfill(4)
    if digits[2] not in LENGTH_UNITS or digits[3:] not in ANGLE_UNITS:
        raise job.unsupported(f"{UNITS}={value.text}", value.line)
    job.states(length=LENGTH_UNITS[digits[2]], angle=ANGLE_UNITS[digits[3]])


def _likely_angle_unit(job: FieldJob, records: list[Record]) -> str:
    """By the surest sign that there is: readings over 360, the faces, minutes and seconds, and last the zeniths."""
    angles = [value for record in records for label, value in record.items() if label in ANGLES and value.text.strip()]
    packed = [not isnan(unpacked(value.text)) for value in angles]
    degrees = "dms" if 10 * sum(packed) >= 9 * len(packed) else "deg"  # a slip in a few is refused at its line
    if any(job.number(*value) > 360 for value in angles):
        return "gon"
    faces = [
        abs(job.number(*record[CIRCLE_2]) - job.number(*record.get(CIRCLE_1, record.get(CIRCLE, ABSENT))))
        for record in records
        if CIRCLE_2 in record
    ]
    if faces := [each for each in faces if not isnan(each)]:
        return "gon" if median(faces) > (180 + 200) / 2 else degrees
    if all(packed) and len(packed) >= ENOUGH_PACKED:
        return "dms"
    zeniths = [job.number(*record.get(ZENITH_1, record.get(ZENITH, ABSENT))) for record in records]
    if zeniths := [each for each in zeniths if each < 180]:
        return "gon" if median(zeniths) > (90 + 100) / 2 else degrees
    return "dms" if degrees == "dms" else "gon"


def _read_record(job: FieldJob, record: Record) -> None:
    def length(label: int) -> float:
        return job.length(*record[label]) if label in record else nan

    text, line = record.get(STATION) or record.get(TARGET) or record.get(BACKSIGHT) or ABSENT
    name, origin = job.name(text), Origin.GIVEN
    if UNITS in record:
        _state_units(job, record[UNITS])
    if STATION in record:
        name, origin = job.station(name, line).station, Origin.STATION
    if HI in record and job.setup:
        job.instrument_height(length(HI), record[HI].line)
    if HT in record:
        job.ht = length(HT)
    if BACKSIGHT in record:
        job.new_set(line)
        job.backsight(name, job.angle(*record.get(CIRCLE_SET, ABSENT)), line)
    elif CIRCLE_SET in record:
        job.pass_over(Text("circle settings without a backsight"), record[CIRCLE_SET].line)
    if not READINGS.isdisjoint(record):
        line = line or min(value.line for value in record.values())
        target = _add_sights(job, "" if STATION in record else name, record, line)
        if TARGET in record:
            name, origin = target, Origin.SHOT
    if NORTH in record or HEIGHT in record or (CODE in record and origin is Origin.SHOT):
        code = job.name(record.get(CODE, ABSENT).text)
        job.point(name, line, length(EAST), length(NORTH), length(HEIGHT), origin, code=code)
    for label in sorted(record.keys() - READ):
        _read_other(job, label, record[label])


def _add_sights(job: FieldJob, target: str, record: Record, line: int) -> str:
    """Beside the readings of face 1, those without a face are means."""
    circle, zenith = (
        job.angle(*record.get(of_face, record.get(plain, ABSENT)))
        for of_face, plain in ((CIRCLE_1, CIRCLE), (ZENITH_1, ZENITH))
    )
    slope, horizontal = (job.length(*record.get(label, ABSENT)) for label in (SLOPE, HORIZONTAL))
    if RISE in record and isnan(zenith) and job.length(*record[RISE]):
        job.pass_over(Text("height differences without a zenith angle"), record[RISE].line)
    target = job.sight(target, line, circle, zenith, slope, horizontal)
    if CIRCLE_2 in record or ZENITH_2 in record:
        circle, zenith = (job.angle(*record.get(label, ABSENT)) for label in (CIRCLE_2, ZENITH_2))
        job.sight(target, (record.get(CIRCLE_2) or record[ZENITH_2]).line, circle, zenith)
    return target


def _read_other(job: FieldJob, label: int, value: _Value) -> None:
    if label == DATE:
        job.dated_in(re.sub(r"^(\d{4})\.(\d\d)(\d\d)", r"\1-\2-\3", value.text.strip()))
    elif label in (SLOPE_OFFSET, PPM):
        if re.search("[1-9]", value.text):
            what = Text("an atmospheric correction") if label == PPM else Text("an offset of the slope distance")
            job.not_applied(what, value.line)
    elif label not in REMARKS:
        job.pass_over(f"{label}=", value.line)
