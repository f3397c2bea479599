"""A new additional parameter needs one class, as `core/model/additional.py` describes."""

import numpy as np
import pytest

import netadjust
from netadjust.core.geodesy.observation_types import HORIZONTAL_LENGTH
from netadjust.core.model.additional import AdditionalParameter, Unit
from netadjust.core.model.parameters import BLOCKS, Reading, register_block
from netadjust.tests.model.instruments import parameters, spoil
from netadjust.tests.surveys import Survey

WAVELENGTH = 10.0  # m
LENGTHS = np.linspace(21, 95, 12)


class CyclicError(AdditionalParameter):
    """reading = true + value · sin(2 pi true / wavelength)."""

    name, plausible = "cyclic", 0.01

    @classmethod
    def acts_on(cls, equations):
        return equations.measuring(HORIZONTAL_LENGTH)

    def unit(self, network):
        return Unit("mm", 0.001)

    def reading(self, sights, true, values):
        phase, amplitude = 2 * np.pi * true / WAVELENGTH, values[:, 0]
        by_true = 1 + amplitude * np.cos(phase) * 2 * np.pi / WAVELENGTH
        return Reading(true + amplitude * np.sin(phase), by_true, np.sin(phase)[:, None])


@pytest.fixture
def registered():
    register_block(CyclicError)
    yield
    BLOCKS.remove(CyclicError)


def calibration_line():
    truth = {"0": (0, 0), **{f"P{k}": (length, 0) for k, length in enumerate(LENGTHS)}}
    survey = Survey.of(truth, fixed=truth, noise=0).observe("distance", "0", *list(truth)[1:], sigma=1)
    return spoil(survey, "distance", lambda true: true + 0.004 * np.sin(2 * np.pi * true / WAVELENGTH)).read()


def test_it_gets_its_option_its_row_and_its_deviation(registered):
    result = netadjust.adjust(calibration_line(), estimate="cyclic", scale_by="apriori")
    row = parameters(result)["cyclic", "distance"]
    assert (row["value"], row["unit"], row["signif"]) == (pytest.approx(4, abs=1e-3), "mm", 1)
    assert row["sd"] == pytest.approx(1 / np.linalg.norm(np.sin(2 * np.pi * LENGTHS / WAVELENGTH)), abs=1e-3)
    assert "<td>cyclic</td>" in result.report


def test_it_is_unknown_unless_it_is_registered():
    with pytest.raises(netadjust.InputError, match="no parameter"):
        netadjust.adjust(calibration_line(), estimate="cyclic")
