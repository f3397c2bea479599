"""Export GNU Gama: a network as the XML input of gama-local."""

from __future__ import annotations

import numpy as np

from ...adjustment.procedure import solve
from ...base.messages import warning
from ...io.formats.gama_writer import gama_text
from ...io.network_builder import require_values
from ...network.network import Network
from ...output.layers import result_for
from ...output.result import Result


def run(network: Network, _options: object) -> Result:
    """The result's `gama` is the text. Centring depends on the sights' lengths, so with it the network is solved."""
    require_values(network)
    equations, warnings = network.equations, list(network.warnings)
    positions = solve(network).state.positions if network.options.has_centring else network.points.given
    text = gama_text(network, positions)
    left_out = np.unique(equations.row[~equations.use & (equations.row >= 0)])
    if len(left_out):
        warnings.append(
            warning(
                "gama-unused-left-out",
                "Gama has no unused observations, so these are not in the file: {observations}.",
                observations=network.rows.ids[left_out],
            )
        )
    if network.surface.curved:
        warnings.append(
            warning(
                "gama-not-reduced",
                "gama-local computes on a plane, and the observations were not reduced to it. Its result will differ.",
            )
        )
    geoid = network.surface.geoid
    if geoid is not None and (
        geoid.grid is not None or np.nan_to_num(np.append(geoid.heights, geoid.deflections)).any()
    ):
        warnings.append(
            warning(
                "gama-without-geoid",
                "Gama has no geoid heights and no deflections of the vertical, so they are not in the file.",
            )
        )
    summary = {"points": len(network.points), "observations": len(network.rows) - len(left_out), "warnings": warnings}
    return result_for(network, summary, {}, gama=lambda: text)
