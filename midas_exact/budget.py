"""A limit on the time that a piece of exact work may take."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

DEFAULT_SECONDS = 10.0
_REPEAT_SECONDS = 0.1


class OverBudget(Exception):
    """The work was abandoned because its time ran out."""


def within(seconds: float, work: Callable[[], T]) -> T:
    """Run `work` in this thread and abandon it after `seconds`.

    Signals exist only in the main thread of Unix, and a child process would import SymPy again, so a watcher thread
    raises an asynchronous exception instead. Calls may be nested.
    """

    class Expired(BaseException):
        """Private to this call, and no `Exception`, so that nothing on the way up swallows it."""

    thread = ctypes.c_ulong(threading.get_ident())
    lock = threading.Lock()
    finished = threading.Event()
    running = True

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        while not finished.wait(wait):
            with lock:
                if running:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Expired))
            wait = _REPEAT_SECONDS

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            running = False
            # Once the lock is free the watcher cannot fire again, and a last shot lands inside the outer `try`.
            with lock:
                finished.set()
    except Expired:
        finished.set()
        raise OverBudget from None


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
