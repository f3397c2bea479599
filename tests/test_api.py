"""What `help()` shows of the Python API: every option, and an example that runs."""

import doctest
import inspect
import pydoc

import pytest

import netadjust
from netadjust.core.base.option import options_of
from netadjust.core.network.options import ReadOptions
from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.tests.surveys import mesh

OPTIONS = {"read": ReadOptions, **{name: algorithm.options for name, algorithm in ALGORITHMS.items()}}
PUBLIC = {
    "netadjust": netadjust,
    **{name: getattr(netadjust, name) for name in netadjust.__all__ if inspect.isfunction(getattr(netadjust, name))},
    **{owner.__name__: owner for owner in (netadjust.Result, netadjust.Adjustment)},
    **{
        f"{owner.__name__}.{name}": member
        for owner in (netadjust.Result, netadjust.Adjustment)
        for name, member in vars(owner).items()
        if not name.startswith("_")
    },
}


def shown_by_help(thing):
    return " ".join(pydoc.render_doc(thing, renderer=pydoc.plaintext).split())


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example).failed == 0


@pytest.mark.parametrize("name", OPTIONS)
def test_help_and_the_signature_have_every_option_with_its_default_and_meaning(name):
    function = getattr(netadjust, name)
    text, parameters = shown_by_help(function), inspect.signature(function).parameters
    assert all(each.kind is not each.VAR_KEYWORD for each in parameters.values())
    for option in options_of(OPTIONS[name]):
        assert parameters[option.name].default == option.default
        assert f"default {option.default!r} {option.label}. {option.help}" in text
        assert all(repr(choice) in text for choice in option.choices)


def test_the_defaults_of_a_signature_are_those_that_hold():
    def defaults(function):
        parameters = inspect.signature(function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}

    survey = mesh()
    spelled_out = netadjust.adjust(survey.read(**defaults(netadjust.read)), **defaults(netadjust.adjust))
    assert spelled_out.summary == netadjust.adjust(survey.read()).summary


def test_help_of_the_package_lists_the_functions():
    text = shown_by_help(netadjust)
    assert all(f" {name}(" in text for name in OPTIONS)


@pytest.mark.parametrize(
    ("options", "code"),
    [({"angle_unit": "gon"}, "option-belongs-to-read"), ({"rejct": True}, "unknown-option")],
)
def test_an_option_that_the_function_lacks_is_an_input_error(options, code):
    with pytest.raises(netadjust.InputError) as caught:
        netadjust.adjust(mesh().read(), **options)
    assert caught.value.message.code == code
