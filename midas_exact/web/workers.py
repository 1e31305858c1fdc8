"""Worker processes, so that a slow question holds up neither the server nor the reading of what is typed."""

import os
import threading
from collections.abc import Generator
from contextlib import suppress
from multiprocessing import get_context, parent_process
from queue import Empty, LifoQueue
from signal import SIG_IGN, SIGINT, signal
from typing import Any

from .jobs import Job, Reply, run

_HEARTBEAT_SECONDS = 0.2


def _work(pipe: Any) -> None:
    """Leave Ctrl-C to the server, and end with it."""

    def follow() -> None:
        if (parent := parent_process()) is not None:
            parent.join()
            os._exit(0)

    signal(SIGINT, SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send({**run(pipe.recv(), pipe.send), "isLast": True})


class _Worker:
    def __init__(self) -> None:
        context = get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()

    def end(self) -> None:
        self._process.kill()
        self._process.join()


class Workers:
    def __init__(self, size: int) -> None:
        self._places = threading.BoundedSemaphore(2 * size + 1)
        self._all = {_Worker() for _ in range(size)}
        self._is_open = True
        # The one that worked last has the warmest caches.
        self._idle = LifoQueue[_Worker]()
        for worker in self._all:
            self._idle.put(worker)

    def replies(self, job: Job) -> Generator[Reply | None, None, None]:
        """With None now and then while there is nothing to tell. Closing the generator ends the job."""
        if not self._places.acquire(blocking=False):
            yield {"error": "busy", "isLast": True}
            return
        try:
            while True:
                with suppress(Empty):
                    worker = self._idle.get(timeout=_HEARTBEAT_SECONDS)
                    break
                yield None
            yield from self._run(worker, job)
        finally:
            self._places.release()

    def _run(self, worker: _Worker, job: Job) -> Generator[Reply | None, None, None]:
        is_done = False
        try:
            worker.pipe.send(job)
            while not is_done:
                reply = worker.pipe.recv() if worker.pipe.poll(_HEARTBEAT_SECONDS) else None
                is_done = reply is not None and "isLast" in reply
                yield reply
        except (EOFError, OSError):
            yield {"error": "slow", "isLast": True}
        finally:
            if not is_done and self._is_open:
                worker.end()
                self._all.remove(worker)
                self._all.add(worker := _Worker())
            self._idle.put(worker)

    def close(self) -> None:
        self._is_open = False
        for worker in list(self._all):
            worker.end()
