"""DNA 3, the fixed columns of DynAdjust: a file of stations, or one of measurements."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...base.messages import Text
from . import gnss
from .dynadjust import ANGLES, CLUSTERS, Contents, Reading, Station
from .job import FieldJob

Lines = Iterator[tuple[int, str]]

NAMES = (slice(2, 22), slice(22, 42), slice(42, 62))
LENGTH, ANGLE, DEVIATION, HEIGHTS = slice(62, 76), slice(76, 90), slice(90, 99), (slice(99, 106), slice(106, 113))
BOTH_HEIGHTS = slice(99, 120)  # some writers set them one column further on
SCALES = tuple(slice(start, start + 10) for start in range(62, 102, 10))
FRAME, EPOCH = slice(102, 122), slice(122, 142)
COMPONENT, COVARIANCES = slice(62, 82), tuple(slice(start, start + 20) for start in (82, 102, 122))
COORDINATES = tuple(slice(start, start + 20) for start in (27, 47, 67))
_HEADER = re.compile(r"!#=DNA +(\S+) +(STN|MSR) *(.*)")


def read(job: FieldJob) -> None:
    contents, part, frame = Contents(job), "", ["", ""]
    lines = ((line, text) for line, text in job.lines() if not text.startswith("*"))
    for line, text in lines:
        if header := _HEADER.match(text):
            if not header[1].startswith("3."):  # the columns were others before
                raise job.unsupported(f"DNA {header[1]}", line)
            part, frame = header[2], [*header[3].split()[1:3], "", ""]
        elif part == "STN":
            place = [text[columns] for columns in COORDINATES]
            zone = text[87:90].strip()
            contents.stations.append(Station(job.name(text[:20]), line, text[20:23], text[24:27], place, zone))
            contents.add_frame(frame[0], frame[1])
        elif not part or not text[0].isalpha() or text[1:2] not in (" ", "*"):
            raise job.damaged(text, line)
        elif text[0] in CLUSTERS:
            contents.add_frame(text[FRAME].strip() or frame[0], text[EPOCH].strip() or frame[1])
            _read_cluster(contents, lines, text, line)
        else:
            _read_readings(contents, lines, text, line)
    contents.finish()


def _following(job: FieldJob, lines: Lines, kind: str, start: tuple[int, str]) -> tuple[int, str]:
    """The next line of the record that begins at `start`. Its first character is `kind`."""
    line, text = next(lines, (0, ""))
    if not text.startswith(kind):
        raise job.damaged(start[1], start[0])
    return line, text


def _count(job: FieldJob, text: str, line: int) -> int:
    count = text[NAMES[2]].strip()
    if not count.isdecimal() or not int(count):
        raise job.damaged(text, line)
    return int(count)


def _reading(job: FieldJob, text: str, line: int) -> Reading:
    value, parts = text[LENGTH], text[ANGLE].split()
    if text[0] in ANGLES:
        if len(parts) != 3 or not parts[1].isdecimal():
            raise job.damaged(text, line)
        seconds, _, decimals = parts[2].partition(".")
        if max(len(parts[1]), len(seconds)) > 2:
            raise job.damaged(text, line)
        value = f"{parts[0]}.{parts[1]:0>2}{seconds:0>2}{decimals}"
    names, heights = [job.name(text[columns]) for columns in NAMES], text[BOTH_HEIGHTS].split()
    if len(heights) != len(HEIGHTS):
        heights = [text[columns] for columns in HEIGHTS]
    return Reading(text[0], names, line, value, text[DEVIATION], text[1:2] != "*", heights, line)


def _read_readings(contents: Contents, lines: Lines, text: str, line: int) -> None:
    job = contents.job
    first = _reading(job, text, line)
    contents.add_reading(first)
    for _ in range(_count(job, text, line) if first.type == "D" else 0):
        next_line, next_text = _following(job, lines, "D", (line, text))
        each = _reading(job, next_text, next_line)
        names = first.names[0], each.names[2]
        contents.add_reading(each._replace(names=names, use=first.use and each.use, set_line=line))


def _read_cluster(contents: Contents, lines: Lines, head: str, head_line: int) -> None:
    """Each member has its names, three lines with the lower triangle, and three more for each later member."""
    job, kind, start, members, later = contents.job, head[0], (head_line, head), [], []

    def row(*columns: slice) -> list[float]:
        line, text = _following(job, lines, " ", start)
        if len(text.rstrip()) <= columns[-1].start:
            raise job.damaged(text, line)
        return gnss.numbers(job, [text[each] for each in columns], line, text)

    count = 1 if kind == "G" else _count(job, head, head_line)
    for number in range(count):
        line, text = _following(job, lines, kind, start) if number else start
        station, target = job.name(text[NAMES[0]]), "" if kind == "Y" else job.name(text[NAMES[1]])
        if kind != "Y" and not target:
            raise job.damaged(text, line)
        (x, xx), (y, xy, yy), (z, xz, yz, zz) = (row(COMPONENT, *COVARIANCES[:size]) for size in (1, 2, 3))
        members.append(gnss.Member(station, target, line, (x, y, z), (xx, xy, xz, yy, yz, zz)))
        later.append([[cell for _ in gnss.AXES for cell in row(*COVARIANCES)] for _ in range(count - number - 1)])
    if kind == "Y" and head[NAMES[1]].strip() != "XYZ":
        job.pass_over(Text("clusters of latitudes and longitudes"), head_line)
    else:
        contents.add_cluster(members, later, [head[columns] for columns in SCALES], head[1] != "*")
