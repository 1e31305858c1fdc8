import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from midas_exact import solve
from midas_exact.runtime.budget import OverBudget, use, within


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


def test_an_import_is_never_cut_short(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\nfor _ in range(30):\n    time.sleep(0.005)\nWHOLE = True\n")
    monkeypatch.syspath_prepend(tmp_path)

    def work():
        __import__("slow_module")
        forever()

    with pytest.raises(OverBudget):
        within(0.03, work)
    assert sys.modules.pop("slow_module").WHOLE


def test_a_short_budget_leaves_numpy_whole():
    script = (
        "import midas_exact\n"
        "text = 'y(t) = 1/2 y(t-1) + e(t)\\ne(t) ~ WN(0, 1)\\nfind realisation(y, 50)'\n"
        "for budget in (0.02, 0.1, 120):\n"
        "    (solved,) = midas_exact.solve(text, budget=budget)\n"
        "print(len(solved.answers[0].value))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "50\n"


def test_another_platform_supplies_only_a_timer():
    class AlwaysLate:
        def run(self, work, seconds, alarm):
            if seconds < 5:
                raise alarm
            return work()

    native = use(AlwaysLate())
    try:
        (solved,) = solve("y(t) = e(t)\ne(t) ~ WN(0, 1)\nfind var[y]", budget=1)
    finally:
        use(native)
    assert "did not end within 1 s" in solved.answers[0].reason


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="the test winds the clock with setitimer")
def test_nested_budgets_work_on_one_signal():
    """In a process of its own, since only a main thread takes signals."""
    script = """
import math, signal
from midas_exact.runtime import alarm_clock, budget

def forever():
    while True:
        pass

def ends(seconds, work):
    try:
        return budget.within(seconds, work)
    except budget.OverBudget:
        return "out"

def wind(seconds):
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-6) if math.isfinite(seconds) else 0)

budget.use(clock := alarm_clock.AlarmClock(wind))
signal.signal(signal.SIGALRM, clock.ring)
print(ends(600, lambda: ends(0.01, forever) + " inner"), ends(0.01, lambda: ends(600, forever) + " inner"))
print(ends(600, lambda: "done"), signal.getitimer(signal.ITIMER_REAL)[0])
"""
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, timeout=120)
    assert found.stdout == "out inner out\ndone 0.0\n"
