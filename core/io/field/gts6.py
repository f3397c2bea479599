"""Topcon GTS-6: one long string, parted by marks of an underscore and a character."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from ...base.messages import Text, warning
from ...base.progress import checkpoint
from .job import FieldJob

STATION, STATION_CODE, INSTRUMENT_HEIGHT, TARGET, MEASUREMENT, CODE, TARGET_HEIGHT = "'()+ *,"
ANGLE_UNITS = {"d": "dms", "g": "gon"}
CHECK_TOLERANCE, CHECK_SHARE = 0.005, 1e-3  # m, and of the distance: the horizontal one may have a map's scale
_MARK = re.compile(r"_([ !-/:-@])")
_SLOPE_MODE = re.compile(r"\?([+-]\d{8})([a-z])(\d{7})([+-]\d{7})([a-z])([+-]\d{8})", re.ASCII)
_BLOCK_FRAME = re.compile(rb"\d{4}\x03|[\x00-\x04\x1a]")  # the cable's check digits, and its control characters


def read(job: FieldJob) -> None:
    target, code = "", ""
    measurements: list[tuple[str, int]] = []  # they wait for the target height, which follows them
    misfits: list[int] = []

    def add_sights() -> None:
        checkpoint()
        misfits.extend(line for text, line in measurements if not _add_sight(job, target, code, text, line))
        measurements.clear()

    for mark, text, line in _fields(job):
        if mark in (STATION, TARGET):
            add_sights()
            target, code = job.name(text) if mark == TARGET else "", ""
        if mark == STATION:
            job.station(job.name(text), line)
        elif mark == INSTRUMENT_HEIGHT:
            job.instrument_height(job.length(text, line, "m"), line)
        elif mark == TARGET_HEIGHT and text:
            job.ht = job.length(text, line, "m")
        elif mark == CODE:
            code = job.name(text)
        elif mark == MEASUREMENT and text:
            measurements.append((text, line))
        elif mark not in (TARGET, STATION_CODE) and text:
            job.pass_over(f"_{mark}", line)
    add_sights()
    if misfits:
        job.messages.append(
            warning(
                "gts6-check-fails",
                "{file}, line {lines}: {count:sight does|sights do} not fit the horizontal distance recorded with it. "
                "The transfer may have damaged the file: download it again.",
                file=job.file,
                lines=sorted(set(misfits)),
                count=len(misfits),
            )
        )


def _fields(job: FieldJob) -> Iterator[tuple[str, str, int]]:
    """Each mark, its text, and its line. The cable's blocks cut through numbers, so they are joined first."""
    blocks = [_BLOCK_FRAME.sub(b"", block).decode("latin-1") for block in job.content().split(b"\n")]
    ends, whole = list(accumulate(map(len, blocks))), "".join(blocks)
    marks = list(_MARK.finditer(whole))
    for mark, end in zip(marks, [*(each.start() for each in marks[1:]), len(whole)]):
        yield mark[1], whole[mark.end() : end].strip(" ").removesuffix("_"), bisect_right(ends, mark.start()) + 1
    if marks and marks[-1][1] != MEASUREMENT and not whole.rstrip(" ").endswith("_"):
        job.warn_of_cut(bisect_right(ends, marks[-1].start()) + 1)


def _add_sight(job: FieldJob, target: str, code: str, text: str, line: int) -> bool:
    """Gives whether the horizontal distance agrees."""
    if not text.startswith("?"):
        job.pass_over(Text("measurements in another mode than slope distance"), line)
        return True
    found = _SLOPE_MODE.match(text)
    if not found:
        raise job.damaged(text, line)
    millimetres, length_unit, vertical, circle, angle_unit, check = found.groups()
    if length_unit != "m" or angle_unit not in ANGLE_UNITS:
        raise job.unsupported(f"{length_unit}, {angle_unit}", line)
    job.states(length="m", angle=ANGLE_UNITS[angle_unit])
    direction, zenith = (job.angle(f"{digits[:-4]}.{digits[-4:]}", line) for digits in (circle, vertical))
    slope = int(millimetres) / 1000
    job.sight(target, line, direction, zenith, slope, code=code)
    misfit = abs(slope * math.sin(math.radians(zenith))) - abs(int(check)) / 1000
    return abs(misfit) <= CHECK_TOLERANCE + CHECK_SHARE * slope
