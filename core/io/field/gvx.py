"""NGS GVX: GNSS vectors from mark to mark, in metres, with standard deviations and correlations."""

from __future__ import annotations

from math import isnan

from ...base.errors import bad_input
from ...base.messages import warning
from . import gnss
from .job import FieldJob, Origin, Place
from .xml_stream import Element, elements

UNITS = {"LINEAR_UNIT": ("", "meters", "metres"), "ANGULAR_UNIT": ("", "decimal degrees")}
BETTER_POINTS = ("keyed-in", "adjusted")


def read(job: FieldJob) -> None:
    job.states(angle="deg", length="m")
    systems, names, frames = {}, {}, {}  # the names of both by their ids; the systems and epochs in use
    vectors: list[tuple[str, gnss.Member]] = []
    blocks: list[Element] = []
    for element in elements(job, ("REFERENCE_SYSTEM", "POINT", "GNSS_VECTOR", "CCM_BLOCK")):
        name = element.text_of("ID")
        if element.tag == "REFERENCE_SYSTEM":
            systems[name] = element.text_of("NAME")
            for tag, known in UNITS.items():
                if element.text_of(tag, "NAME").lower() not in known:
                    raise job.unsupported(element.text_of(tag, "NAME"), element.line)
        elif element.tag == "POINT":
            if name in names:
                raise job.damaged(f"POINT {name}", element.line)
            names[name] = element.text_of("NAME") or name  # each occupation of a mark may be a POINT of its own
            frames[element.text_of("COORDINATES", "REFERENCE_SYSTEM_ID"), element.text_of("COORDINATES", "EPOCH")] = (
                True
            )
            _read_point(job, element, names[name])
        elif element.tag == "GNSS_VECTOR":
            vectors.append((name, _vector(job, element)))
        else:
            blocks.append(element)
    rows: dict[str, int] = {}
    for name, vector in vectors:
        station, target = (names.get(end, "") for end in (vector.station, vector.target))
        if not (station and target):
            raise bad_input(
                "gvx-point-missing",
                "{file}, line {line}: the vector refers to a POINT that is missing. Export the whole job again.",
                file=job.file,
                line=vector.line,
            )
        rows[name] = job.baseline(station, target, vector.line, vector.components, vector.covariance)
    _read_sessions(job, blocks, rows)
    gnss.name_frames(job, [f"{systems.get(system, system)} {epoch}".strip() for system, epoch in frames if system])


def _read_point(job: FieldJob, point: Element, name: str) -> None:
    longitude, latitude, height = (
        job.number(point.text_of("COORDINATES", "GEODETIC_COORDINATES", tag), point.line)
        for tag in ("LONGITUDE", "LATITUDE", "ELLIPSOIDAL_HEIGHT")
    )
    if not isnan(longitude + latitude):
        origin = Origin.GIVEN if point.text_of("POINT_TYPE").lower() in BETTER_POINTS else Origin.SHOT
        job.geographic_point(name, point.line, Place(longitude, latitude), height, origin)


def _vector(job: FieldJob, vector: Element) -> gnss.Member:
    def numbers(parent: str, *tags: str) -> list[float]:
        return gnss.numbers(job, [vector.text_of(parent, tag) for tag in tags], vector.line, vector.tag)

    x, y, z, xy, xz, yz = numbers("CORRELATION_MATRIX", "SDX", "SDY", "SDZ", "PXY", "PXZ", "PYZ")
    station, target = vector.text_of("INITIAL_POINT_ID"), vector.text_of("TERMINAL_POINT_ID")
    covariance = (x * x, xy * x * y, xz * x * z, y * y, yz * y * z, z * z)
    return gnss.Member(station, target, vector.line, numbers("ECEF_DELTAS", "DX", "DY", "DZ"), covariance)


def _read_sessions(job: FieldJob, blocks: list[Element], rows: dict[str, int]) -> None:
    for block in blocks:
        order = (block.parent.get("ORDER").lower() if block.parent else "") or gnss.AXES
        cells = block.text_of("CORRELATIONS").replace(",", " ").split()
        first, second = block.get("VECTOR_ID_ROW"), block.get("VECTOR_ID_COL")
        if len(cells) != 9 or sorted(order) != list(gnss.AXES) or first == second or not {first, second} <= rows.keys():
            raise job.damaged(block.tag, block.line)
        gnss.correlate(job, rows[first], rows[second], gnss.numbers(job, cells, block.line, block.tag), order)
    if blocks:
        job.messages.append(
            warning(
                "gvx-session-order",
                "{file} has correlations between vectors, which are in the table of correlations. The format does not "
                "fix the order of each block's nine numbers: they were read row by row.",
                file=job.file,
            )
        )
