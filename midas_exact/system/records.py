"""Measured samples in floating point, and what is to be done to them first."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Record:
    """Samples from time `start` on, with NaN in a gap. `gap` says where the first one is."""

    values: Sequence[float]
    column: str
    start: int = 1
    gap: str = ""
    skipped_rows: int = 0
    empty_at_end: int = 0


@dataclass(frozen=True)
class Preparation:
    """`trend` is a polynomial's degree, 0 for the mean. A `season` of 0 is a period still to be found."""

    fill: str | None = None
    trend: int | None = None
    season: int | None = None
