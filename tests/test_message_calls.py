"""Every message in the source can be shown, has a code of its own, and stands on the page of warnings."""

import pytest

from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.core.tools.inputs import ENCODING
from netadjust.scripts import warnings_page
from netadjust.scripts.message_calls import calls_in, faults_of, shipped_calls
from netadjust.tests.manual import ROOT

OPTIONS = {each.name.upper() for spec in ALGORITHMS.values() for each in (ENCODING, *spec.all_options, *spec.inputs)}
IMPORTS = "from ..base.messages import Text, error, warning\nfrom ..base.errors import bad_input as refuse\n"


def test_codes_are_literal_and_unique_and_every_placeholder_has_a_value():
    assert list(faults_of(shipped_calls(), OPTIONS)) == []


def test_the_page_of_warnings_is_current():
    """If not, run scripts/warnings_page.py."""
    assert (ROOT / "docs/warnings.md").read_text("utf-8") == warnings_page.page()


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("warning(name, 'Weak.')", "the code is no literal"),
        ("warning('Too_Weak', 'Weak.')", "is not kebab-case"),
        ("warning('weak', 'Weak.'); refuse('weak', 'Weaker.')", "the code weak is taken"),
        ("warning('weak', f'{x} is weak.')", "the template is no literal"),
        ("messages.note('weak', '{point} is weak.', points=ids)", "{point} has no value"),
        ("Text('{row.name} is weak', **network.concerning(k))", "{row} has no value"),
        ("def f():\n given = {'x': 1}\n return Text('{x} {y}', **given)", "{y} has no value"),
        ("Text('{size:.{digits}f} mm', size=1.0)", "{digits} has no value"),
        ("refuse('unit', 'Set {ANGLE_UNITS}.', **unknown)", "there is no option ANGLE_UNITS"),
    ],
)
def test_a_wrong_call_is_seen(source, fault):
    (found,) = faults_of(calls_in(IMPORTS + source, "example.py"), OPTIONS)
    assert fault in found


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (
            "warning('a', '{n:row|rows} {n:?has|have} |w| over {w_limit:.1f}.')",
            r"‹number› rows have \|w\| over ‹w limit›.",
        ),
        ("error('a', 'is no angle. Set {ANGLE_UNIT}.')", "‹place› is no angle. Set `ANGLE_UNIT`."),
        ("warning('a', 'Too {x}.', x=Text('large') if big else Text('small'))", "Too (large / small)."),
        ("warning('a', '{x}.', x=Text('Free in plan') if flat else Text('Free'))", r"Free \[in plan\]."),
        ("warning('a', 'One.').followed_by(Text('Two.'), Text('Three.') if x else None)", r"One. Two. \[Three.\]"),
        ("def f():\n x = g()\n return warning('a', '{x}.', x=x)\ndef g():\n return Text('In {y}', y=1)", "In ‹y›."),
    ],
)
def test_a_template_is_made_readable(source, text):
    (call,) = [each for each in calls_in(IMPORTS + source, "example.py") if each.code]
    assert warnings_page.readable(call) == text
