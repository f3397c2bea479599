"""LandXML and HeXML."""

import pytest

from netadjust.core.base.errors import InputError
from netadjust.tests.field_survey import (
    POINTS,
    SETUPS,
    angle_text,
    assert_same_places,
    assert_same_sights,
    assert_survives_damage,
    codes,
    imported,
    rows_of,
)

ANGLES = {"radians": "rad", "grads": "gon", "decimal degrees": "deg", "decimal dd.mm.ss": "dms"}
LENGTHS = {"meter": 1, "millimeter": 0.001, "foot": 0.3048, "USSurveyFoot": 1200 / 3937}
PPM, CONSTANT = 40, 0.0344


def survey(angles="grads", lengths="meter", style="group", order=(1, 0, 2), application="x"):
    """The style says where a sight finds its set-up: own, group, backsight or inside. HeXML is inside."""
    metres, body, corrections = LENGTHS[lengths], "", ""
    for name, place in POINTS.items():
        body += f'<CgPoint name="{name}">{" ".join(str(place[k] / metres) for k in order)}</CgPoint>\n'
    for station, hi, sights in SETUPS:
        reference, rows, own = f' setupID="s{station}"', "", ""
        for number, (target, direction, zenith, slope, ht) in enumerate(sights):
            name = f"{target}@{number}" if style == "hexml" else target
            slope = (
                (slope - CONSTANT) / (1 + PPM / 1e6) + CONSTANT if style == "hexml" and application == "x" else slope
            )
            circle, vertical = (angle_text(each, ANGLES[angles], 8) for each in (direction - 360, zenith))
            rows += (
                f'<RawObservation{reference if style == "own" else ""} horizAngle="{circle}" zenithAngle="{vertical}" '
                f'slopeDistance="{slope / metres}" horizDistance="9" targetHeight="{ht / metres}">'
                f'<TargetPoint {"desc" if style == "own" else "pntRef"}="{name}"/></RawObservation>\n'
            )
            own += f'<h:RawObservation targetPntRef="{name}" tpsCorrectionRef="c" reflectorConstant="{CONSTANT}"/>'
        corrections += f'<h:InstrumentSetup uniqueID="s{station}">{own}</h:InstrumentSetup>'
        if style == "backsight":
            point, circle = f'Point pntRef="{sights[0].target}"/>', angle_text(sights[0].direction, ANGLES[angles], 8)
            rows = (
                f'<TargetPoint pntRef="{station}"/><Backsight circle="{circle}"{reference}>'
                f"<Backsight{point}</Backsight>"
                f'<RawObservation horizAngle="{circle}"><Target{point}</RawObservation>{rows}'
            )
        body += f'<InstrumentSetup id="s{station}" stationName="{station}" instrumentHeight="{hi / metres}">'
        if style in ("inside", "hexml"):
            body += f"{rows}</InstrumentSetup>\n"
        else:
            body += (
                f"</InstrumentSetup><ObservationGroup{reference if style == 'group' else ''}>{rows}</ObservationGroup>"
            )
    hexml = f'<HexagonLandXML>{corrections}<h:TPSCorrection uniqueID="c" atmosphericPPM="{PPM}"/></HexagonLandXML>'
    return (
        f'<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.1">\n<Application name="{application}"/>'
        f'<Survey>{body}</Survey><Units><Metric linearUnit="{lengths}" angularUnit="{angles}"/></Units>\n'
        f"{hexml if style == 'hexml' else ''}</LandXML>\n"
    )


@pytest.mark.parametrize("style", ["own", "group", "backsight", "inside"])
@pytest.mark.parametrize(("angles", "lengths"), list(zip(ANGLES, LENGTHS)))
def test_a_survey_comes_back_in_each_unit_and_layout(tmp_path, angles, lengths, style):
    tables = imported(tmp_path, survey(angles, lengths, style))
    assert_same_sights(tables, seconds=0.01, metres=1e-6)
    assert_same_places(tables, POINTS)
    assert codes(tables) == []


@pytest.mark.parametrize("application", ["x", "LandXML Export"])
def test_hexml_has_its_ppm_exactly_once(tmp_path, application):
    tables = imported(tmp_path, survey(style="hexml", application=application))
    assert_same_sights(tables, metres=1e-7)
    assert codes(tables) == ["landxml-names-shortened"]


def test_the_readings_show_that_east_comes_first(tmp_path):
    tables = imported(tmp_path, survey(order=(0, 1, 2)))
    assert_same_places(tables, POINTS)
    assert codes(tables) == ["landxml-east-first"]


def test_deleted_sights_and_offsets_give_no_rows(tmp_path):
    more = '<RawObservation status="deleted" horizAngle="1"/>'
    more += '<RawObservation horizAngle="1"><OffsetVals offsetInOut="2"/></RawObservation>'
    tables = imported(tmp_path, survey().replace("</ObservationGroup>", f"{more}</ObservationGroup>"))
    assert_same_sights(tables)
    assert "sights with an offset (3," in str(tables.warnings[0])


def test_each_group_with_a_backsight_is_a_set(tmp_path):
    group = '<ObservationGroup setupID="s101"><Backsight circle="10">'
    group += '<BacksightPoint name="far"/></Backsight></ObservationGroup>'
    rows = imported(tmp_path, survey(style="backsight").replace("</Survey>", f"\n{group}</Survey>")).observations
    assert ("101", "far", 9, "job.txt/2") in rows_of(rows, "station", "target", "value", "set")


def test_a_file_of_surfaces_says_what_it_lacks(tmp_path):
    with pytest.raises(InputError, match="no RawObservation"):
        imported(tmp_path, '<LandXML><Surfaces><P id="1">1 2 3</P></Surfaces></LandXML>')


@pytest.mark.parametrize("style", ["backsight", "hexml"])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, style):
    assert_survives_damage(tmp_path, survey("decimal dd.mm.ss", style=style))
