"""The facts on the first page, without which the coordinates mean nothing: datum, CRS, geoid, units and precision."""

from __future__ import annotations

import numpy as np

from ...base.messages import Text
from ...geodesy.units import MM
from ...model.problem import Problem
from ...statistics.accuracy import Accuracy
from .digits import angle_form
from .page import Html, Words, figures, sentences
from .words import length_symbol

LONGEST_CODE = 30  # characters; a longer identifier of a CRS is its WKT


def facts(accuracy: Accuracy) -> Html:
    network = accuracy.network
    return figures(
        {
            Text("Datum"): _datum(accuracy.problem),
            Text("CRS"): sentences(_crs(accuracy), network.surface.description),
            Text("Geoid"): _geoid(accuracy),
            Text("Units"): _units(accuracy),
            Text("Worst precision"): _worst(accuracy),
        },
        "facts",
    )


def datum_points(problem: Problem) -> np.ndarray:
    """Mask of those whose least movement places a free network; none, if the control leaves no defect."""
    marked = (problem.model.by_point(mask).any(axis=1) for mask in problem.datum_choices if mask.any())
    none = np.zeros(len(problem.network.points), bool)
    return next(marked, none) if problem.defect else none


def _datum(problem: Problem) -> str:
    points, equations = problem.network.points, problem.network.equations
    reached = equations.involved(len(points), problem.active)
    in_plan, in_height = points.fixed[:, :2].any(axis=1) & reached[:, 0], points.fixed[:, 2] & reached.any(axis=1)
    observed = equations.observed_coordinates(len(points), problem.active).any(axis=1)
    carrying = points.ids[datum_points(problem)]
    return sentences(
        Text("Fixed in plan: {ids:8}.", ids=points.ids[in_plan]) if in_plan.any() else None,
        Text("Fixed in height: {ids:8}.", ids=points.ids[in_height]) if in_height.any() else None,
        Text("Weighted or observed coordinates: {ids:8}.", ids=points.ids[observed]) if observed.any() else None,
        Text(
            "Free, with a datum defect of {defect}: placed by least movement of {ids:8}.",
            defect=problem.defect,
            ids=carrying,
        )
        if problem.defect
        else None,
    )


def _crs(accuracy: Accuracy) -> Words | None:
    crs = accuracy.network.surface.crs
    if crs is None:
        return Text("None.")
    return f"{crs.identifier}." if len(crs.identifier) <= LONGEST_CODE else None


def _geoid(accuracy: Accuracy) -> Words:
    surface, typed = accuracy.network.surface, ~np.isnan(accuracy.network.points.geoid)
    if surface.geoid is None:
        return Text("None: the heights are used as they are.")
    from_table = Text("Geoid heights are from the column geoid at {count:point|points}.", count=int(typed.sum()))
    unknown = Text("None: heights are taken as heights above the ellipsoid.") if surface.geoid.grid is None else None
    return sentences(from_table if typed.any() else unknown, *surface.geoid.description)


def _units(accuracy: Accuracy) -> str:
    network = accuracy.network
    units, forms = (
        network.units,
        {"deg": Text("decimal degrees"), "dms": Text("degrees, minutes and seconds"), "gon": Text("gon")},
    )
    return sentences(
        Text(
            "Coordinates: {plan}. Heights: {height}. Lengths: {length}.",
            plan=forms["deg"] if network.surface.geographic else length_symbol(units.coordinate),
            height=length_symbol(units.height),
            length=length_symbol(units.length),
        ),
        Text("Angles: {form}.", form=forms[angle_form(units)]) if network.equations.angular.any() else None,
    )


def _worst(accuracy: Accuracy) -> Words:
    ids, position, height = accuracy.network.points.ids, accuracy.position_errors / MM, accuracy.deviations[:, 2] / MM
    told = []
    if not np.isnan(position).all():
        point = int(np.nanargmax(position))
        told.append(
            Text(
                "The standard error of position is {error:.1f} mm at {point}, whose {percent:g} % ellipse reaches "
                "{reach:.1f} mm.",
                error=position[point],
                point=ids[point],
                percent=100 * accuracy.options.confidence,
                reach=accuracy.confidence_factor * accuracy.ellipses.major[point] / MM,
            )
        )
    if not np.isnan(height).all():
        point = int(np.nanargmax(height))
        told.append(
            Text("The standard error of height is {error:.1f} mm at {point}.", error=height[point], point=ids[point])
        )
    return sentences(*told) or Text("No point was adjusted.")
