"""What a button can try for a finding. Each is one change of the job, which undo takes back."""

from __future__ import annotations

from typing import NamedTuple

from ..processing.compat import tr
from .job import Job
from .outcome import Finding
from .survey import Survey

MOST_OFFERED = 3  # rows or points of one finding: the likeliest, and those that cannot be told from it


class Remedy(NamedTuple):
    label: str
    job: Job


def remedies(finding: Finding, job: Job, survey: Survey | None) -> list[Remedy]:
    """Only those that would change something."""
    offered = [*_estimates(finding["code"], job), *_options(finding["code"], job)]
    if survey is not None and finding["code"] == "wrong-row":
        offered += [
            Remedy(tr("Leave out {id}").format(id=name), survey.with_use(job, name, False))
            for name in finding["observations"][:MOST_OFFERED]
            if name in survey.use
        ]
    if survey is not None and _blames_control(finding, survey):
        control = [name for name in finding["points"] if survey.is_control(job, name)]
        offered += [
            Remedy(tr("Release {id}").format(id=name), survey.with_held(job, name, False))
            for name in control[:MOST_OFFERED]
        ]
    return [each for each in offered if each.job != job]


def _blames_control(finding: Finding, survey: Survey) -> bool:
    """A wrong row that is none of the table's is a weighted coordinate."""
    if finding["code"] == "wrong-row":
        return not any(name in survey.use for name in finding["observations"])
    return finding["code"] in ("suspect-control", "wrong-weighted-point")


def _estimates(code: str, job: Job) -> list[Remedy]:
    labels = {
        "scale-error": ("scale", tr("Estimate a scale")),
        "constant-error": ("constant", tr("Estimate an additive constant")),
        "collimation-error": ("collimation", tr("Estimate the collimation error")),
        "index-error": ("index", tr("Estimate the index error")),
        "turned-azimuths": ("rotation", tr("Estimate a rotation")),
    }
    if code not in labels:
        return []
    name, label = labels[code]
    asked = [each.strip() for each in job.options.get("estimate", "").split(",") if each.strip()]
    return [] if name in asked else [Remedy(label, job.with_options(estimate=",".join([*asked, name])))]


def _options(code: str, job: Job) -> list[Remedy]:
    settings = {
        "fits-the-plane": [(tr("Compute on the plane"), {"surface": "plane"})],
        "fits-the-ellipsoid": [(tr("Compute on the ellipsoid"), {"surface": "ellipsoid"})],
        "fits-with-curvature": [(tr("Allow for the earth's curvature"), {"surface": "local"})],
        "angles-like-gon": [(tr("Read the angles as gon"), {"angle_unit": "gon"})],
        "not-packed-degrees": [(tr("Read the angles as decimal degrees"), {"angle_unit": "deg"})],
        "control-order-unknown": [
            (tr("North comes first (ne)"), {"axes": "ne"}),
            (tr("East comes first (en)"), {"axes": "en"}),
        ],
    }
    if code in ("outliers", "more-causes"):
        return [Remedy(tr("Find and reject blunders"), job.with_options(reject=True))]
    return [Remedy(label, job.with_options(**values)) for label, values in settings.get(code, ())]
