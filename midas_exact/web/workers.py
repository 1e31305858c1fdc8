"""Worker processes, so that a slow question holds up neither the server nor the reading of what is typed."""

import os
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context, parent_process
from signal import SIG_IGN, SIGINT, signal

from .jobs import Job, run


def _start() -> None:
    """Leave Ctrl-C to the server, and end with it."""

    def follow() -> None:
        if (parent := parent_process()) is not None:
            parent.join()
            os._exit(0)

    signal(SIGINT, SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class Busy(Exception):
    pass


class Workers:
    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._places = threading.BoundedSemaphore(2 * size + 1)
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(self._size, get_context("spawn"), _start)
        pool.submit(int)
        return pool

    def do(self, job: Job) -> str | None:
        if not self._places.acquire(blocking=False):
            raise Busy
        pool = self._pool
        try:
            return pool.submit(run, job).result()
        except BrokenProcessPool:
            with self._lock:
                if self._pool is pool:
                    self._pool = self._new_pool()
            return None
        finally:
            self._places.release()

    def close(self) -> None:
        for process in list(self._pool._processes.values()):
            process.terminate()
        self._pool.shutdown(cancel_futures=True)
