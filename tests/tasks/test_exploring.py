import numpy as np
import pytest
import sympy as sp
from helpers import BUDGET
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.signal import freqz
from statsmodels.tsa.arima_process import arma_acovf

from midas_exact.derivation.figures import Plot
from midas_exact.language.exercise import read
from midas_exact.language.sheet import drafts
from midas_exact.tasks.exploring import figures_at, sliders_of

ARMA = "y(t) = a y(t-1) + e(t) + c e(t-1)\ne(t) ~ WN(0, lambda^2)"


def exercise(text):
    return read(drafts(text)[0])


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        (ARMA, {"a": (-2, 2), "c": (-2, 2), "lambda": (0.05, 4)}),
        ("y(t) = a y(t-1) + e(t)\ne(t) ~ WN(0, 1)\nassume 0 < a < 1", {"a": (0.05, 0.95)}),
        ("y(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 1)\nmodel y(t) = a y(t-1) + xi(t)", {}),
        ("y(t) = a^t", {}),
    ],
)
def test_a_slider_covers_what_the_givens_allow(text, ranges):
    assert {own.symbol.name: (float(own.low), float(own.high)) for own in sliders_of(exercise(text))} == ranges


@given(st.integers(-19, 19), st.integers(-40, 40))
def test_the_figures_are_those_of_the_process_at_the_values(pole, weight):
    assume(pole and weight and pole != -weight)
    a, c = pole / 20, weight / 20
    values = {"a": sp.Rational(pole, 20), "c": sp.Rational(weight, 20), "lambda": sp.Integer(2)}
    roots, covariance, spectrum = figures_at(exercise(ARMA), values, BUDGET)
    assert {(a, 0), (-c, 0)} <= {tuple(point) for own in roots.traces for point in own.points}
    from_zero = [value for lag, value in covariance.traces[0].points if lag >= 0]
    assert from_zero == pytest.approx(arma_acovf([1, -a], [1, c], nobs=11, sigma2=4))
    frequencies, drawn = np.transpose(max((own.points for own in spectrum.traces), key=len))
    assert drawn == pytest.approx(4 * abs(freqz([1, c], [1, -a], frequencies)[1]) ** 2, abs=1e-9)


def test_an_unstable_value_has_poles_and_no_spectrum():
    values = {"a": sp.Integer(2), "c": sp.Integer(0), "lambda": sp.Integer(1)}
    assert [isinstance(own, Plot) for own in figures_at(exercise(ARMA), values, BUDGET)] == [True, False]
