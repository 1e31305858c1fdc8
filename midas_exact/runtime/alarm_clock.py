"""The timer of a platform with no threads, which can only be told to send a signal after some time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import TypeVar

from .watcher import is_importing

T = TypeVar("T")

_REPEAT_SECONDS = 0.1


@dataclass
class _Deadline:
    time: float
    alarm: type[BaseException]


class AlarmClock:
    """`wind(seconds)` sets the one signal that is pending, or none for infinity. `ring` must be its handler."""

    def __init__(self, wind: Callable[[float], None]) -> None:
        self._wind = wind
        self._deadlines: list[_Deadline] = []

    def _wind_to_next(self) -> None:
        self._wind(min((own.time for own in self._deadlines), default=math.inf) - time.monotonic())

    def ring(self, _: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        expired = [own for own in self._deadlines if own.time <= now]
        for own in expired:
            own.time = now + _REPEAT_SECONDS
        self._wind_to_next()
        # An import that is cut short leaves its module broken for good.
        if expired and not is_importing(frame):
            raise expired[0].alarm

    def run(self, work: Callable[[], T], seconds: float, alarm: type[BaseException]) -> T:
        depth = len(self._deadlines)
        try:
            try:
                self._deadlines.append(_Deadline(time.monotonic() + seconds, alarm))
                self._wind_to_next()
                return work()
            finally:
                del self._deadlines[depth:]
        finally:
            # An alarm may land in the clause above before it has done its work.
            del self._deadlines[depth:]
            self._wind_to_next()
