"""No exercise is answered in the place of another: each word, name and given counts, or is refused."""

import re
from functools import cache

import numpy as np
import pytest
import sympy as sp
from helpers import answer, same, solution, untrue_lines, value
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from systems import floats, nonzero, small, stable

from midas_exact import solve, write

AR1 = "y(t) = 1/2 y(t-1) + e(t); e ~ WN(0, 3)"
MA1 = "y(t) = e(t) + 1/2 e(t-1); e ~ WN(0, 1)"
SUM = "y(t) = e(t) + d(t); e ~ WN(0, 4); d ~ WN(0, 4)"
WALK = "y(t) = y(t-1) + e(t); e ~ WN(0, 1)"
LOOP = "y(t) = 2 y(t-1) + u(t-1) + e(t); u(t) = -7/4 y(t) + v(t); input u; v ~ WN(0, 1); e ~ WN(0, 1)"
DATA = "data y = 1, 2, 0, -1, 3"


@pytest.mark.parametrize(
    ("givens", "question", "wanted"),
    [
        (f"{SUM}; gamma_ed(0) = 1", "var[y]", 10),
        (f"{SUM}; E[e(t) d(t)] = 1", "var[y]", 10),
        (f"{SUM}; rho_ed(0) = 1/2", "var[y]", 12),
        (f"{SUM}; gamma_de(tau) = 1 for tau = 0, 0 otherwise", "var[y]", 10),
        ("gamma_y(0) = 5; gamma_u(0) = 1; gamma_yu(0) = 1; x(t) = y(t) - 2 u(t)", "var[x]", 5),
        ("gamma_y(0) = 5; gamma_u(0) = 1; cov(y(t), u(t-1)) = 2", "gamma_uy(-1)", 2),
        ("gamma_y(tau) = 5 for tau = 0, 2 for |tau| = 1, 0 otherwise", "Gamma_y(0)", 9),
        ("y(t) = 1/2 y(t-1) + δ(t); δ(t) ~ WN(0, 1)", "var[y]", "4/3"),
        ("y(t) = 1/2 y(t-1) + step(t); step(t) ~ WN(1, 3)", "E[y]", 2),
        ("y(t) = tan(pi/3) e(t) + ln(1); e ~ WN(0, 1)", "var[y]", 3),
        ("y(t) = a° y(t-1) + e(t); e ~ WN(0, 1); a° = 1/2", "var[y]", "4/3"),
        ("y(t) = ay(t-1) + e(t); e ~ WN(0, 1)", "mse(y, 2)", "1 + a**2"),
        ("X_t = Z_t + cZ_{t-2}; Z_t ~ WN(0, 1)", "gamma_X(2)", "c"),
        ("Y_t = 1/2 Y_{t-1} + e_t; e_t ~ WN(0, 1); Y_60 = 58", "Yhat(62|60)", "29/2"),
        ("X_t = a_1 X_{t-1} + a_t; a_t ~ WN(0, 1)", "mse(X, 2)", "1 + a1**2"),
        ("y(n) = 1/2 y(n-1) + e(n); e(n) ~ WN(0, 3)", "E[y(t) y(t-1)]", 2),
        ("Gamma_y(omega) = 5 + 4 cos(w)", "gamma_y(1)", 2),
        ("y(t) = k y(t-1) + e(t); e ~ WN(0, 1)", "gamma_y(1)", "k/(1 - k**2)"),
        ("x(t+1) = [1/2, 0; 0, 0] x(t) + v(t); v(t) ~ WN(0, 3 I)", "var[x1]", 4),
        (f"{MA1}; data y(10) = 3; data e(10) = 1", "yhat(11|10)", "1/2"),
        (f"{MA1}; data y = 1, 2; e(0) = 2", "yhat(3|2)", 1),
        ("x(t+1) = 1/2 x(t) + v(t); y(t) = 2 x(t) + e(t); e ~ WN(1, 1); v ~ WN(0, 1); x(5) = 8", "yhat(7|5)", 5),
        (
            "y(t) = u(t-1) + e(t) + 1/2 e(t-1); e ~ WN(0, 1); u ~ WN(0, 1); data y = 2, 3; data u = 1, 4",
            "yhat(3|2)",
            "9/2",
        ),
        ("y(t) = e(t) + 1/2 e(t-1) + 4; e ~ WN(0, 1); data y = 4; assume zero initial conditions", "yhat(2|1)", 4),
        (f"{DATA}; model yhat(t|t-1) = -1/2 yhat(t-1|t-2) + a y(t-1); yhat(1|0) = 4", "J_N(a=0)", "397/64"),
        (f"{DATA}; model y(t) = a y(t-1) + xi(t) + 1/2 xi(t-1)", "yhat(6|5)", "192/269"),
        (WALK, "var[y(t) - y(t-3)]", 3),
        (WALK, "E[(y(t) - y(t-1))^2]", 1),
        (f"{WALK}; model AR(1)", "Jbar(a1=-1)", 1),
        ("y(t) = cos(pi/3 t) + e(t); e ~ WN(0, 1); model y(t) = cos(a t) + xi(t)", "Jbar(a=pi/3)", 1),
        (LOOP, "yhat(t|t-1)", {"y": "2/z", "u": "1/z"}),
        ("y(t) = y(t-1) + v(t); Gamma_v(w) = 2 - 2 cos(w)", "var[y]", 1),
        ("gamma_u(tau) = cos(pi/2 tau)", "mse(u, 1, past=3)", 0),
        ("u(t) = a^t; assume |a| < 1", "excitation(u)", 0),
    ],
)
def test_what_was_meant_is_answered(givens, question, wanted):
    assert same(value(givens, question), wanted)
    if "cos(pi/2 tau)" not in givens and "a^t" not in givens:
        assert untrue_lines(f"{givens}; find {question}")[0] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y(t) = sqr(2) e(t); e ~ WN(0, 1)", "Did you mean sqrt"),
        ("y(t) = sinh(1) e(t); e ~ WN(0, 1)", "not a function"),
        ("y(t) = a(1) y(t-1) + e(t); e ~ WN(0, 1)", "numbered coefficient"),
        ("y(t) = 1/((z - 0.5j)(z + 0.5j)) e(t); e ~ WN(0, 1)", "imaginary unit"),
        ("y(t) = a^0 y(t-1) + e(t); e ~ WN(0, 1)", "Write a° or 1"),
        ("y(t) = 1/2 y(t-1) + e(t) white; e ~ WN(0, 1)", "no meaning after a signal"),
        ("y(t) = e(t); e(t-1) ~ WN(0, 1)", "whole signal"),
        ("x(t+1) = [1/2, 0; 0, 0] x(t) + v(t); v(t) ~ WN(0, V1)", "looks like a matrix"),
        (f"{SUM}; gamma_ed(1) = 1", "same time only"),
        ("y(t) = b0 u(t-1) + e(t); u ~ WN(0, 1); e ~ WN(0, 1); model y(t) = b_0 u(t-1) + xi(t)", "are one name"),
        ("gamma_y(1) = 2 for tau > 3", "needs a letter"),
        (f"{AR1}; y(0) = 4; find realisation(y)", "initial value"),
        (f"{AR1}; assume zero initial conditions; find var[y(t)]", "zero initial conditions"),
        (f"{AR1}; y(1) = 4; find E[y(2)]", "bear on this"),
        (f"{AR1}; data y = 1, 2; data e = 1, 5; find yhat(3|2)", "contradict"),
        ("y(t) = e(t) + e(t-1)/2 + e(t-2)/4; e ~ WN(0, 1); y(9) = 3; e(9) = 1; find yhat(10|9)", "do not fix"),
        (f"{DATA}; model MA(1); yhat(1|0) = 4; find theta_hat(starts=2)", "initial prediction"),
        (
            "gamma_y(tau) = 0.5^|tau|; gamma_u(tau) = 0.5^|tau|; gamma_yu(0) = 1/2; x(t) = y(t) + u(t); find "
            "Gamma_x(w)",
            "every lag",
        ),
        (f"{DATA}; find sample_gamma_y(1, biased=no)", "is not used here"),
        (f"{DATA}; find whiteness(y, N=100)", "is not used here"),
        (f"{AR1}; model AR(1); find Jbar(a1=0, a1=1/2)", "twice"),
        (f"{AR1}; find mse(y(t, 3), 1)", "Only one argument"),
        ("y(t) = w y(t-1) + e(t); e ~ WN(0, 1); find Gamma_y(omega)", "another name"),
        (f"{WALK}; find cov(y(t), e(t))", "may exist all the same"),
        ("y(t) = v(t-1) + e(t); u(t) = v(t); input u; v ~ WN(0, 1); e ~ WN(0, 1); find mse(y, 1)", "shares a noise"),
        ("y(t) = -1/2 y(t-1) + e(t); e ~ WN(0, 1); model AR(1); assume a1 <= 0; find var[theta_hat]", "on the edge"),
        ("gamma_y(tau) = cos(pi/2 tau); x(t) = 1/2 x(t-1) + y(t); find var[x]", "is covered only"),
    ],
)
def test_what_cannot_be_answered_as_typed_is_refused(text, words):
    found = solution(text)
    assert found.error is not None or found.answers[0].status == "error"
    assert words in (found.error.message if found.error else found.answers[0].reason)


