"""DynaML, the XML of DynAdjust. Its elements SigmaXX to SigmaZZ are variances and covariances, despite their names."""

from __future__ import annotations

from ...base.messages import Text
from . import gnss
from .dynadjust import CLUSTERS, Contents, Reading, Station
from .job import FieldJob
from .xml_stream import Element, elements

VALUES = ("X", "Y", "Z", "SigmaXX", "SigmaXY", "SigmaXZ", "SigmaYY", "SigmaYZ", "SigmaZZ")
BLOCK = tuple(f"m{row}{column}" for row in "123" for column in "123")


def read(job: FieldJob) -> None:
    contents = Contents(job)
    for element in elements(job, ("DnaStation", "DnaMeasurement")):
        kind, root = element.text_of("Type"), element.parent or element
        if element.tag == "DnaStation" or kind in CLUSTERS:
            frame = element.text_of("ReferenceFrame") or root.get("referenceframe")
            contents.add_frame(frame, element.text_of("Epoch") or root.get("epoch"))
        if element.tag == "DnaStation":
            *place, zone = (
                element.text_of("StationCoord", tag) for tag in ("XAxis", "YAxis", "Height", "HemisphereZone")
            )
            name, constraints = element.text_of("Name"), element.text_of("Constraints")
            contents.stations.append(Station(name, element.line, constraints, kind, place, zone))
        elif kind == "Y" and element.text_of("Coords") != "XYZ":
            job.pass_over(Text("clusters of latitudes and longitudes"), element.line)
        elif kind in CLUSTERS:
            _read_cluster(contents, element, kind)
        else:
            _read_readings(contents, element, kind)
    contents.finish()


def _is_used(element: Element) -> bool:
    return not element.text_of("Ignore")


def _read_readings(contents: Contents, element: Element, kind: str) -> None:
    names = [element.text_of(tag) for tag in ("First", "Second", "Third")]
    heights = element.text_of("InstHeight"), element.text_of("TargHeight")
    for each in (element, *element.all("Directions")):
        if each is not element:
            names = [names[0], each.text_of("Target"), ""]
        value, deviation, use = each.text_of("Value"), each.text_of("StdDev"), _is_used(element) and _is_used(each)
        contents.add_reading(Reading(kind, names, each.line, value, deviation, use, heights, element.line))


def _read_cluster(contents: Contents, element: Element, kind: str) -> None:
    job, members, later = contents.job, [], []

    def numbers(parent: Element, tags: tuple[str, ...]) -> list[float]:
        texts = {child.tag: child.text for child in parent.children}
        return gnss.numbers(job, [texts.get(tag, "") for tag in tags], parent.line, parent.tag)

    names: dict[str, str] = {}
    for child in element.children:
        if child.tag in ("First", "Second"):
            names[child.tag] = child.text
        elif child.tag in ("GPSBaseline", "Clusterpoint"):
            station, target, values = names.pop("First", ""), names.pop("Second", ""), numbers(child, VALUES)
            if kind != "Y" and not target:
                raise job.damaged(child.tag, child.line)
            members.append(gnss.Member(station, "" if kind == "Y" else target, child.line, values[:3], values[3:]))
            later.append([numbers(block, BLOCK) for block in child.children if block.tag.endswith("Covariance")])
    if not members or job.number(element.text_of("Total"), element.line) > len(members):
        raise job.damaged(element.tag, element.line)
    scales = [element.text_of(tag) for tag in ("Vscale", "Pscale", "Lscale", "Hscale")]
    contents.add_cluster(members, later, scales, _is_used(element))
