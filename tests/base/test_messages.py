"""The syntax of templates, and messages as values."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from netadjust.core.base.errors import InputError, NoSolutionError, bad_input, no_solution
from netadjust.core.base.messages import (
    OptionName,
    Severity,
    Text,
    as_flag,
    error,
    note,
    options_named,
    warning,
    without_repeats,
)

NAMES = list("ABCDEFGHIJKLMNO")


@pytest.mark.parametrize(
    ("template", "value", "text"),
    [
        ("{x:.1f} mm", 2.46, "2.5 mm"),
        ("{x:,}", 12_345, "12,345"),
        ("{x!r}", "P1", "'P1'"),
        ("{{{x}}}", 3, "{3}"),
        ("{x}", "{ANGLE_UNIT} {y}", "{ANGLE_UNIT} {y}"),  # the user's own text is never a template
        ("{x}", NAMES[:1], "A"),
        ("{x}", NAMES[:12], "A, B, C, D, E, F, G, H, I, J, K, L"),
        ("{x}", NAMES, "A, B, C, D, E, F, G, H, I, J, K, L and 3 more"),
        ("{x:2}", np.array(NAMES, object), "A, B and 13 more"),
        ("{x:1}", range(2_001), "0 and 2,000 more"),
        ("{x:;2}", NAMES[:3], "A; B and 1 more"),
        ("{x:or3}", NAMES[:3], "A or B or C"),
        ("{x:or2}", NAMES[:4], "A or B or 2 more"),
        ("Faults:{x:/9}", NAMES[:2], "Faults:\nA\nB"),
        ("{x:row|rows}", 0, "0 rows"),
        ("{x:row|rows}", np.int64(1), "1 row"),
        ("{x:row|rows}", 1_200, "1,200 rows"),
        ("{x:point|points}: {x}", NAMES[:2], "2 points: A, B"),
        ("{x} {x:?is|are} free", NAMES[:1], "A is free"),
        ("{x} {x:?is|are} free", NAMES[:2], "A, B are free"),
        ("Only {x}.", Text("{n:sight|sights}", n=1), "Only 1 sight."),
        ("{x}", [Text("from {y}", y="A"), Text("to {y}", y="B")], "from A, to B"),
    ],
)
def test_a_template_is_filled_in(template, value, text):
    assert str(Text(template, x=value)) == text


def test_an_option_is_named_when_the_text_is_shown_and_not_when_it_is_made():
    text = Text("Set {ANGLE_UNIT}, {other} or {phrase}.", other=OptionName("axes"), phrase=Text("no {FREE}"))
    with options_named(as_flag):
        assert str(text) == "Set --angle-unit, --axes or no --free."
    assert str(text) == "Set `angle_unit`, `axes` or no `free`."


def test_one_threads_words_do_not_reach_another():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(str).result()  # started outside
        with options_named(as_flag):
            assert pool.submit(str, Text("{FREE}")).result() == "`free`"


def test_a_finding_has_every_id_once_even_if_the_text_names_few():
    message = warning("weak", "Weak: {points:1}.", points=np.array(["A", "B", "A"], object), observations=[7])
    assert json.loads(json.dumps(message.as_finding())) == {
        "code": "weak",
        "points": ["A", "B"],
        "observations": ["7"],
        "text": "Weak: A and 2 more.",
    }


def test_further_sentences_bring_their_ids_and_leave_the_code():
    first = error("stuck", "Stuck.", points=["A"])
    joined = first.followed_by(None, Text("Look."), note("also", "Also.", points=["B", "A"], observations=["3"]))
    assert (str(first), str(joined)) == ("Stuck.", "Stuck. Look. Also.")
    assert (joined.code, joined.severity) == ("stuck", Severity.ERROR)
    assert (joined.points, joined.observations) == (("A", "B"), ("3",))


def test_repeats_are_dropped_in_order():
    messages = [warning("w", "{x}", x=name) for name in "BAB"]
    assert list(map(str, without_repeats(messages))) == ["B", "A"]


@pytest.mark.parametrize(("make", "kind"), [(bad_input, InputError), (no_solution, NoSolutionError)])
def test_an_error_keeps_its_message_as_a_value(make, kind):
    failure = make("unit", "Set {ANGLE_UNIT} for {code}.", code="P1")
    assert (type(failure), failure.message.code, failure.message.severity) == (kind, "unit", Severity.ERROR)
    with options_named(as_flag):
        assert str(failure) == "Set --angle-unit for P1."