@pytest.mark.parametrize(
    ("givens", "question", "words"),
    [
        (f"{AR1}; V12 = 1/2", "var[y]", "Nothing uses V₁₂"),
        (f"{AR1}; {DATA}", "var[y(t)]", "No question uses the samples"),
        (f"{AR1}; y(0) = 4", "var[y]", "plays no part"),
        (LOOP, "poles(y)", "opens the feedback loop"),
        (LOOP, "impulse(y, 3)", "opens the feedback loop"),
        (LOOP, "ESR(y, 1)", "opens the feedback loop"),
        ("y(t) = e(t) + 3; e ~ WN(0, 1)", "Gamma_y(w)", "18π δ(ω)"),
        (AR1, "Gamma_y(f)", "radians"),
        ("N = 100", "whiteness(0.9, 0.01)", "9 standard deviations"),
    ],
)
def test_what_could_mislead_gets_a_note(givens, question, words):
    assert words in " ".join(answer(givens, question).notes).replace("18 π", "18π")


def test_the_statement_lists_what_was_left_open():
    text = " ".join(write([solution("y(t) = a y(t-1) + b u(t-1) + e(t); e ~ WN(0, s)")], detail="statement").split())
    assert "Open parameters: a, b, s. Nothing defines u, so it is an input." in text


