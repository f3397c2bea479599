"""The names that users' models and scripts rely on. Add to promises.json; never take from it."""

import json

import pytest

import netadjust
from netadjust.core.tools.catalogue import ALGORITHMS
from netadjust.tests.manual import ROOT

PROMISED = json.loads((ROOT / "tests/promises.json").read_text())


def test_the_python_api_keeps_its_names():
    assert all(hasattr(netadjust, name) for name in PROMISED["api"].split())


@pytest.mark.parametrize("name", PROMISED["algorithms"])
def test_an_algorithm_keeps_its_inputs_options_outputs_and_fields(name):
    promised, algorithm = PROMISED["algorithms"][name], ALGORITHMS[name]
    offered = {
        "inputs": [each.name for each in algorithm.inputs],
        "outputs": [product.name for product in algorithm.products],
        "figures": algorithm.figures,
        "options": [each for o in algorithm.all_options for each in (o.name, *(f"{o.name}={c}" for c in o.choices))],
    }
    for part, names in offered.items():
        assert set(promised[part].split()) <= set(names)
    if "example" in promised:
        folder = ROOT / "examples" / promised["example"]
        result = getattr(netadjust, name)(
            netadjust.read(folder / "points.csv", folder / "observations.csv", crs="EPSG:25832")
        )
        assert set(algorithm.figures) <= set(result.summary)
        for table, fields in promised["fields"].items():
            assert set(fields.split()) <= set(getattr(result, table).columns)
            assert max(map(len, getattr(result, table).columns)) <= 10  # a shapefile's limit
