"""Measured samples in floating point, and what is to be done to them first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ..runtime.immutable import immutable
from .calendar import Calendar

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Record:
    """Samples from time `start` on, with NaN in a gap. `gap_row` is where the first one is in the file.

    `unread_time` is a cell of a column that looks like time and could not be read.
    """

    values: Sequence[float] | NDArray[float64]
    column: str
    start: int = 1
    gap_row: int = 0
    jumps: bool = False
    skipped_rows: int = 0
    empty_at_end: int = 0
    file: str = ""
    calendar: Calendar | None = None
    is_reversed: bool = False
    has_row_names: bool = False
    unread_time: str = ""

    @property
    def times(self) -> range:
        return range(self.start, self.start + len(self.values))


@immutable
class Preparation:
    """The steps are taken in the order of the fields. `differences` holds the lag of each one.

    `trend` is a polynomial's degree, 0 for the mean. A `season` of 0 is a period still to be found. With `has_offset`,
    a constant is estimated along with any model of the signal.
    """

    fill: str | None = None
    is_logged: bool = False
    differences: tuple[int, ...] = ()
    trend: int | None = None
    season: int | None = None
    has_offset: bool = False


@immutable
class Experiment:
    """How the samples are used: the state that a predictor starts from, and the data that only judge a fit."""

    initial_state: Literal["auto", "estimate", "zero"] = "auto"
    held_out: range | None = None
    second_set: Mapping[str, Record] = field(default_factory=dict)
