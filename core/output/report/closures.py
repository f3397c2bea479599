"""The closures that the trade lists: each traverse's in angle and as 1 : N, and each levelling loop's per √km."""

from __future__ import annotations

import numpy as np

from ...adjustment.least_squares import Fit
from ...base.messages import Text
from ...conditions.condition_set import find_conditions
from ...geodesy.units import MM
from ...statistics.distributions import normal_limit
from ..condition_table import ConditionOutputs
from .digits import fixed_column, numbers, ratios
from .options import report_options
from .page import FEW_ROWS, Html, joined, listing, only_worst, rows_shown, section, sentences, worst_rows
from .words import length_symbol, small_angle_symbol

MOST_EQUATIONS = 1_000  # of an adjustment whose report finds the closures unasked
MOST_NAMED = 12  # points of a route; a longer one keeps its two ends


def closures_of_solution(fit: Fit, confidence: float) -> Html:
    """For the report of an adjustment."""
    problem = fit.problem
    if not problem.dof:
        return Html()
    if problem.active.sum() > MOST_EQUATIONS and not report_options().full_listing:
        remedy = Text(
            "Above {most:,} observed numbers, the closures of traverses and loops are listed only with {FULL_LISTING}, "
            "or by Check misclosures.",
            most=MOST_EQUATIONS,
        )
        return section(Text("Closures"), remedy)
    conditions = find_conditions(problem, fit.state, named_only=True)
    outputs = ConditionOutputs(problem.network, fit.state.positions, conditions, normal_limit(1 - confidence))
    return closure_sections(outputs, confidence)


def closure_sections(outputs: ConditionOutputs, confidence: float) -> Html:
    statistical = Text("Tolerances follow from the sigmas, at {percent:g} % confidence.", percent=100 * confidence)
    return joined(_traverses(outputs, statistical), _loops(outputs, statistical))


def _traverses(outputs: ConditionOutputs, statistical: Text) -> Html:
    shares: dict[object, tuple[float, int]] = {}  # of each traverse's worse condition, and which that is
    for row, traverse in enumerate(outputs.conditions.traverses):
        if traverse:
            shares[traverse] = max(shares.get(traverse, (0.0, row)), (outputs.shares[row], row))
    if not shares:
        return Html()
    rows = _worst(outputs, np.array([row for _, row in shares.values()], np.int64))
    found, units = [each for row in rows if (each := outputs.conditions.traverses[row])], outputs.network.units
    gaps = np.array([each.gap for each in found])
    angle = np.array([np.nan if each.angle is None else each.angle.deviation for each in found])
    deviation = np.array(
        [np.nan if each.angle is None else outputs.conditions.deviation_of(each.angle) for each in found]
    )
    tolerance, unit = outputs.factor * deviation, small_angle_symbol(units)
    columns = {
        Text("Angles"): numbers((each.angle_count or np.nan for each in found), ","),
        Text("Angular misclosure ({unit})", unit=unit): fixed_column(angle / units.small_angle, 1),
        Text("Its tolerance ({unit})", unit=unit): fixed_column(tolerance / units.small_angle, 1),
        Text("Length ({unit})", unit=length_symbol(units.length)): fixed_column(
            outputs.lengths[rows] / units.length, 1
        ),
        Text("East (mm)"): fixed_column(gaps.imag / MM, 1),
        Text("North (mm)"): fixed_column(gaps.real / MM, 1),
        Text("Linear misclosure (mm)"): fixed_column(outputs.closures[rows] / MM, 1),
        Text("Ratio"): ratios(outputs.closures[rows], outputs.lengths[rows]),
        Text("Share of tolerance (%)"): fixed_column(100 * outputs.shares[rows], 0),
    }
    about = sentences(
        Text(
            "Computed less known, before the adjustment. The angular misclosure is first shared equally among the "
            "angles. A marked traverse is over a tolerance."
        ),
        Text(
            "The ratio must be 1 : {ratio:,.0f} or better. The angles' tolerance follows from the sigmas.",
            ratio=outputs.max_ratio,
        )
        if outputs.max_ratio
        else sentences(
            statistical, Text("The share is of east or north, whichever is worse, with the angles as observed.")
        ),
    )
    marked = outputs.exceeds[rows] | (np.abs(angle) > tolerance)
    names = {Text("Route"): [_route(outputs, each.stations) for each in found]}
    table = listing(columns, names=names, marked=marked.tolist())
    return section(Text("Traverse closures"), about, table, only_worst(len(rows), len(shares)))


def _loops(outputs: ConditionOutputs, statistical: Text) -> Html:
    loops = np.flatnonzero(outputs.is_levelled)
    if not len(loops):
        return Html()
    rows = _worst(outputs, loops)
    kilometres, misclosure = outputs.lengths[rows] / 1000, outputs.conditions.misclosure[rows] / MM
    columns = {
        Text("Length (km)"): fixed_column(kilometres, 2),
        Text("Misclosure (mm)"): fixed_column(misclosure, 1),
        Text("Tolerance (mm)"): fixed_column(outputs.tolerances[rows] / MM, 1),
        Text("Misclosure over √km (mm)"): fixed_column(np.abs(misclosure) / np.sqrt(kilometres), 2),
    }
    about = sentences(
        Text("Round a loop, or from one known height to another, before the adjustment."),
        Text("The tolerance is {limit:g} mm·√km.", limit=outputs.max_levelling)
        if outputs.max_levelling
        else statistical,
    )
    names = {Text("Route"): [_route(outputs, outputs.route(row)) for row in rows.tolist()]}
    table = listing(columns, names=names, marked=outputs.exceeds[rows].tolist())
    return section(Text("Levelling closures"), about, table, only_worst(len(rows), len(loops)))


def _worst(outputs: ConditionOutputs, rows: np.ndarray) -> np.ndarray:
    """Those of the conditions that are listed, in their order."""
    return np.sort(rows[worst_rows(outputs.shares[rows], rows_shown(len(rows), FEW_ROWS))])


def _route(outputs: ConditionOutputs, points: list[int]) -> str:
    names, half = outputs.network.points.ids[points].tolist(), MOST_NAMED // 2
    is_whole = len(names) <= MOST_NAMED or report_options().full_listing
    return " – ".join(names if is_whole else [*names[:half], "…", *names[-half:]])
