"""A network as GNU Gama's XML: x north, y east, clockwise gon."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape

import numpy as np
from scipy.sparse import csgraph

from ...base.errors import bad_input
from ...base.messages import Text
from ...geodesy.observation_types import ANGLE, AZIMUTH, DIRECTION, VECTOR, Frame
from ...geodesy.units import GON, MM
from ...linalg.graphs import graph_of
from ...network.network import Network
from ...network.stochastic_model import sigmas_at

CC = GON / 10_000
CLUSTERS = {"dh": "height-differences", "vec": "vectors", "point": "coordinates"}  # of the other tags: obs
HEAD = """<?xml version="1.0" encoding="utf-8"?>
<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">
<network axes-xy="ne" angles="left-handed">
<parameters sigma-apr="1" tol-abs="1e9"/>
<points-observations>
"""
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def gama_text(network: Network, positions: np.ndarray) -> str:
    """The text of the .gkf file. `positions` give the lengths of sights, where sigmas depend on them."""
    _check(network)
    writer = _Writer(network, sigmas_at(network, positions))
    # Observed coordinates come first, because Gama takes a point's last coordinates as its start.
    clusters = sorted(writer.clusters(), key=lambda text: not text.startswith("<coordinates"))
    observed = sum(text.startswith("<coordinates") for text in clusters)
    body = [*clusters[:observed], *writer.points(), *clusters[observed:]]
    return HEAD + "".join(body) + "</points-observations>\n</network>\n</gama-local>\n"


def _check(network: Network) -> None:
    equations, points = network.equations, network.points
    if (
        network.surface.geographic
        or (equations.having(lambda each: each.frame is Frame.GEOCENTRIC) & equations.use).any()
    ):
        raise bad_input(
            "gama-needs-plane",
            "gama-local computes on a plane, without longitudes or baselines. Use a projected CRS and vectors.",
        )
    if (foreign := equations.having(lambda each: not each.gama_tag) & equations.use).any():
        raise bad_input(
            "gama-lacks-type",
            "Gama has no observation of the type {name}. Set use to 0 in the rows {observations}.",
            name=equations.type_of(int(foreign.argmax())).name,
            observations=network.rows.ids[np.unique(equations.row[foreign])],
        )
    if (leaning := equations.unlevelled & equations.use).any():
        raise bad_input(
            "gama-lacks-unlevelled",
            "Gama has no set-ups that are not levelled, as those at {points}. Set use to 0 in their angles.",
            points=points.ids[np.unique(equations.station[leaning])],
        )
    if (plumb := equations.is_plumb_sight & equations.use).any():
        raise bad_input(
            "gama-lacks-plumb-sight",
            "Gama cannot take a zenith of 0° or 180° as plumbing. Enter {observations} as {observations:?a "
            "vector|vectors} of 0, 0 and the rise.",
            observations=network.rows.ids[np.unique(equations.row[plumb])],
        )
    parts = np.bincount(equations.row[equations.measuring(VECTOR) & equations.use], minlength=len(network.rows))
    if (partial := (parts > 0) & (parts < 3)).any():
        raise bad_input(
            "gama-partial-vector",
            "Gama's vectors have all of dx, dy and dz, and the rows {observations} lack some. Complete them, or set "
            "use to 0.",
            observations=network.rows.ids[partial],
        )
    crs = network.surface.crs
    if crs is not None and crs.is_turned:
        affected = (DIRECTION, ANGLE, AZIMUTH) if np.linalg.det(crs.compass) < 0 else (AZIMUTH,)
        if (equations.measuring(*affected) & equations.use).any():
            raise bad_input(
                "gama-turned-axes",
                "The file would have x north and y east, but the axes of {crs} point elsewhere, so the network would "
                "be turned or mirrored. Reproject the points to a CRS with east and north.",
                crs=crs.name,
            )
    seen = equations.observed_coordinates(len(points), equations.use)
    for role, marked in ((Text("fixed"), points.fixed), (Text("in the datum"), points.datum), (Text("observed"), seen)):
        if (half := marked[:, 0] != marked[:, 1]).any():
            raise bad_input(
                "gama-lone-coordinate",
                "Gama takes east and north only together, and {points} {points:?has|have} one alone {role}. "
                "Treat both alike.",
                points=points.ids[half],
                role=role,
            )
    if unwritable := [repr(name) for name in points.ids if _NOT_IN_XML.search(name)]:
        raise bad_input(
            "gama-control-characters",
            "XML cannot hold the control characters in the ids {ids}. Rename those points.",
            ids=unwritable,
        )


def _tag(name: str, closed: bool = True, **attributes: str | float) -> str:
    texts = {key.rstrip("_"): value if isinstance(value, str) else f"{value:.15g}" for key, value in attributes.items()}
    listing = "".join(f' {key}="{escape(text)}"' for key, text in texts.items() if text not in ("", "nan"))
    return f"<{name}{listing}{'/' if closed else ''}>\n"


class _Writer:
    def __init__(self, network: Network, sigma: np.ndarray) -> None:
        self.network, self.equations, self.ids = network, network.equations, network.points.ids
        self.sigma = sigma / np.where(self.equations.angular, CC, MM)
        self.axis = self.equations.axis

    def points(self) -> Iterator[str]:
        points, equations = self.network.points, self.equations
        involved = equations.involved(len(points), equations.use)
        # With no point marked, every given coordinate carries the datum; Gama must be told.
        datum = points.datum if points.datum.any() else ~np.isnan(points.given)
        for k, name in enumerate(self.ids):
            parts = (("xy", 0, 0), ("z", 1, 2))
            fix = "".join(part for part, _, axis in parts if points.fixed[k, axis])
            adj = "".join(
                part.upper() if datum[k, axis] else part
                for part, dimension, axis in parts
                if involved[k, dimension] and not points.fixed[k, axis]
            )
            east, north, height = points.given[k]
            yield _tag("point", id=name, x=north, y=east, z=height, fix=fix, adj=adj)

    def clusters(self) -> Iterator[str]:
        """One element for each set, each vector or fix, and all that correlations join to them."""
        equations, count = self.equations, len(self.equations)
        used = np.flatnonzero(equations.use)
        item = np.where(
            equations.set >= 0,
            -1 - len(self.ids) - equations.set,
            np.where(equations.row < 0, -1 - equations.station, equations.row),
        )
        _, first, which = np.unique(item[used], return_index=True, return_inverse=True)
        links = self.network.correlations.tocoo()
        both = equations.use[links.row] & equations.use[links.col]
        graph = graph_of(
            np.concatenate([used, links.row[both]]),
            np.concatenate([used[first][which], links.col[both]]),
            (count, count),
        )
        label = csgraph.connected_components(graph, directed=False)[1][used]
        # Gama's order within a vector is north, east, up.
        order = np.lexsort(
            (np.array([1, 0, 2, 0])[self.axis[used]], np.where(self.axis[used] >= 0, first[which], 0), label)
        )
        for members in np.split(used[order], np.flatnonzero(np.diff(label[order])) + 1):
            yield self.cluster(members, item[members])

    def cluster(self, members: np.ndarray, item: np.ndarray) -> str:
        equations = self.equations
        tags = {CLUSTERS.get(equations.type_of(k).gama_tag, "obs") for k in members}
        sets = set(equations.set[members].tolist()) - {-1}
        if len(tags) > 1 or len(sets) > 1:
            raise bad_input(
                "gama-correlations-across-clusters",
                "Gama cannot hold the correlations between {members}: they join several sets of directions, or "
                "levelling, vectors or coordinates with other types. Leave those correlations out.",
                members=list(map(self.network.name, members)),
            )
        tag = tags.pop()
        lines = [_tag(tag, False, from_=self.ids[equations.set_station[sets.pop()]] if sets else "")]
        if self.axis[members[0]] >= 0:
            lines += map(self.vector, np.split(members, np.flatnonzero(np.diff(item)) + 1))
        else:
            lines += map(self.scalar, members)
        links = self.network.correlations[members][:, members] if len(members) > 1 else None
        if self.axis[members[0]] >= 0 or (links is not None and links.nnz):
            correlation = np.eye(len(members)) + (0 if links is None else links.toarray())
            band = int(np.subtract(*np.nonzero(correlation)).max())
            covariance = correlation * np.outer(self.sigma[members], self.sigma[members])
            rows = (
                " ".join(f"{value:.15g}" for value in row[i : i + band + 1]) + "\n" for i, row in enumerate(covariance)
            )
            lines += [_tag("cov-mat", False, dim=len(members), band=band), *rows, "</cov-mat>\n"]
        return "".join(lines) + f"</{tag}>\n"

    def scalar(self, k: int) -> str:
        equations, its_type = self.equations, self.equations.type_of(k)
        station, target, backsight = self.ids[equations.ends[k]]
        ends = {"direction": {"to": target}, "angle": {"from": station, "bs": backsight, "fs": target}}.get(
            its_type.gama_tag, {"from": station, "to": target}
        )
        if its_type.quantity.is_sight and its_type.quantity.vertical:
            ends.update(from_dh=equations.hi[k] or "", to_dh=equations.ht[k] or "")
        value = f"{equations.value[k] / GON % 400:.11f}" if its_type.quantity.angular else equations.value[k]
        return _tag(its_type.gama_tag, **ends, val=value, stdev=self.sigma[k], extern=self.extern(k))

    def vector(self, members: np.ndarray) -> str:
        equations, k = self.equations, members[0]
        values = {"yxz"[self.axis[each]]: equations.value[each] for each in members}
        if equations.station[k] == equations.target[k]:
            return _tag("point", id=self.ids[equations.station[k]], **values)
        ends = {"from": self.ids[equations.station[k]], "to": self.ids[equations.target[k]]}
        return _tag("vec", **ends, **{f"d{axis}": value for axis, value in values.items()}, extern=self.extern(k))

    def extern(self, k: int) -> str:
        return _NOT_IN_XML.sub(" ", self.network.rows.ids[self.equations.row[k]])
