"""The timer of native Python: a thread that interrupts the working one.

Signals exist only in the main thread of Unix, and a child process would import SymPy again, so the watcher raises an
asynchronous exception instead.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.01
_REPEAT_SECONDS = 0.1


class _Deadline:
    def __init__(self, seconds: float, alarm: type[BaseException]) -> None:
        self.time, self.alarm = time.monotonic() + seconds, alarm
        self.lock, self.running = threading.Lock(), True


def is_importing(frame: FrameType | None, start: FrameType | None = None) -> bool:
    """Whether a frame is inside an import that began after the frame `start`."""
    while frame is not None and frame is not start:
        if frame.f_globals.get("__name__") in ("importlib._bootstrap", "_frozen_importlib"):
            return True
        frame = frame.f_back
    return False


def _watch(thread: int, start: FrameType, deadlines: list[_Deadline], finished: threading.Event) -> None:
    now = time.monotonic()
    while not finished.wait(_POLL_SECONDS):
        before, now = now, time.monotonic()
        if is_importing(sys._current_frames().get(thread), start):
            # An import that is cut short leaves its module broken for good, so the clock stands still during one.
            for deadline in list(deadlines):
                deadline.time += now - before
            continue
        for deadline in list(deadlines):
            with deadline.lock:
                if deadline.running and now > deadline.time:
                    deadline.time = now + _REPEAT_SECONDS
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(deadline.alarm))
                    break


class Watcher:
    """Nested calls share the thread of the outermost.

    A thread that is just being started can catch an exception meant for its parent, which then waits for it forever.
    """

    def __init__(self) -> None:
        self._own = threading.local()

    def run(self, work: Callable[[], T], seconds: float, alarm: type[BaseException]) -> T:
        outer = getattr(self._own, "deadlines", None)
        deadlines: list[_Deadline] = [] if outer is None else outer
        depth, deadline, finished = len(deadlines), _Deadline(seconds, alarm), threading.Event()
        if outer is None:
            arguments = threading.get_ident(), sys._getframe(), deadlines, finished
            threading.Thread(target=_watch, args=arguments, daemon=True).start()
        try:
            try:
                self._own.deadlines = deadlines
                deadlines.append(deadline)
                return work()
            finally:
                # Once the lock is free the watcher cannot fire again, and a last shot lands inside the outer `try`.
                deadline.running = False
                with deadline.lock:
                    del deadlines[depth:]
        finally:
            del deadlines[depth:]
            self._own.deadlines = outer
            finished.set()