def test_only_the_pole_that_is_outside_is_named():
    found = answer("X_t = 0.7X_{t-1} + 0.4X_{t-2} + e_t; e_t ~ WN(0, 1)", "var[X]")
    assert re.findall(r"z = \((7 .) √209\)", found.reason) == ["7 +"]


def test_a_numerical_search_proves_no_uniqueness():
    found = answer(
        'data y = "monthly.csv" column value; fill y by interpolation; remove trend(y); model ARMA(1, 1)',
        "identifiable",
    )
    assert (found.status, "not decided" in found.reason) == ("error", True)


def test_too_few_frequencies_prove_that_a_class_is_not_identifiable():
    givens = "y(t) = 1/(z + 1/2) u(t) + e(t); u(t) = sin(0.1 t); e ~ WN(0, 1); model OE(2, 2)"
    assert value(givens, "identifiable") is False


def test_a_fitted_model_predicts_what_it_forecasts():
    givens = f"{DATA}; model y(t) = a y(t-1) + xi(t) + 1/2 xi(t-1)"
    assert np.isclose(float(value(givens, "yhat(7|5)")), float(value(givens, "forecast(y, 2)")["values"][1]))


def test_a_large_class_that_holds_the_system_is_matched_by_coefficients():
    plant = "(z^-1/2 + z^-2/5 + z^-3/10 + 3 z^-4/10)/(1 - z^-1/2 + z^-2/5 + z^-3/10)"
    noise = "(1 + 3 z^-1/10 + z^-2/10 + z^-3/5)/(1 - 2 z^-1/5 + z^-2/10 + z^-3/20 + z^-4/10)"
    found = answer(
        f"y(t) = {plant} u(t) + {noise} e(t); e ~ WN(0, 1); u ~ WN(0, 1); model BJ(4, 3, 4, 3)", "theta_star"
    )
    assert found.exact
    assert same(found.value, {"b4": "3/10", "c3": "1/5", "d3": "1/20", "f1": "-1/2"})


