"""Each package of `core` imports only those before it."""

import ast
import sys
from pathlib import Path

import pytest

import netadjust
from netadjust.core.tools.catalogue import IDS

ROOT = Path(netadjust.__file__).parent
PACKAGES = (
    "base",
    "linalg",
    "geodesy",
    "network",
    "io",
    "model",
    "approximate",
    "conditions",
    "adjustment",
    "statistics",
    "monitoring",
    "design",
    "output",
    "tools",
)


def imports_of(source, module):
    """What a source imports, wherever it does so, as tuples of names. Ours start below the package `netadjust`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = ["netadjust", *module][: -node.level] if node.level else []
            paths = [[*above, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]
        else:
            continue
        yield from map(tuple, paths)


def against_the_layout(source, module):
    """`module` is such as ("core", "model", "datum"). An algorithm must not import another's folder either."""
    allowed = PACKAGES[: PACKAGES.index(module[1]) + 1]
    for path in imports_of(source, module):
        if path[0] != "netadjust":
            continue
        of_another_algorithm = path[2:3] == ("tools",) and path[3] in IDS and path[3] != module[2]
        if path[1] != "core" or path[2] not in allowed or of_another_algorithm:
            yield ".".join(path)


def modules_in(folder):
    return {path.relative_to(ROOT).with_suffix("").parts: path.read_text("utf-8") for path in folder.rglob("*.py")}


def test_core_holds_these_packages_and_nothing_else():
    assert {path.stem for path in (ROOT / "core").iterdir()} - {"__init__", "__pycache__"} == set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_those_before_it(package):
    modules = modules_in(ROOT / "core" / package)
    assert [(module, path) for module in modules for path in against_the_layout(modules[module], module)] == []


@pytest.mark.parametrize(
    ("source", "module"),
    [
        ("from ..statistics.reliability import UNCHECKED", ("core", "model", "datum")),
        ("def late():\n    from .. import output", ("core", "model", "datum")),
        ("import netadjust.core.tools.runner", ("core", "io", "formats", "csv_reader")),
        ("from ...processing import compat", ("core", "tools", "runner")),
        ("from ..adjust.run import run", ("core", "tools", "lpadjust", "run")),
    ],
)
def test_an_import_against_the_layout_is_seen(source, module):
    assert list(against_the_layout(source, module))


@pytest.mark.skipif(sys.version_info < (3, 10), reason="Python lists its own modules from 3.10 on")
def test_the_descriptions_of_the_algorithms_need_only_the_standard_library():
    """So that the plugin loads, and says what is missing, whatever is installed."""
    modules = modules_in(ROOT / "core")
    waiting = [module for module in modules if module[-1] in ("spec", "catalogue")]
    for module in waiting:
        for path in imports_of(modules[module], module):
            assert path[0] == "netadjust" or path[0] in sys.stdlib_module_names, (module, path)
            waiting += [each for each in (path[1:], path[1:-1]) if each in modules and each not in waiting]
