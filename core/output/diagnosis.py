"""What the diagnosis adds to a result: its warnings, the columns `checked` and `doubt`, and the report's sections."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..adjustment.least_squares import Fit
from ..base.messages import Text, warning
from ..geodesy.units import MM
from ..statistics.accuracy import Accuracy
from ..statistics.diagnosis.explanation import RIVAL_MARGIN, Explanation
from ..statistics.diagnosis.findings import diagnosis_findings, ranked_causes, suspect_points
from ..statistics.diagnosis.search import Diagnosis, diagnose
from ..statistics.diagnosis.trust import checked_points, doubts
from .contribution import Contribution
from .point_table import MM_DECIMALS
from .report.control import ControlCheck
from .report.page import Html, Words, fixed, grid, section

MOST_DOUBTS_NAMED, MOST_CAUSES_SHOWN = 6, 50


def diagnosis_of(fit: Fit, accuracy: Accuracy) -> Diagnosis | None:
    """For a least-squares solution of all rows."""
    suspicion = np.abs(accuracy.reliability.standardised(accuracy.weights, fit.residuals))
    return diagnose(fit.problem, fit, accuracy.options.significance, suspicion)


def diagnosis_contribution(
    accuracy: Accuracy,
    control: ControlCheck,
    diagnosis: Diagnosis | None,
    rejected: np.ndarray | None = None,
    is_robust: bool = False,
) -> Contribution:
    """`rejected` is the mask of what REJECT has taken out. An Lp solution `is_robust`."""
    network, suspects = accuracy.network, suspect_points(diagnosis)
    checked, doubt = checked_points(accuracy, control.releases), doubts(accuracy, diagnosis, is_robust) / MM
    messages = diagnosis_findings(diagnosis, rejected)
    if first := next((each for each in messages if each.code == "suspect-control"), None):
        messages[messages.index(first)] = first.followed_by(control.comparison())
    doubtful = np.flatnonzero(~np.isnan(doubt))
    if len(doubtful):
        doubtful = doubtful[np.argsort(-doubt[doubtful], kind="stable")]
        named = [
            Text("{point} by {doubt:,.0f} mm", point=network.points.ids[k], doubt=doubt[k])
            for k in doubtful[:MOST_DOUBTS_NAMED]
        ]
        messages.append(
            warning(
                "doubtful-points",
                "{points:point|points} may lie elsewhere, as the column doubt says; the furthest: {named}.",
                points=network.points.ids[doubtful],
                named=named,
            )
        )
    return Contribution(
        summary={"suspect_control": network.points.ids[suspects].tolist()},
        messages=tuple(messages),
        sections=(partial(_section, diagnosis), partial(control.section, suspects)),
        to_points=(
            lambda table: table.with_columns({"checked": checked}, 0).with_columns({"doubt": doubt}, MM_DECIMALS),
        ),
        point_columns={"checked": (Text("Checked"), 0), "doubt": (Text("Doubt (mm)"), 0)},
    )


def _section(diagnosis: Diagnosis | None) -> Html:
    """Every explanation that is about as good as the best."""
    if diagnosis is None:
        return Html()
    network, scoring, best = diagnosis.network, diagnosis.scoring, diagnosis.best

    def row(explanation: Explanation) -> tuple[Words, ...]:
        causes = (
            ranked_causes(diagnosis)
            if explanation is best
            else [each for each in explanation.causes if each not in best.causes]
        )
        stated = [cause.statement(network, explanation.causes[cause].size) for cause in causes[:MOST_CAUSES_SHOWN]]
        text = Text("{causes:;99}", causes=stated) if stated else Text("no further fault")
        behind = scoring.score(explanation) - scoring.score(best)
        return text, fixed(scoring.sigma0(explanation), 2), Text("best") if explanation is best else fixed(behind, 1)

    return section(
        Text("Explanations of the misfit"),
        Text(
            "An explanation's score is its weighted sum of squared residuals, plus a penalty for each fault that it "
            "assumes. Those within {margin:g} of the best cannot be told from it; of these, only what differs is "
            "listed.",
            margin=RIVAL_MARGIN,
        ),
        grid(
            (Text("Faults assumed"), Text("sigma0 then"), Text("Score above the best")),
            map(row, diagnosis.explanations[:MOST_CAUSES_SHOWN]),
            (False, True, True),
        ),
    )
