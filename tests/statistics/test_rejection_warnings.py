"""REJECT says when its search was cut short."""

import netadjust
from netadjust.core.statistics import data_snooping
from netadjust.tests.surveys import mesh, said


def test_a_search_for_blunders_that_is_cut_short_says_so(monkeypatch):
    network = mesh(6).read()
    assert not said(netadjust.adjust(network, reject=True), "did not settle")
    monkeypatch.setattr(data_snooping, "MOST_ROUNDS", 0)
    assert said(netadjust.adjust(network, reject=True), "did not settle")
