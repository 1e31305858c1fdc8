"""Control laws, against a simulated loop and a search over nearby laws."""

import numpy as np
import pytest
import sympy as sp
from helpers import answer, answers, same, untrue_lines, value
from hypothesis import given, settings
from hypothesis import strategies as st
from keys import marked
from scipy.signal import lfilter
from systems import anywhere, floats, stable

import midas_exact
from midas_exact.language.sheet import from_inline

Z = sp.Symbol("z")
PLANT = "y(t) = 1/2 y(t-1) + u(t-1) + e(t) + 1/3 e(t-1); e ~ WN(0, 1); input u"
OUTER = "y(t) = 1/2 y(t-1) + u(t-1) + 2 u(t-2) + e(t); e ~ WN(0, 1); input u"


def text_of(A, B, C, delay, mean=0):
    a, b, c = (" + ".join(f"({own}) z^-{k}" for k, own in enumerate(p)) for p in (A, B, C))
    return f"({a}) y(t) = ({b}) u(t-{delay}) + ({c}) e(t); e ~ WN({mean}, 1); input u"


def in_delays(gain):
    """The numerator and the denominator, in rising powers of z⁻¹."""
    top, bottom = (sp.Poly(own, Z).all_coeffs() for own in sp.fraction(sp.cancel(gain)))
    return np.r_[np.zeros(len(bottom) - len(top)), floats(top)], floats(bottom)


def run_loop(A, B, C, delay, feedback, noise, constant=0.0):
    """Sample by sample, with nothing cancelled."""
    A, B, (top, bottom) = floats(A), floats(B), feedback
    disturbance = lfilter(floats(C), 1, noise)
    y, u, part = (np.zeros(len(noise)) for _ in range(3))

    def past(weights, series, now):
        return sum(c * series[now - lag] for lag, c in enumerate(weights) if lag <= now)

    for now in range(len(noise)):
        y[now] = (past(B, u, now - delay) + disturbance[now] - past(A, y, now)) / A[0]
        part[now] = (past(top, y, now) - past(bottom, part, now)) / bottom[0]
        u[now] = part[now] + constant
    return y, u


@settings(max_examples=10)
@given(anywhere(2), stable(2), anywhere(2), st.integers(1, 3))
def test_the_variances_are_those_of_the_simulated_loop(A, B, C, delay):
    questions = ("mvc", "var[y] under mvc", "var[u] under mvc")
    law, output, effort = (own.value for own in answers(text_of(A, B, C, delay), *questions))
    y, u = run_loop(A, B, C, delay, in_delays(law["y"]), np.eye(1, 500)[0])
    assert (y @ y, u @ u) == pytest.approx((float(output), float(effort)), rel=1e-6, abs=1e-9)


@settings(max_examples=8)
@given(stable(2), anywhere(1), stable(1), st.integers(1, 2))
def test_no_nearby_law_beats_the_stable_one(A, B, C, delay):
    law, variance = (own.value for own in answers(text_of(A, B, C, delay), "mvc(stable)", "var[y] under mvc(stable)"))
    (top, bottom), impulse = in_delays(law["y"]), np.eye(1, 700)[0]
    y, u = run_loop(A, B, C, delay, (top, bottom), impulse)
    assert (y @ y, abs(u[-1]) < 1e-6) == (pytest.approx(float(variance), rel=1e-5), True)
    for change in np.vstack([np.eye(len(top) + 1), -np.eye(len(top) + 1)]) / 1000:
        other, _ = run_loop(A, B, C, delay, (np.r_[top, 0] + change, bottom), impulse)
        assert other @ other >= y @ y - 1e-9


def test_the_constant_takes_the_mean_out():
    A, B, C = [1, -1.5], [2, 1], [1, 0.5]
    law = value(text_of(A, B, C, 2, mean=3), "mvc")
    y, _ = run_loop(A, B, C, 2, in_delays(law["y"]), np.full(200, 3.0), float(law["constant"]))
    assert y[-1] == pytest.approx(0, abs=1e-9)


