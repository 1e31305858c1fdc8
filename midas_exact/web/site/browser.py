"""What the site's worker calls."""

import gc
import json
import signal
from collections.abc import Callable

from ...runtime import budget
from ...runtime.alarm_clock import AlarmClock
from ..jobs import Job, Reply, run


def start(wind: Callable[[float], None]) -> None:
    """`wind(seconds)` has Pyodide interrupt Python after that time."""
    clock = AlarmClock(wind)
    signal.signal(signal.SIGINT, clock.ring)
    budget.use(clock)
    # What has been imported lives to the end, and need not be searched for garbage.
    gc.freeze()
    gc.enable()


def work(action: str, body: str, send: Callable[[str], None]) -> None:
    def emit(reply: Reply) -> None:
        send(json.dumps(reply))

    try:
        job = Job.of(action, json.loads(body), budget.DEFAULT_SECONDS)
    except ValueError:
        emit({"error": "failed", "isLast": True})
    else:
        emit({**run(job, emit), "isLast": True})
