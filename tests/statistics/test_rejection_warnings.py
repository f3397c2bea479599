"""REJECT says when its search was not the one asked for."""

import pytest

import netadjust
from netadjust.core.statistics import data_snooping
from netadjust.tests.surveys import mesh, said


def test_a_search_for_blunders_that_is_cut_short_says_so(monkeypatch):
    network = mesh(6).read()
    assert not said(netadjust.adjust(network, reject=True), "did not settle")
    monkeypatch.setattr(data_snooping, "MOST_ROUNDS", 0)
    assert said(netadjust.adjust(network, reject=True), "did not settle")


@pytest.mark.parametrize("p", [1.5, 2, 3])
def test_reject_says_when_it_searches_with_another_p(p):
    assert said(netadjust.lpadjust(mesh(6).read(), p=p, reject=True), "from p = 1 instead") == (p >= 2)