@given(stable(2), st.lists(nonzero, min_size=1, max_size=2), st.lists(small, min_size=5, max_size=5), st.integers(1, 5))
def test_given_samples_of_the_noise_are_used_or_refused(poles, zeros, noise, count):
    """The noise was running before the samples, so the usual start from rest is wrong."""
    y, zeros = [], [1, *zeros]
    for t in range(len(noise)):
        past = sum(c * y[t - lag] for lag, c in enumerate(poles) if 0 < lag <= t)
        y.append(sum(c * noise[t - lag] for lag, c in enumerate(zeros) if lag <= t) - past)
    left = " + ".join(f"({c}) y(t-{lag})" for lag, c in enumerate(poles))
    right = " + ".join(f"({c}) e(t-{lag})" for lag, c in enumerate(zeros))
    samples = (
        f"data y(3..5) = {', '.join(map(str, y[2:]))}; data e({6 - count}) = {', '.join(map(str, noise[-count:]))}"
    )
    found = answer(f"{left} = {right}; e ~ WN(0, 1); {samples}", "yhat(6|5)")
    assert found.status == "ok" or count < len(zeros) - 1
    wanted = lfilter(floats(zeros), floats(poles), floats([*noise, 0]))[-1]
    assert found.status == "error" or np.isclose(float(found.value), wanted)


SHARED = ["gamma_ed(0) = {}", "cov(d(t), e(t)) = {}", "E[e(t) d(t)] = {} + 2"]
STARTS = ["y(0) = {}", "y_0 = {}"]


@given(st.sampled_from(SHARED + STARTS), nonzero, st.sampled_from(["E[y(2)]", "var[y(2)]", "E[y(2)^2]"]))
def test_a_further_given_changes_the_answer_or_stops_it(line, number, question):
    shared, start = (number, None) if line in SHARED else (0, number)
    # From an initial value two steps have passed; without one, all the past has.
    weights = 0.5 ** np.arange(2 if start is not None else 60)
    mean, variance = 3 * weights.sum() + 0.25 * float(start or 0), (14 + 2 * float(shared)) * weights @ weights
    wanted = {"E[y(2)]": mean, "var[y(2)]": variance, "E[y(2)^2]": variance + mean**2}[question]
    found = answer(f"y(t) = 1/2 y(t-1) + e(t) + d(t); e ~ WN(1, 7); d ~ WN(2, 7); {line.format(number)}", question)
    assert found.status == "error" or np.isclose(float(found.value), wanted)
    assert found.status == "ok" or start is not None


