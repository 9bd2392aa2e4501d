"""Results come in order, and failures reach the caller."""

import multiprocessing
import os
import signal

import pytest

from gustafpy.errors import InputError
from gustafpy.runtime.parallel import in_processes, in_threads


@pytest.mark.parametrize("run", [in_threads, in_processes])
@pytest.mark.parametrize(("count", "workers"), [(0, 2), (5, 2), (8, 16), (500, 1), (500, 3)])
def test_results_come_in_order(run, count, workers):
    assert list(run(lambda item: item * item, range(count), workers)) == [item * item for item in range(count)]


def test_the_parent_does_only_the_first_item():
    first, *others = in_processes(lambda _: os.getpid(), range(20), 2)
    assert first == os.getpid() and first not in others


def test_the_first_error_is_raised_and_the_workers_end():
    def work(item):
        if item >= 10:
            raise InputError(f"item {item}")

    with pytest.raises(InputError) as raised:
        list(in_processes(work, range(40), 3))
    assert str(raised.value) == "item 10" and not multiprocessing.active_children()


def test_a_worker_that_dies_within_a_result_does_not_hang_the_parent():
    def work(item):
        if item:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, 0.001)
        return bytes(20_000_000)

    with pytest.raises(ChildProcessError, match="a worker was killed"):
        list(in_processes(work, range(9), 2))
