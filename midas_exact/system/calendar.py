"""The dates or clock times that the numbered times of some samples stand for."""

from datetime import date, datetime, timedelta, timezone
from typing import Literal

from ..runtime.immutable import immutable

DAY = 86_400
# Months count from the year 0. Days, working days and seconds count from the ordinal 0 of `datetime.date`, and the
# seconds of a clock from some midnight.
Unit = Literal["number", "month", "day", "weekday", "second", "clock"]


@immutable
class Calendar:
    """Time 1 lies at `origin`, and each next time a `step` later. `zone` is the seconds east of UTC, where known.

    It `is_doubtful` if day and month could be swapped, with the samples just as even.
    """

    unit: Unit
    origin: float
    step: float
    zone: float | None = None
    is_doubtful: bool = False

    def label(self, time: int) -> str | None:
        """None if the date is in doubt, or beyond the calendar."""
        try:
            return None if self.is_doubtful else self._written(self.origin + (time - 1) * self.step)
        except (ValueError, OverflowError):
            return None

    def _written(self, position: float) -> str:
        match self.unit:
            case "month":
                year, month = divmod(round(position), 12)
                part = f"-Q{month // 3 + 1}" if self.step == 3 else f"-{month + 1:02}"
                return f"{year}{part if self.step % 12 else ''}"
            case "day":
                return date.fromordinal(round(position)).isoformat()
            case "weekday":
                weeks, weekday = divmod(round(position), 5)
                return date.fromordinal(7 * weeks + weekday + 1).isoformat()
            case "second" | "clock":
                return self._instant(position)
        return f"{position:.12g}"

    def _instant(self, position: float) -> str:
        is_whole = abs(self.step - round(self.step)) < 1e-4 < self.step
        seconds = round(position + (self.zone or 0), 0 if is_whole else 3)
        moment = datetime.min + timedelta(seconds=seconds % DAY if self.unit == "clock" else seconds - DAY)
        digits = "seconds" if is_whole else "milliseconds"
        # Half a millisecond keeps the cut to three digits from rounding down.
        moment += timedelta(microseconds=500)
        if self.unit == "clock":
            return moment.time().isoformat(digits)
        zone = None if self.zone is None else timezone(timedelta(seconds=self.zone))
        return moment.replace(tzinfo=zone).isoformat(" ", digits)
