"""The points and the axes of figures."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from midas_exact.numeric.curves import cost_contours, thinned
from midas_exact.render.figures.scales import Scale


def test_the_level_curves_of_a_bowl_are_circles_inside_its_rim():
    def bowl(x, y):
        return x * x + y * y if abs(x) + abs(y) < 1 else None

    contours, (outline,) = cost_contours(bowl, [(-1.2, 1.2)] * 2)
    assert len(contours) >= 7
    for radii in ([math.hypot(*point) for point in own] for own in contours):
        assert max(radii) - min(radii) < 0.002
    assert outline[0] == outline[-1]
    assert [abs(x) + abs(y) for x, y in outline] == pytest.approx([1] * len(outline), abs=0.001)


def test_a_thinned_curve_keeps_its_peak():
    values = [math.sin(k) + 9 * (k == 54_321) for k in range(100_000)]
    kept = thinned(range(len(values)), values)
    assert len(kept) <= 600
    assert (54_321, values[54_321]) in kept


@given(st.floats(-1e9, 1e9), st.floats(1e-9, 1e9))
def test_each_tick_is_labelled_with_its_value(low, width):
    scale = Scale.around([low, low + width])
    ticks = scale.ticks(8)
    assert 2 <= len(ticks) <= 9
    for value, label in ticks:
        digits, _, exponent = label.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")).partition("·10")
        assert float(f"{digits}e{exponent or 0}") == pytest.approx(value, rel=1e-12, abs=0)
        assert -1e-6 <= scale.share(value) <= 1 + 1e-6