SHEETS = [
    "y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1) + 2\ne(t) ~ WN(1, 4)\nfind E[y(t) y(t-1)]",
    "y(t) = (z + 3)/(2 z + 1) e(t-1) + u(t-2)\ne(t) ~ WN(1, 4)\ninput u\nfind yhat(t|t-2)",
    "gamma_y(0) = 5\ngamma_y(1) = 2\ngamma_y(tau) = 0 for |tau| > 1\nE[y(t)] = 1\nfind E[y(t)^2] + mse(y, 1, past=2)",
    "Gamma_y(w) = 5 + 4 cos(w)\nfind Gamma_y(pi/3)",
    "data y(2..5) = 1, 2, -1, 3\nmodel M1: AR(1)\nfind J_N(M1, a1=1/3)",
    "data y = 1, 2, -1, 3\nmodel y(t) = a y(t-1) + xi(t), xi(t) ~ WN(0, lambda2)\nfind rls(blind, forgetting=1/2)",
    "W(z) = 1/(1 - a z^-1)\ny(t) = W(z) e(t)\ne(t) ~ WN(0, 3)\nassume 0 < a < 1\nfind a such that var[y] = 4",
    "y(t) = e(t) + 1/2 e(t-1)\ne(t) ~ WN(0, 1)\ndata y = 1, 2\nyhat(1|0) = 3\nfind yhat(3|2)",
]
STRAYS = [
    "foo",
    "7",
    "q",
    "white",
    ", 5",
    ", foo",
    "(3)",
    "for 7",
    "otherwise 7",
    "= 2",
    "| 4",
    "in 7",
    ": 3",
    "or 2",
    "and x",
]


@cache
def reading(text):
    """The value, and all that the statement says was understood; or None for a refusal."""
    (found,) = solve(text, budget=60)
    if found.error or any(own.status != "ok" for own in found.answers):
        assert not re.search("report this", str(found))
        return None
    return [own.value for own in found.answers], write([found], detail="statement")


@settings(max_examples=250)
@given(st.sampled_from(SHEETS), st.integers(0, 200), st.sampled_from(STRAYS))
def test_a_stray_token_never_goes_unnoticed(sheet, where, stray):
    gaps = [match.end() for match in re.finditer(r"\w+|[^\w\s]", sheet)]
    place = gaps[where % len(gaps)]
    changed, plain = reading(f"{sheet[:place]} {stray} {sheet[place:]}"), reading(sheet)
    assert plain is not None
    assert changed is None or changed != plain


NAMES = [
    "y",
    "e",
    "u",
    "w",
    "k",
    "n",
    "tau",
    "delta",
    "step",
    "gamma",
    "rho",
    "E",
    "N",
    "I",
    "j",
    "q",
    "B",
    "L",
    "Z",
    "m",
]
NAMES += [
    "z",
    "t",
    "pi",
    "omega",
    "theta",
    "mse",
    "var",
    "cos",
    "eta",
    "xi",
    "lambda2",
    "S",
    "x1",
    "mean",
    "order",
    "oo",
]
QUESTIONS = ["E[{y}(t)]", "gamma_{y}(1)", "Gamma_{y}(pi/3)", "mse({y}, 2)", "{y}hat(t|t-2)", "impulse({y}, 3)"]


@cache
def renamed(y, e, a, question):
    text = f"{y}(t) = {a} {y}(t-1) + {e}(t) + 2 {e}(t-1) + 1\n{e}(t) ~ WN(1, 3)\nfind {question.format(y=y)}"
    (found,) = solve(text, budget=60)
    assert not re.search("report this", str(found))
    if found.error or found.answers[0].status == "error":
        return None
    own = found.answers[0].value
    values = list(own.values()) if isinstance(own, dict) else own if isinstance(own, list) else [own]
    return [sp.S(value).subs({sp.Symbol(a): sp.Rational(1, 3), sp.Symbol("z"): 5}) for value in values]


@settings(max_examples=60)
@given(st.integers(0, 2), st.sampled_from(NAMES), st.sampled_from(QUESTIONS))
def test_any_name_gives_the_same_answer_or_a_refusal(role, name, question):
    names = ["out", "noise", "coefficient"]
    # As coefficients, these are the delay, the time and a number, and make another exercise that is rightly answered.
    assume(role < 2 or name not in ("z", "t", "pi"))
    names[role] = name
    assert renamed(*names, question) in (None, renamed("out", "noise", "coefficient", question))
