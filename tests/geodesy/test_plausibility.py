"""Faults that leave no misfit are named, and their harmless kin are not."""

import pytest

import netadjust
from netadjust.tests.geodesy.mountains import miss, points, read, row, traverse
from netadjust.tests.surveys import Survey, mesh


def found(network):
    return {message.code: message for message in network.warnings}


@pytest.mark.parametrize(
    ("crs", "east", "north", "outside"),
    [
        ("EPSG:2154", 1000, 2000, True),
        ("EPSG:2154", 650_000, 6_860_000, False),
        ("EPSG:4269", 93.2, 44.9, True),
        ("EPSG:4269", -93.2, 44.9, False),
    ],
)
def test_coordinates_outside_the_area_of_use(crs, east, north, outside):
    listed = [{"id": "A", "east": east, "north": north, "fixed": "EN"}, {"id": "B"}]
    assert ("outside-crs-area" in found(read(listed, [row("slope_distance", "A", "B")], crs=crs))) == outside


@pytest.mark.parametrize("gnss", [row("baseline", "A", "B"), row("geocentric", "B"), row("ellipsoidal_height", "B")])
def test_gnss_needs_the_geoid_on_all_points_or_none(gnss):
    with pytest.raises(netadjust.InputError, match="geoid is empty for B,"):
        read(points(geoid="A"), [gnss])
    assert not found(read(points(), [gnss])) and not found(read(points(geoid="AB"), [gnss]))


def test_sights_take_the_others_geoid_and_say_so():
    network = read(points(geoid="A"), traverse())
    assert found(network)["geoid-on-some-points"].points == ("B", "C", "D")
    assert miss(netadjust.adjust(network)) < 0.5  # and not 47 m
    assert not found(read(points(geoid="A"), [row("height_diff", "A", "B")]))


def test_deflections_on_some_stations():
    assert found(read(points(deflected="AB"), traverse()))["deflections-on-some-points"].points == ("C",)
    assert not found(read(points(deflected="ABC"), traverse()))


def test_true_azimuths_on_the_plane():
    """1.47° is 2° of longitude times the sine of the latitude."""
    assert "1.47" in str(found(read(points(), traverse(), surface="plane"))["azimuths-taken-as-bearings"])
    assert not found(read(points(), traverse())) and not found(read(points(), traverse(), crs=None))


def copied(survey, rows, **cells):
    survey.rows += [{**each, **cells, "id": f"c{k}"} for k, each in enumerate(rows)]
    return found(survey.read()).get("rows-repeated")


@pytest.mark.parametrize("types", [("direction", "distance"), ("distance",), ("height_diff",), ("vector",)])
def test_a_file_imported_twice(types):
    survey = mesh(4, types)
    count = len(survey.rows)
    assert copied(survey, survey.rows).observations == tuple(f"c{k}" for k in range(count))


def test_a_part_imported_twice_under_another_set():
    survey = mesh()
    assert len(copied(survey, survey.rows[10:24], set="again").observations) == 14


def test_copies_are_found_in_a_sorted_table():
    survey = mesh()
    survey.rows = [{**each, "id": None} for each in survey.rows for _ in range(2)]
    assert len(found(survey.read())["rows-repeated"].observations) == len(survey.rows) // 2


def test_many_readings_of_one_line_are_no_copies():
    survey = Survey.of({"A": (0, 0, 10), "P": (9, 9, 12)}, fixed={"A"})
    for count in range(30):
        survey.observe("height_diff", "A", "P").rows[-1]["value"] = 2 + count % 5 / 1000
    assert not found(survey.read())


def test_equal_readings_by_chance_are_no_copies():
    survey = mesh()
    assert not copied(survey, survey.rows[:3])
    survey = mesh()
    assert not copied(survey, survey.rows, use=0)
    rounds = mesh(36)
    rounds.rows = []
    for name in range(3):  # a good distance meter gives the same millimetre each time
        for each in mesh(36).rows:
            error = rounds.random.normal(0, 2 / 3600) if each["type"] == "direction" else 0
            rounds.rows.append({**each, "id": None, "set": name, "value": round(each["value"] + error, 4)})
    assert not found(rounds.read())


@pytest.mark.parametrize(
    ("to_backsight", "to_point", "disagree"),
    [
        ([(0, 90), (180, 270)], [(70, 88), (250, 272)], False),
        ([(0, 90), (180, 270)], [(250, 88), (250, 272)], True),
        ([(0, 90), (180, 270)], [(70, 88), (250, 88)], True),
        ([(0, 90), (180, 270)], [(250, 272)], False),  # turned with its zenith
        ([(0, 90), (0, 270)], [(70, 88), (70, 272)], False),  # the directions were reduced
        ([(0, 90), (180, 90)], [(70, 88), (250, 88)], False),  # the zeniths were
        ([(0, 90)], [(250, 272)], True),
        ([(180, 270)], [(250, 272)], False),
        ([(0, 2)], [(70, -3)], False),  # angles from the horizon
    ],
)
def test_faces_that_disagree(to_backsight, to_point, disagree):
    survey = Survey.of({"S": (0, 0, 0), "B": (0, 100, 0), "P": (1, 1, 1)}, fixed={"S", "B"}, start=None)
    for target, readings in (("B", to_backsight), ("P", to_point)):
        for pointing in readings:
            for kind, value in zip(("direction", "zenith"), pointing):
                survey.observe(kind, "S", target).rows[-1]["value"] = value + len(survey.rows) / 1e5
    told = found(survey.read()).get("faces-disagree")
    assert (told.points if told else ()) == (("P",) if disagree else ())
