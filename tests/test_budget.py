import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from midas_exact.budget import OverBudget, within


def forever():
    while True:
        with suppress(Exception):
            sum(range(100))


def test_endless_work_is_abandoned_in_any_thread():
    with pytest.raises(OverBudget):
        within(0.01, forever)
    with ThreadPoolExecutor() as pool:
        assert isinstance(pool.submit(within, 0.01, forever).exception(), OverBudget)


def test_an_inner_budget_ends_only_the_inner_work():
    def outer():
        with suppress(OverBudget):
            within(0.01, forever)
        return "went on"

    assert within(600, outer) == "went on"


# A shot can land in the garbage collector callback of Hypothesis, and is then repeated.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_outer_budget_ends_a_stream_of_inner_ones():
    watchers = set()

    def stream():
        while True:
            before = set(threading.enumerate())
            watchers.update(set(within(600, threading.enumerate)) - before)

    for _ in range(30):
        with pytest.raises(OverBudget):
            within(0.002, stream)
    assert watchers == set()
