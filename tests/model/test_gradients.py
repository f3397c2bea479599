"""The design matrix against central differences of the residuals."""

import numpy as np
import pytest

from netadjust.core.model.additional import with_estimate
from netadjust.core.model.equations import Model
from netadjust.core.model.parameters import State
from netadjust.tests.model.instruments import CRS, SPATIAL, gnss, hall, in_both_faces, refracted
from netadjust.tests.surveys import Survey, mesh


def leaning_with_angles():
    survey = hall(lean=20, target_height=0.3)
    return survey.observe("angle", "S1", "T2", "T5", backsight="T1", levelled=0)


def plumbed():
    survey = Survey.of({"A": (0, 0, 0), "UP": (0, 0, 20), "DOWN": (0, 0, -30)}, fixed={"A"}, start=0.5, noise=0)
    return survey.observe("zenith", "A", "UP", "DOWN", hi=1.5, ht=0.2)


CASES = {
    "distance meter": (lambda: mesh(5, ("distance", "slope_distance")), "scale,constant", {}),
    "levelling staff": (lambda: mesh(5, ("height_diff",)), "scale:height_diff", {}),
    "theodolite": (lambda: in_both_faces(mesh(5, SPATIAL)), "index,collimation", {}),
    "gyro and vectors": (lambda: mesh(5, ("azimuth", "bearing", "vector")), "rotation,scale:vector", {}),
    "frame": (gnss, "scale:baseline,rotation,tilt", {"crs": CRS}),
    "refraction": (refracted, "refraction", {"crs": CRS}),
    "unlevelled": (leaning_with_angles, "index,scale", {}),
    "plumb": (plumbed, None, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_design_matrix_is_the_derivative_of_the_residuals(name):
    make, estimate, options = CASES[name]
    network = with_estimate(make().read(**options), estimate)
    model = Model(network, network.points.given)
    assert len(model.blocks) >= 1 + len(network.estimate)
    start = model.state_at(network.points.given)
    # Far from 0, so that the chain rule shows. By design, refraction's k / R is left out of the coordinates' columns.
    offsets = np.random.default_rng(0).normal(0, 0.05 if name == "refraction" else 20, len(start.parameters))
    watched = model.columns_where(lambda block: not block.is_linear)[model.coordinates :]
    state = State(start.positions, start.parameters + offsets * watched)
    design, step = model.linearise(state)[1].toarray(), 1e-3
    for column, unit in enumerate(step * np.eye(model.size)):
        forth, back = (model.residuals(model.moved(state, sign * unit)) for sign in (1, -1))
        numeric = (forth - back) / (2 * step)
        for rows in filter(np.any, (network.equations.angular, ~network.equations.angular)):
            tolerance = 1e-5 * np.abs(design[rows, column]).max() + (4e-8 if name == "refraction" else 1e-8)
            rounding = 5e-6 * (~network.equations.angular[rows] & network.surface.curved)
            assert (np.abs(design[rows, column] - numeric[rows]) <= tolerance + rounding).all(), column


def test_a_model_follows_edited_instrument_heights():
    network = hall().read()
    model = Model(network, network.points.given)
    state = model.state_at(network.points.given)
    edited = network.with_equations(hi=network.equations.hi + 0.5)
    assert np.array_equal(model.on(edited).residuals(state), Model(edited, state.positions).residuals(state))
    assert not np.allclose(model.on(edited).residuals(state), model.residuals(state))
