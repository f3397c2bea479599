"""Work in a second process gives what it would give in the first, whatever becomes of that process."""

import os
import sys

import pytest

from netadjust.core.base.fork import forking_allowed, run_in_fork

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_works_are_done_in_one_other_process_and_keep_their_order():
    with forking_allowed():
        first, second = run_in_fork(lambda: ["first", os.getpid()], lambda: ["second", os.getpid()])
        child = second()[1]
        assert (first(), second()) == (["first", child], ["second", child])
    assert child != os.getpid()


def test_a_library_call_does_not_fork():
    (process,) = run_in_fork(os.getpid)
    assert process() == os.getpid()


def test_the_work_of_a_process_that_dies_is_done_again():
    parent = os.getpid()
    with forking_allowed():
        fatal, later = run_in_fork(lambda: os.getpid() == parent or os._exit(1), os.getpid)
        assert (fatal(), later()) == (True, parent)


def test_an_error_reaches_whoever_asks_for_the_result():
    with forking_allowed():
        (failing,) = run_in_fork(lambda: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            failing()
