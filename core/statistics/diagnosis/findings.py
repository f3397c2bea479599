"""The diagnosis in words: a warning for each cause of the best explanation, with those that cannot be told from it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...base.messages import Message, Text, warning
from .cause import Cause, SystematicError, WrongRows, about
from .explanation import Explanation, evidence_at
from .search import Diagnosis
from .systematic_errors import MovedPoint
from .wrong_rows import WrongRow

MOST_CAUSES_NAMED = 8


def ranked_causes(diagnosis: Diagnosis) -> list[Cause]:
    """Those of the best explanation. What no rejection can mend comes first, and then the largest blunder."""
    sigma = diagnosis.network.equations.sigma

    def weight(cause: Cause) -> float:
        size = diagnosis.best.causes[cause].size
        return float(np.abs(size / sigma[cause.rows]).max()) if isinstance(cause, WrongRows) else np.inf

    return sorted(diagnosis.best.causes, key=lambda cause: (cause.is_local, -weight(cause)))


def rivals_by_cause(diagnosis: Diagnosis) -> dict[Cause | None, list[Explanation]]:
    """The rivals, each under the first cause that it does without; under None those that do without none."""
    order, found = ranked_causes(diagnosis), defaultdict(list)
    for rival in diagnosis.rivals:
        found[next((cause for cause in order if cause not in rival.causes), None)].append(rival)
    return found


def diagnosis_findings(diagnosis: Diagnosis | None, rejected: np.ndarray | None = None) -> list[Message]:
    """With the mask `rejected`, a plain blunder that is among those and has no rival needs no warning of its own."""
    if diagnosis is None:
        return []
    rivals, messages = rivals_by_cause(diagnosis), []
    causes = ranked_causes(diagnosis)
    if rejected is not None:
        causes = [
            cause
            for cause in causes
            if rivals[cause] or not (isinstance(cause, WrongRow) and rejected[cause.rows].all())
        ]
    for cause in causes[:MOST_CAUSES_NAMED]:
        found = _of_cause(diagnosis, cause).followed_by(*_of_rivals(diagnosis, rivals[cause]))
        messages.append(found.followed_by(_of_rejection(diagnosis, cause, rejected, bool(rivals[cause]))))
    if more := causes[MOST_CAUSES_NAMED:]:
        rows = np.concatenate([cause.rows for cause in more])
        messages.append(
            warning(
                "more-causes",
                "{count:further fault is|further faults are} likely; the report names them.",
                count=len(more),
                **about(diagnosis.network, rows),
            )
        )
    if rivals[None]:
        scatter = warning("no-clear-cause", "No one fault explains the misfit well, so the sigmas may be too small.")
        messages.append(scatter.followed_by(*_of_rivals(diagnosis, rivals[None])))
    return messages


def _of_cause(diagnosis: Diagnosis, cause: Cause) -> Message:
    network, best = diagnosis.network, diagnosis.best
    statement, sigma0 = cause.statement(network, best.causes[cause].size), diagnosis.scoring.sigma0(best)
    if sigma0 is None:
        outcome = Text("Allowing for that leaves no redundancy to confirm it.")
    else:
        outcome = Text(
            "Allowing for {count:?it|it and the other causes}, sigma0 would be {sigma0:.2f}.",
            count=len(best.causes),
            sigma0=sigma0,
        )
    opening = Text("Likely cause: {statement}.", statement=statement)
    return replace(statement, sentences=(opening, outcome, cause.remedy(network)))


def _of_rivals(diagnosis: Diagnosis, rivals: list[Explanation]) -> list[Message]:
    """As one sentence, or none."""
    if not rivals:
        return []
    stories = [_story(diagnosis, rival) for rival in rivals]
    named = {str(text): text for text, _ in stories}.values()
    concerned = {
        name: [each for _, parts in stories for part in parts for each in getattr(part, name)]
        for name in ("points", "observations")
    }
    return [
        warning(
            "rival-causes",
            "It cannot be told apart from {count:?this|these}: {named:;12}.",
            count=len(named),
            named=list(named),
            **concerned,
        )
    ]


def _story(diagnosis: Diagnosis, rival: Explanation) -> tuple[Text, list[Message]]:
    """What a rival says in the place of the best explanation's causes."""
    parts = [
        cause.statement(diagnosis.network, each.size)
        for cause, each in rival.causes.items()
        if cause not in diagnosis.best.causes
    ]
    if not parts:
        return Text("the sigmas are too small") if diagnosis.scoring.doubts_sigmas(rival) else Text("it is chance"), []
    return Text("{first}, and {others}", first=parts[0], others=parts[1:]) if parts[1:] else Text(
        "{first}", first=parts[0]
    ), parts


def _of_rejection(diagnosis: Diagnosis, cause: Cause, rejected: np.ndarray | None, has_rivals: bool) -> Text | None:
    if rejected is None:
        return None
    spoilt = spoilt_rows(diagnosis, cause)
    if not rejected[spoilt].any():
        return Text("No rejection can mend this, so it is still in the result.")
    if not rejected[spoilt].all():
        return Text("The network needs some of these rows, so it is still in the points that they place.")
    if has_rivals:
        return Text(
            "The rows of the first were rejected; if that is the wrong choice, the points with a doubt are wrong."
        )
    return Text("The rows that it spoils were rejected.")


def spoilt_rows(diagnosis: Diagnosis, cause: Cause) -> np.ndarray:
    """The equations whose rejection would mend a cause of the best explanation: those off by a sigma or more."""
    fit = diagnosis.best.fit
    if not cause.is_local:
        return np.zeros(0, np.int64)
    if not isinstance(cause, SystematicError) or fit is None:
        return cause.rows
    errors = cause.pattern(evidence_at(fit)) @ diagnosis.best.causes[cause].size
    return cause.rows[np.abs(errors) > fit.normals.weights.sigma[cause.rows]]


def suspect_points(diagnosis: Diagnosis | None) -> list[int]:
    """The fixed points that the best explanation blames, and for each of its other causes the best that would do."""
    if diagnosis is None:
        return []
    rivals, points = rivals_by_cause(diagnosis), []
    for cause in ranked_causes(diagnosis):
        instead = [each for rival in rivals[cause] for each in rival.causes if each not in diagnosis.best.causes]
        points += [each.point for each in (cause, *instead) if isinstance(each, MovedPoint)][:1]
    return list(dict.fromkeys(points))
