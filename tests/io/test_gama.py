"""GNU Gama's XML, written here from its manual."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import netadjust
from netadjust.tests.adjustment.test_least_squares import NETWORKS, same_points
from netadjust.tests.surveys import mesh

TRUTH = {"A": (100.0, 200.0, 10.0), "B": (600.0, 150.0, 20.0), "N": (380.0, 590.0, 35.0)}
UNIT = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}


def document(body, network="", defaults=""):
    return (
        f"<gama-local><network {network}><points-observations "
        f"{defaults}>{body}</points-observations></network></gama-local>"
    )


def saved(tmp_path, text):
    (tmp_path / "network.gkf").write_text(text, "utf-8")
    return tmp_path / "network.gkf"


@pytest.mark.parametrize("angles", ["left-handed", "right-handed"])
@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
def test_every_axes_and_handedness_gives_the_same_point_and_ellipse(axes, angles, tmp_path):
    turn = np.array([UNIT[axes[0]], UNIT[axes[1]]])
    (ax, ay), (bx, by), (nx, ny) = (turn @ place[:2] for place in TRUTH.values())
    covariance = turn @ [[4.0, 3.0], [3.0, 9.0]] @ turn.T

    def gon(station, target):
        east, north, _ = np.subtract(TRUTH[target], TRUTH[station])
        return math.atan2(east, north) * (200 if angles == "left-handed" else -200) / math.pi

    body = f"""<point id="A" x="{ax}" y="{ay}" z="10" fix="xyz"/><point id="B" x="{bx}" y="{by}" fix="xy"/>
    <point id="N" adj="xyz"/>
    <obs from="A"><direction to="B" val="0"/><direction to="N" val="{(gon("A", "N") - gon("A", "B")) % 400}"/>
    <azimuth to="N" val="{gon("A", "N") % 400}"/>
    <angle from="B" bs="A" fs="N" val="{(gon("B", "N") - gon("B", "A")) % 400}"/></obs>
    <vectors><vec from="A" to="N" dx="{nx - ax}" dy="{ny - ay}" dz="25"/>
    <cov-mat dim="3" band="1">{covariance[0, 0]} {covariance[0, 1]} {covariance[1, 1]} 0 16</cov-mat></vectors>"""
    defaults = 'direction-stdev="9000" angle-stdev="9000" azimuth-stdev="9000"'
    path = saved(tmp_path, document(body, f'axes-xy="{axes}" angles="{angles}"', defaults))
    result = netadjust.adjust(netadjust.read(path), scale_by="apriori")
    assert result.summary["sigma0"] < 1e-6
    found = [result.points[name][2] for name in ("east", "north", "height", "sd_e", "sd_n", "sd_h", "ell_az")]
    assert_allclose(found, [*TRUTH["N"], 2, 3, 4, math.degrees(math.atan2(6, 5)) / 2], atol=1e-3)


def test_units_default_sigmas_and_covariances(tmp_path):
    body = """<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="XYz"/><point id="idle"/>
    <obs from="A" from_dh="1.5"><direction to="B" val="100" stdev="10"/><z-angle to="B" val="89-30-36" to_dh="2"/>
    <s-distance to="B" val="4000"/><distance to="idle" val="1000" extern="k7"/></obs>
    <obs from="A"><direction to="B" val="0-00-00"/><distance to="B" val="5"/>
    <cov-mat dim="2" band="1">4 3 9</cov-mat></obs>
    <height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>
    <coordinates><point id="B" z="7"/><cov-mat dim="1" band="0">25</cov-mat></coordinates>"""
    result = netadjust.importgama(
        saved(tmp_path, document(body, defaults='zenith-angle-stdev="5" distance-stdev="1 2 0.5"'))
    )
    rows = result.observations
    assert_allclose(rows["value"][:7], [90, 89.51, 4000, 1000, 0, 5, 1])
    assert_allclose(rows["sigma"][:7], [3.24, 5, 5, 3, 2, 3, 20])
    assert (rows["hi"][1], rows["ht"][1], rows["dz"][7], rows["czz"][7], rows["extern"][3]) == (1.5, 2, 7, 25, "k7")
    assert rows["set"][0] != rows["set"][4]
    assert list(rows["use"]) == [1, 1, 1, 0, 1, 1, 1, 1]
    assert "idle" in result.warnings[0]
    assert [result.summary["findings"][0][key] for key in ("points", "observations")] == [["idle"], ["4"]]
    assert [cells[0] for cells in result.correlations.columns.values()] == ["5", "6", 0.5]
    assert (list(result.points["fixed"]), list(result.points["datum"])) == (["ENH", "", ""], ["", "EN", ""])


@pytest.mark.parametrize("name", sorted(NETWORKS.keys() - {"partly fixed", "correlated", "mixed"}))
def test_export_then_import_gives_the_same_adjustment(name, tmp_path):
    network = NETWORKS[name][0]().read(centring=1)
    netadjust.exportgama(network).write(tmp_path)
    same_points(netadjust.adjust(network), netadjust.adjust(netadjust.read(tmp_path / "network.gkf")))


def test_correlations_sets_and_odd_ids_survive_the_round_trip(tmp_path):
    survey = NETWORKS["mixed"][0]()
    survey.observe("vector", "P2", "P3").rows[-1].update(cxx=4, cxy=2, cyy=9, cyz=-3, czz=16)
    survey.correlations = [
        {"first": a, "second": b, "correlation": 0.4}
        for a, b in ((1, 2), (2, 5), (f"{len(survey.rows)}.x", f"{len(survey.rows) - 2}.z"))
    ]
    for row in survey.points + survey.rows:
        row.update({key: '<P&"1">' for key, cell in row.items() if cell == "P1"})
    imported = netadjust.importgama(saved(tmp_path, netadjust.exportgama(survey.read()).gama))
    same_points(
        netadjust.adjust(survey.read()),
        netadjust.adjust(netadjust.read(imported.points, imported.observations, imported.correlations)),
    )


@pytest.mark.parametrize(("name", "message"), [("partly fixed", "only together"), ("correlated", "several sets")])
def test_what_gama_cannot_hold_is_refused(name, message):
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.exportgama(NETWORKS[name][0]().read())


def test_gamas_own_reduction_is_not_dropped_silently(tmp_path):
    text = document("").replace("<points-", '<parameters latitude="55"/><points-')
    assert "give the points' CRS" in netadjust.importgama(saved(tmp_path, text)).warnings[0]


def test_unused_rows_are_left_out_with_a_warning():
    survey = mesh()
    survey.rows[4]["use"] = 0
    assert netadjust.exportgama(survey.read()).warnings == [
        "Gama has no unused observations, so these are not in the file: 5."
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><gama-local>&y;</gama-local>', "line 1: XML entities"),
        ("<gama-local>\n<network>", "line 2: .*no element found"),
        ("<html/>", "not the input of gama-local"),
        ("<a>" * 100, "nested too deeply"),
        (document('<point id="A" x="1,5" y="2"/>'), 'x="1,5", which is not a number'),
        (document('<obs from="A"><distance to="B" val="3"/></obs>'), "has no stdev"),
        (document('<obs from="A"><distance to="B" val="3" sdev="1" stdev="1"/></obs>'), "unknown attribute sdev"),
        (
            document('<obs from="A"><distance to="B" val="3"/><cov-mat dim="2" band="0">1 1</cov-mat></obs>'),
            "for 1 observed",
        ),
        (document('<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>'), "lacks its <cov-mat>"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message, tmp_path):
    with pytest.raises(netadjust.InputError, match=message):
        netadjust.read(saved(tmp_path, text))
