"""The axes of a figure: what range each covers, and where its ticks are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_MARGIN = 0.05
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
Ticks = list[tuple[float, str]]


class Scale(NamedTuple):
    """On a logarithmic one, `low` and `high` are exponents."""

    low: float
    high: float
    is_logarithmic: bool = False

    @classmethod
    def around(cls, values: Sequence[float], is_logarithmic: bool = False) -> "Scale":
        ends = (min(values, default=1), max(values, default=1))
        low, high = map(math.log10, ends) if is_logarithmic else ends
        # Values that differ by rounding alone are one value.
        is_flat = high - low <= 1e-9 * max(abs(low), abs(high))
        room = (abs(high) / 10 or 1) if is_flat else _MARGIN * (high - low)
        return cls(low - room, high + room, is_logarithmic)

    @property
    def span(self) -> float:
        return self.high - self.low

    def widened(self, span: float) -> "Scale":
        middle = (self.low + self.high) / 2
        return Scale(middle - span / 2, middle + span / 2)

    def share(self, value: float) -> float:
        """From 0 at the low end to 1 at the high one."""
        return ((math.log10(value) if self.is_logarithmic else value) - self.low) / self.span

    def ticks(self, most: int, whole: bool = False) -> Ticks:
        """At multiples of 1, 2 or 5 times a power of ten."""
        if self.is_logarithmic:
            return [(10.0**own, _power(own)) for own in range(math.ceil(self.low), math.floor(self.high) + 1)]
        exponent = math.floor(math.log10(self.span / most))
        factor = next(own for own in (1, 2, 5, 10) if own * 10.0**exponent >= self.span / most)
        if factor == 10 or (whole and exponent < 0):
            factor, exponent = 1, max(exponent + 1, 0) if whole else exponent + 1
        step = factor * 10.0**exponent
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(count * step, _written(count * factor, exponent)) for count in counts]


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _written(digits: int, exponent: int) -> str:
    """digits·10^exponent, with as many decimals as its neighbours have."""
    if -5 < exponent < 5:
        text = f"{digits * 10.0**exponent:.{max(-exponent, 0)}f}"
    else:
        text = f"{digits}·{_power(exponent)}" if digits else "0"
    return text.replace("-", "−")


def angle_ticks() -> Ticks:
    return [(k * math.pi / 4, label) for k, label in enumerate(("0", "π/4", "π/2", "3π/4", "π"))]
