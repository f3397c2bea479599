"""Trimble JobXML."""

import numpy as np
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
    rows_of,
)
from netadjust.tests.gnss_survey import xml

PPM, CONSTANT = 25.0, -0.0344


def record(tag, name, inner="", **children):
    return xml(tag, **children).replace(">", f' ID="{name}">{inner}', 1)


def job(*records, reductions=""):
    return f"<JOBFile>\n<FieldBook>\n{''.join(records)}</FieldBook><Reductions>{reductions}</Reductions></JOBFile>\n"


def shot(setup, sight, ppm=PPM, **changes):
    raw = (sight.slope - CONSTANT) / (1 + ppm / 1e6)
    circle = xml(
        "Circle",
        HorizontalCircle=sight.direction,
        VerticalCircle=sight.zenith,
        EDMDistance=raw,
        HorizontalCircleStandardError=2 / 3600,
        EDMDistanceStandardError=0.003,
    )
    fields = {"Name": sight.target, "Method": "DirectReading", "Deleted": "false", "TargetID": sight.ht}
    return record(
        "PointRecord",
        0,
        circle,
        **{**fields, "StationID": setup.station, "BackBearingID": f"b{setup.station}", **changes},
    )


def survey(apply="true", more=""):
    """The records that sights refer to come after them."""
    records = [shot(setup, sight, 0 if apply == "false" else PPM) for setup in SETUPS for sight in setup.sights]
    for name, hi, sights in SETUPS:
        raw = xml("RawTheodoliteHeight", MeasuredHeight=hi - 0.158)
        records.append(record("StationRecord", name, raw, StationName=name, TheodoliteHeight=hi, AtmosphereID="air"))
        records.append(
            record(
                "BackBearingRecord", f"b{name}", BackSight=sights[0].target, Face1HorizontalCircle=sights[0].direction
            )
        )
        records += [record("TargetRecord", each.ht, TargetHeight=each.ht, PrismConstant=CONSTANT) for each in sights]
    records.append(record("AtmosphereRecord", "air", PPM=PPM, **({"ApplyPPMToRawDistances": apply} if apply else {})))
    records.append(record("PointRecord", 1, xml("Grid", East=1, North=2, Elevation=""), Name="101"))
    best = [
        record("Point", 0, xml("Grid", East=e, North=n, Elevation=h), Name=name) for name, (e, n, h) in POINTS.items()
    ]
    return job(*records, more, reductions="".join(best))


def rtk(quality):
    vector = gnss.VECTORS[0]
    longitude, latitude, height = gnss.PLACES[vector.station]
    x, y, z = gnss.position(vector.target, 2.1) - gnss.position(vector.station, 1.6)
    return job(
        record(
            "PointRecord",
            1,
            xml("WGS84", Latitude=latitude, Longitude=longitude, Height=height),
            Name=vector.station,
            SurveyMethod="KeyedIn",
        ),
        record("AntennaRecord", 2, MeasuredHeight=1.5, ReducedHeight=1.6),
        record("AntennaRecord", 3, MeasuredHeight=2.0, ReducedHeight=2.1),
        record("ReferenceRecord", 4, AntennaID=2),
        record(
            "PointRecord",
            5,
            xml("ECEFDeltas", DeltaX=x, DeltaY=y, DeltaZ=z) + quality,
            Name=vector.target,
            RTK_Base=vector.station,
            AntennaID=3,
            ReferenceRecordID=4,
        ),
    )


QUALITY = xml(
    "QualityControl2",
    **{f"VCV{name[1:]}": value for name, value in zip(gnss.COLUMNS[3:], gnss.VECTORS[0].covariance[gnss.UPPER])},
)


@pytest.mark.parametrize("apply", ["true", "false", ""])
def test_a_survey_comes_back_with_constant_and_ppm(tmp_path, apply):
    tables = imported(tmp_path, survey(apply))
    assert_same_sights(tables, seconds=1e-3, metres=1e-6)
    assert_same_places(tables, POINTS)
    np.testing.assert_allclose(tables.observations["sigma"][:3], [2, np.nan, 3])
    assert codes(tables) == []


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({"Deleted": "true"}, []),
        ({"Method": "MeanTurnedAngle"}, []),
        ({"Method": "DistanceOffset"}, ["field-records-passed-over"]),
    ],
)
def test_what_is_no_plain_sight_gives_no_row(tmp_path, changes, warned):
    tables = imported(tmp_path, survey(more=shot(SETUPS[0], SETUPS[0].sights[0], **changes)))
    assert_same_sights(tables)
    assert codes(tables) == warned


def test_a_new_backsight_record_starts_a_set(tmp_path):
    more = record("BackBearingRecord", "again", BackSight="far", Face1HorizontalCircle=7)
    rows = imported(
        tmp_path, survey(more=more + shot(SETUPS[2], SETUPS[2].sights[1], BackBearingID="again"))
    ).observations
    assert rows_of(rows, "station", "target", "value", "set")[-4] == ("103", "far", 7, "job.txt/4")


def test_a_missing_target_record_is_refused(tmp_path):
    with pytest.raises(InputError, match="TargetRecord"):
        imported(tmp_path, survey(more=shot(SETUPS[0], SETUPS[0].sights[0], TargetID="none")))


def test_rtk_vectors_come_down_to_the_marks(tmp_path):
    gnss.assert_same_vectors(imported(tmp_path, rtk(QUALITY)), gnss.VECTORS[:1])


def test_precisions_stand_in_for_a_covariance(tmp_path):
    tables, axes = imported(tmp_path, rtk(xml("Precision", Horizontal=0.02, Vertical=0.03))), gnss.axes("B")
    np.testing.assert_allclose(axes @ gnss.covariance_of(tables, 0) @ axes.T, np.diag([2e-4, 2e-4, 9e-4]), atol=1e-9)
    assert codes(tables) == ["jobxml-no-covariance"]


@pytest.mark.parametrize("content", [survey(), rtk(QUALITY)], ids=["sights", "rtk"])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, content):
    assert_survives_damage(tmp_path, content)
