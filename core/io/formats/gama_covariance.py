"""GNU Gama's <cov-mat>, the banded covariance matrix of a cluster, as our sigmas, covariances and correlations."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...base.cells import number
from ...base.messages import error
from .records import Record
from .xml_checks import XmlChecks
from .xml_tree import Element


@dataclass(frozen=True)
class Observed:
    """One observed number, which has a row and a column of the matrix."""

    row: Record
    axis: str  # x, y or z as in dx, dy and dz; empty for a scalar
    factor: float  # from Gama's unit and sense to ours

    @property
    def name(self) -> str:
        """As the correlation table calls it."""
        return f"{self.row['id']}.{self.axis}" if self.axis else self.row["id"]


def read_covariance(xml: XmlChecks, element: Element, observed: list[Observed]) -> list[Record]:
    """Write sigma, or cxx to czz, into the observed rows. Between rows, give the correlations Cij / √(Cii Cjj)."""
    covariance, correlations = _upper_band(xml, element, observed), []
    for (i, j), value in covariance.items():
        first, second = observed[i], observed[j]
        if first.row is second.row and first.axis:
            first.row["c" + "".join(sorted(first.axis + second.axis))] = value
        elif i == j:
            first.row["sigma"] = math.sqrt(value)
        elif value:
            correlation = value / math.sqrt(covariance[i, i]) / math.sqrt(covariance[j, j])
            correlations.append(
                {"first": first.name, "second": second.name, "correlation": correlation, "line": element.line}
            )
    return correlations


def _upper_band(xml: XmlChecks, element: Element, observed: list[Observed]) -> dict[tuple[int, int], float]:
    """The entries by row and column, in our units. After a fault there are none."""
    size, band = xml.number(element, "dim", True), xml.number(element, "band", True)
    values = [number(word) for word in "".join(element.text).split()]
    if size != len(observed) or not 0 <= band < size or band % 1:
        xml.fault(
            element,
            error(
                "gama-covariance-size",
                "has dim {size:g} and band {band:g}, for {count} observed numbers.",
                size=size,
                band=band,
                count=len(observed),
            ),
        )
        return {}
    expected = int(size * (band + 1) - band * (band + 1) / 2)
    if len(values) != expected or not all(map(math.isfinite, values)):
        xml.fault(
            element,
            error(
                "gama-covariance-entries",
                "must hold {count:number|numbers}: the upper band, row by row.",
                count=expected,
            ),
        )
        return {}
    cells = [(i, j) for i in range(int(size)) for j in range(i, int(min(i + band + 1, size)))]
    covariance = {(i, j): value * observed[i].factor * observed[j].factor for (i, j), value in zip(cells, values)}
    if not all(covariance[i, i] > 0 for i in range(int(size))):
        xml.fault(element, error("gama-variance-not-positive", "has a variance that is not above 0."))
        return {}
    return covariance
