"""The report of a prediction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.messages import Message, Text
from ...output import palette
from ...output.layers import Layers
from ...output.report.network_plot import Sights
from ...output.report.page import excerpt, section
from ...output.report.plan import GOOD_REDUNDANCY, POOR_REDUNDANCY, plan_page
from ...output.report.sections import row_columns


def prediction_report(layers: Layers, summary: dict[str, Any], notes: Sequence[Message]) -> str:
    table, active = layers["observations"], layers.accuracy.weights.active
    redundancy = layers.accuracy.reliability.redundancy
    sights = [
        Sights("not used", ~active, palette.FAINT, dashed=True),
        Sights("well checked", redundancy >= GOOD_REDUNDANCY, palette.QUIET),
        Sights(f"redundancy under {GOOD_REDUNDANCY:g}", redundancy < GOOD_REDUNDANCY, palette.NOTABLE, 1.4),
        Sights(f"under {POOR_REDUNDANCY:g}", redundancy < POOR_REDUNDANCY, palette.ALARM, 2.0),
    ]
    columns = {
        **row_columns(),
        "sigma_used": ("Sigma", 2),
        "redundancy": ("Redundancy", 2),
        "info_a": ("A (mm²)", 3),
        "info_d": ("D (share)", 3),
        "info_e": ("E (mm²)", 3),
        "info_i": ("I", 3),
    }
    indispensable = np.isnan(table["info_a"]) & ~np.isnan(table["redundancy"])
    explanation = "How much each criterion would grow without the observation, the most valuable first."
    if indispensable.any():
        explanation += " The plan cannot do without the marked ones."
    informativeness = section(
        "Informativeness of the observations",
        explanation,
        excerpt(table, columns, np.where(indispensable, np.inf, table["info_a"]), indispensable, ranked=True),
    )
    opening = str(Text("The plan has {count:observation|observations}.", count=summary["observations"]))
    return plan_page("Predicted accuracy", opening, layers, summary, notes, sights, {}, after=[informativeness])
