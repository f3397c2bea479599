"""On Windows, numpy 1.x makes integers of 32 bits unless told otherwise. A product of two indices overflows them."""

import ast
import sys
from pathlib import Path

import numpy as np
import pytest

import netadjust
from netadjust.tests.surveys import mesh

ROOT = Path(netadjust.__file__).parent
TYPED_BY_THE_PLATFORM = ("arange", "full", "cumsum", "array", "asarray", "repeat", "tile", "where", "select", "append")


class NarrowNumpy:
    """numpy, but an integer whose type nobody gave has 16 bits. So 182 points do here what 46,341 do on Windows."""

    def __getattr__(self, name):
        function = getattr(np, name)
        if name not in TYPED_BY_THE_PLATFORM:
            return function

        def narrowed(*arguments, **named):
            made, given = function(*arguments, **named), [*arguments, *named.values()]
            kept = given[:1] if name in ("repeat", "tile") else given
            is_typed = any(each is np.int64 or (name != "arange" and _is_wide(each)) for each in kept)
            return made.astype(np.int16) if getattr(made, "dtype", None) == np.int64 and not is_typed else made

        return narrowed


def _is_wide(value):
    return any(map(_is_wide, value)) if isinstance(value, (list, tuple)) else getattr(value, "dtype", None) == np.int64


JOBS = {
    "adjust": lambda survey: netadjust.adjust(survey.read(), reject=True).points["east"],
    "free": lambda survey: netadjust.adjust(survey.read(), free=True).relative["sd_dist"],
    "bare": lambda survey: netadjust.adjust(survey.without_starts().read()).points["height"],
    "update": lambda survey: netadjust.adjust(survey.read()).update(remove=["7"]).observations["w"],
    "misclosures": lambda survey: netadjust.misclosures(survey.read()).conditions["misclosure"],
    "predict": lambda survey: netadjust.predict(survey.read()).observations["info_a"],
}


@pytest.mark.parametrize("job", JOBS)
def test_results_do_not_depend_on_the_default_integer(job, monkeypatch):
    survey = mesh(260, ("direction", "distance", "height_diff"))
    expected = JOBS[job](survey)
    for name, module in list(sys.modules.items()):
        if name.startswith("netadjust.core") and hasattr(module, "np"):
            monkeypatch.setattr(module, "np", NarrowNumpy())
    assert JOBS[job](survey) == pytest.approx(expected, abs=1e-3, nan_ok=True)


def untyped_integers(source):
    """The lines that count, or fill with a whole number, without a type; and those that ask for the platform's."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name, arguments = ast.unparse(call.func), [ast.unparse(each) for each in call.args]
        keywords = {each.arg: ast.unparse(each.value) for each in call.keywords}
        counts = name in ("np.arange", "np.cumsum")
        fills = name == "np.full" and len(arguments) == 2 and arguments[1].lstrip("-").isdigit()
        makes_an_array = name.startswith("np.") or name.endswith(".astype")
        if ((counts or fills) and "dtype" not in keywords) or (
            makes_an_array and "int" in [*arguments, *keywords.values()]
        ):
            yield call.lineno


def test_every_index_array_is_given_its_type():
    assert list(untyped_integers("np.arange(n)\nnp.full(n, -1)\nmask.astype(int)\nnp.full(n, 1.0)")) == [1, 2, 3]
    sources = [path for folder in ("core", "processing") for path in (ROOT / folder).rglob("*.py")]
    assert [(path.name, line) for path in sources for line in untyped_integers(path.read_text("utf-8"))] == []
