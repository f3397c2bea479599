"""A geodesist who searches the core for a method's name finds the module that has its code."""

import ast
from pathlib import Path

import pytest

import netadjust

CORE = Path(netadjust.__file__).parent / "core"
METHODS = {  # the words: the module, and the function or class in it that does the work
    "data snooping": ("statistics/data_snooping.py", "DataSnooping"),
    "S-transformation": ("model/datum.py", "Datum"),
    "minimal constraints": ("model/datum_defect.py", "minimal_constraints"),
    "MDB": ("statistics/reliability.py", "mdb"),
    "external reliability": ("statistics/reliability.py", "reliability_of"),
    "variance components": ("statistics/variance_components.py", "with_variance_components"),
    "resection": ("approximate/intersections.py", "resection_circle"),
    "branch and bound": ("design/branch_and_bound.py", "branch_and_bound"),
}


@pytest.mark.parametrize("words", METHODS)
def test_a_search_for_a_method_finds_its_code(words):
    module, name = METHODS[words]
    source = (CORE / module).read_text("utf-8")
    assert words.lower() in source.lower()
    assert name in {
        node.name for node in ast.walk(ast.parse(source)) if isinstance(node, (ast.FunctionDef, ast.ClassDef))
    }
