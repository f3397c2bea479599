"""NGS GVX, and what becomes of latitudes and longitudes."""

from itertools import combinations

import numpy as np
import pyproj
import pytest

from netadjust.core.io.field.options import ImportOptions
from netadjust.core.tools.field_import import import_files
from netadjust.tests import gnss_survey as gnss
from netadjust.tests.field_survey import assert_survives_damage, codes, imported, rows_of
from netadjust.tests.gnss_survey import xml


def point(number, name, kind="Fixed", off=0.001):
    longitude, latitude, height = gnss.PLACES[name]
    place = xml("GEODETIC_COORDINATES", LATITUDE=latitude + off, LONGITUDE=longitude - 360, ELLIPSOIDAL_HEIGHT=height)
    return xml(
        "POINT",
        NAME=name,
        ID=number,
        POINT_TYPE=kind,
        COORDINATES=f"<REFERENCE_SYSTEM_ID>1</REFERENCE_SYSTEM_ID>{place}",
    )


def survey():
    text = xml("REFERENCE_SYSTEM", ID=1, NAME="GDA2020", LINEAR_UNIT="<NAME>meters</NAME>")
    for k, (station, target, delta, covariance) in enumerate(gnss.VECTORS):
        values = [*np.sqrt(covariance.diagonal()), *gnss.block(gnss.CORRELATION, k, k)[np.triu_indices(3, 1)]]
        parts = xml("CORRELATION_MATRIX", **dict(zip(("SDX", "SDY", "SDZ", "PXY", "PXZ", "PYZ"), values)))
        parts += xml("ECEF_DELTAS", **dict(zip(("DX", "DY", "DZ"), delta)))
        text += point(f"s{k}", station) + point(f"t{k}", target)
        text += xml("GNSS_VECTOR", ID=k, INITIAL_POINT_ID=f"s{k}", TERMINAL_POINT_ID=f"t{k}").replace(
            ">", f">{parts}", 1
        )
    text += "".join(point(name, name, "Keyed-in", 0) for name in gnss.PLACES)
    text += '<SESSION><CROSS_CORRELATION_MATRIX ORDER="XYZ">'
    for pair in combinations(range(3), 2):
        cells = ",".join(map(str, gnss.block(gnss.CORRELATION, *pair).ravel()))
        text += f'<CCM_BLOCK VECTOR_ID_ROW="{pair[0]}" VECTOR_ID_COL="{pair[1]}">'
        text += f"<CORRELATIONS>{cells}</CORRELATIONS></CCM_BLOCK>\n"
    return f'<GVX VERSION="1.0">\n{text}</CROSS_CORRELATION_MATRIX></SESSION></GVX>\n'


def places(tables):
    return rows_of(tables.points, "east", "north", "height")


def test_a_survey_comes_back_with_its_marks_merged(tmp_path):
    tables = imported(tmp_path, survey())
    gnss.assert_same_vectors(tables)
    gnss.assert_same_correlations(tables)
    np.testing.assert_allclose(places(tables), list(gnss.PLACES.values()), rtol=0, atol=1e-9)
    assert codes(tables) == ["gvx-session-order", "field-frame-named", "field-points-in-degrees"]


@pytest.mark.parametrize("crs", ["EPSG:7855", "EPSG:7844"])
def test_points_go_into_the_crs(tmp_path, crs):
    (tmp_path / "job.gvx").write_text(survey())
    tables = import_files([tmp_path / "job.gvx"], ImportOptions(crs=crs), []).tables
    project = pyproj.Transformer.from_crs("EPSG:7844", crs, always_xy=True).transform
    np.testing.assert_allclose(places(tables), [project(*each) for each in gnss.PLACES.values()], rtol=1e-12)


def test_degrees_are_never_mixed_with_a_grid(tmp_path):
    (tmp_path / "job.gvx").write_text(survey())
    (tmp_path / "grid.dat").write_text("C B 5000 1000 !!\n")
    tables = import_files([tmp_path / "job.gvx", tmp_path / "grid.dat"], ImportOptions(), []).tables
    np.testing.assert_array_equal(tables.points["east"], [np.nan, 1000, np.nan])
    assert "field-degrees-beside-grid" in codes(tables)


def test_damage_gives_a_result_or_a_clear_error(tmp_path):
    assert_survives_damage(tmp_path, survey())