@settings(max_examples=6)
@given(stable(2), stable(1), stable(1), st.integers(1, 2))
def test_every_line_of_a_generalised_law_is_true(A, B, C, delay):
    law = "gmvc(u -> y, P = 1 - 1/2 z^-1, Q = (1 - z^-1)/10)"
    wrong, tested = untrue_lines(f"{text_of(A, B, C, delay, mean=1)}; find {law}; find poles(loop) under {law}")
    assert (wrong, tested > 5) == ([], True)


@pytest.mark.parametrize(
    ("givens", "question", "wanted"),
    [
        (f"{PLANT}; y0(t) = 3", "E[u] under mvc", "3/2"),
        (f"{PLANT}; y0(t) ~ WN(0, 4)", "var[y] under mvc", "5"),
        (PLANT, "var[y] + 36 var[u] under mvc", "26"),
        (PLANT, "gamma_y(0..1) under mvc", ["1", "0"]),
        (f"{OUTER}; Q = 2", "var[y] under gmvc", "9/8"),
    ],
)
def test_known_values(givens, question, wanted):
    assert same(value(givens, question), wanted)


def test_the_weights_that_make_the_loop_stable():
    found, q = value(OUTER, "stable(loop) under gmvc(Q = q)"), sp.Symbol("q")
    for weight in (-7, -5, 0, sp.Rational(1, 2), 1):
        assert bool(found.subs(q, weight)) == (abs(2 - weight / 2) < abs(1 + weight))


def test_a_loop_needs_its_law():
    assert "under mvc" in answer(PLANT, "poles(loop)").reason


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        ("Is the closed loop stable?", "stable(loop) under gmvc(Q = 2)"),
        ("Calcolare i poli ad anello chiuso.", "poles(loop) under gmvc(Q = 2)"),
        ("Compute the variance of the output and of the input.", "var[y], var[u] under gmvc(Q = 2)"),
        ("Find the transfer function from the reference to the output.", "transfer(y0 -> y) under gmvc(Q = 2)"),
        ("Find the transfer function from u to y.", "transfer(u -> y)"),
        ("Is the system minimum phase?", "invertible(u -> y)"),
    ],
)
def test_in_words_after_a_law(words, meant):
    law = "Progettare il controllore a minima varianza generalizzato con P = 1 e Q = 2."
    (found,) = midas_exact.solve(f"{from_inline(OUTER)}\n{law}\n{words}\nfind {meant}")
    assert [own.status for own in found.answers] == ["ok"] * 3
    assert found.answers[1].value == found.answers[2].value


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("u(t) = y0(t) + 1/3 y0(t-1) - 5/6 y(t)", "correct"),
        ("u(t) = y°(t) + 0.333 y°(t-1) - 0.833 y(t)", "rounded"),
        ("u(t) = y0(t) + 1/3 y0(t-1) + 5/6 y(t)", "wrong"),
        ("u(t) = y0(t) - 5/6 y(t)", "wrong"),
        ("mvc(u -> y) = -5/6 y(t)", "correct"),
        ("C(z) y0(t) = 5/6 y(t) + B(z) u(t)", "correct"),
        ("y(t) = y0(t-1) + e(t)", "correct"),
        ("y(t) = y0(t) + e(t)", "wrong"),
        ("u(t) = y0(t) - 1/2 y0(t-1) - 5/6 e(t)", "correct"),
        ("var[u] under mvc = 25/36", "correct"),
        ("var[u] = 5/6 under mvc(u -> y)", "wrong"),
        ("transfer(y0 -> y) under mvc = z^-1", "correct"),
        ("poles(loop) under mvc = -1/3", "correct"),
        ("stable(loop) under mvc: no", "wrong"),
    ],
)
def test_verdicts(line, verdict):
    (found,) = marked(f"{PLANT}; find mvc(u -> y)", line)
    assert found.verdict == verdict, found.reason


def test_verify_names_a_zero_that_cannot_be_cancelled():
    (found,) = midas_exact.verify(from_inline(f"{OUTER}; find mvc"))
    assert [(own.level, own.code) for own in found.findings] == [("problem", "nonminimum-phase")]
