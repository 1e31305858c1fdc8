"""A limit on the time that a piece of exact work may take."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

DEFAULT_SECONDS = 10.0
_POLL_SECONDS = 0.01
_REPEAT_SECONDS = 0.1


class OverBudget(Exception):
    """The work was abandoned because its time ran out."""


class _Deadline:
    def __init__(self, seconds: float, expired: type[BaseException]) -> None:
        self.time, self.expired = time.monotonic() + seconds, expired
        self.lock, self.running = threading.Lock(), True


_own = threading.local()


def _watch(thread: int, deadlines: list[_Deadline], finished: threading.Event) -> None:
    while not finished.wait(_POLL_SECONDS):
        for deadline in list(deadlines):
            with deadline.lock:
                if deadline.running and time.monotonic() > deadline.time:
                    deadline.time = time.monotonic() + _REPEAT_SECONDS
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(deadline.expired)
                    )
                    break


def within(seconds: float, work: Callable[[], T]) -> T:
    """Run `work` in this thread and abandon it after `seconds`.

    Signals exist only in the main thread of Unix, and a child process would import SymPy again, so a watcher thread
    raises an asynchronous exception instead. Nested calls share the watcher of the outermost: a thread that is just
    being started can catch an exception meant for its parent, which then waits for it forever.
    """

    class Expired(BaseException):
        """Private to this call, and no `Exception`, so that nothing on the way up swallows it."""

    outer = getattr(_own, "deadlines", None)
    deadlines: list[_Deadline] = [] if outer is None else outer
    depth, deadline, finished = len(deadlines), _Deadline(seconds, Expired), threading.Event()
    if outer is None:
        threading.Thread(target=_watch, args=(threading.get_ident(), deadlines, finished), daemon=True).start()
    try:
        try:
            _own.deadlines = deadlines
            deadlines.append(deadline)
            return work()
        finally:
            # Once the lock is free the watcher cannot fire again, and a last shot lands inside the outer `try`.
            deadline.running = False
            with deadline.lock:
                del deadlines[depth:]
    except Expired:
        raise OverBudget from None
    finally:
        del deadlines[depth:]
        _own.deadlines = outer
        finished.set()


_digits_lock = threading.Lock()
_saved_digit_limits: list[int] = []


@contextmanager
def long_integers() -> Iterator[None]:
    """Lift Python's cap on printing integers: exact answers at long horizons have thousands of digits."""
    with _digits_lock:
        _saved_digit_limits.append(sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        with _digits_lock:
            sys.set_int_max_str_digits(_saved_digit_limits.pop())
