"""Trimble Data Exchange."""

import pytest

from netadjust.core.base.errors import InputError
from netadjust.tests import gnss_survey as gnss
from netadjust.tests.field_survey import (
    POINTS,
    SETUPS,
    assert_same_places,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
)

HEAD = (
    "[General]\nProjCoordinateSystem=Site\nGPSVectors=MarkToMark\nCoordinateUnits=meters\nElevationHeightUnits=meters\n"
    "DistanceUnits=meters\nAngularUnits=degrees\nMissingValue=?\nSeparator=:\n[Stations]\n"
)


def sights():
    text = HEAD + "".join(f"Station=2:?:{name}:?:?:{h + 11}:{n}:{e}:{h}:0\n" for name, (e, n, h) in POINTS.items())
    for number, (station, hi, rows) in enumerate(SETUPS):
        for target, direction, zenith, slope, ht in rows:
            text += f"TerrObs=1:?:{station}:{rows[0].target}:{target}:{direction}:?:{zenith}:?:"
            text += f"{slope + 0.03}:?:-30:{hi}:{ht}:?:?:{number}\n"
    return text


def vectors(hours=(1, 3, 5), flags="EEE"):
    text = HEAD + "Station=2:?:B:38.11S:145.21E:55.5:?:?:?\n[GPS]\n"
    for (station, target, delta, covariance), hour, flag in zip(gnss.VECTORS, hours, flags):
        values, times = (
            ":".join(map(str, [*delta, *covariance[gnss.UPPER]])),
            f"16 12 2019:0{hour} 00 00.0:16 12 2019:0{hour} 50 00.0",
        )
        text += f"Vector=1:?:{station}:{target}:{values}:1.7:0.1:PostProcessed:?:0.02:?:{times}:{flag}:Static\n"
    return text


@pytest.mark.parametrize("separator", ":;")
def test_a_survey_comes_back(tmp_path, separator):
    tables = imported(tmp_path, sights().replace(":", separator))
    assert_same_sights(tables)
    assert_same_places(tables, POINTS)
    assert set(tables.points["geoid"]) == {11}


def test_vectors_come_back(tmp_path):
    tables = imported(tmp_path, vectors(flags="EDE"))
    gnss.assert_same_vectors(tables)
    assert list(tables.observations["use"]) == [1, 0, 1]
    assert (tables.points["east"][0], tables.points["north"][0]) == (145.21, -38.11)
    assert "Site" in str(tables.warnings[0])


def test_only_receivers_that_ran_together_are_warned_of(tmp_path):
    assert "tdef-dependent-vectors" in codes(imported(tmp_path, vectors((1, 1, 1))))
    assert "tdef-dependent-vectors" not in codes(imported(tmp_path, vectors((1, 1, 2))))


@pytest.mark.parametrize("change", [("MarkToMark", "PhaseToPhase"), ("DistanceUnits=meters", "DistanceUnits=feet")])
def test_other_settings_are_refused(tmp_path, change):
    with pytest.raises(InputError, match=change[1]):
        imported(tmp_path, vectors().replace(*change))


@pytest.mark.parametrize("content", [sights(), vectors()], ids=["sights", "vectors"])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, content):
    assert_survives_damage(tmp_path, content)
