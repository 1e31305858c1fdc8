"""Verdicts, hints and diagnoses."""

import json
import re

import pytest
import sympy as sp
from helpers import EXERCISES, answers, shipped, with_shipped
from hypothesis import given, settings
from keys import key_line, marked, perturbed, plain
from systems import armas

import midas_exact
from midas_exact.grading.slips import SLIPS
from midas_exact.language.sheet import from_inline

ARMA = "y(t) = 1/3 y(t-1) + 2 e(t) + 8 e(t-1) + 1; e ~ WN(0, 4)"
AR1 = "y(t) = 1/2 y(t-1) + e(t); e ~ WN(0, 3)"
MA1 = "y(t) = e(t) + 1/2 e(t-1); e ~ WN(0, 1)"
IN_SYMBOLS = [path for path in EXERCISES if not path.stem.startswith(("paper-", "statistics-", "predictor-first"))]
ARMAX = "y(t) = 1/2 y(t-1) + 3 u(t-1) + e(t) + 1/4 e(t-1); e ~ WN(0, 1)"


def assert_round_trip(givens, found):
    usable = [own for own in found if own.status == "ok" and own.verdict is None and key_line(own.question, own.value)]
    keys = {key_line(own.question, own.value, form): None for form in (plain, sp.expand, sp.factor) for own in usable}
    for own in marked(givens, *keys) if usable else ():
        assert own.verdict == "correct" or (own.verdict == "rounded" and "." in own.question), own
    for own in marked(givens, *(key_line(own.question, perturbed(own.value)) for own in usable)) if usable else ():
        assert own.verdict == "wrong", (own.question, own.reason)


@with_shipped
@pytest.mark.parametrize("path", IN_SYMBOLS, ids=lambda path: path.stem)
def test_the_solvers_own_answers_are_right_and_perturbed_ones_wrong(path):
    text, solved = shipped(path)
    assert_round_trip(re.sub(r"(?m)^(check |#).*$", "", text), solved.answers)


@settings(max_examples=8)
@given(armas(2))
def test_the_same_on_random_systems(system):
    assert_round_trip(
        system.text,
        answers(system.text, "gamma_y(2)", "Gamma_y(w)", "canonical(y)", "yhat(t+2|t)", "mse(y, 2)", "zeros(y)"),
    )


@pytest.mark.parametrize(
    ("givens", "line", "verdict"),
    [
        (AR1, "Gamma_y(w) = 3/((1 - 1/2 e^(jw))(1 - 1/2 e^(-jw)))", "correct"),
        (AR1, "Gamma_y(w) = 3/|1 - exp(-j w)/2|^2", "correct"),
        (AR1, "Gamma_y(w) = 12/(1 + 8 sin(w/2)^2)", "correct"),
        (AR1, "gamma_y(tau) = 1/2 gamma_y(tau-1) for tau >= 1", "correct"),
        (AR1, "gamma_y(tau) = 4 (1/2)^|tau| + delta(tau - 30)", "wrong"),
        (AR1, "rho_y(1) < 1", "correct"),
        (AR1, "impulse(y, k) = 2^-k", "correct"),
        (AR1, "yhat(t+k|t) = (1/2)^k y(t)", "correct"),
        (AR1, "yhat(t|t-2) = 1/2 yhat(t-1|t-2)", "correct"),
        (AR1, "y(t) = 1/4 y(t-2) + e(t) + 1/2 e(t-1)", "correct"),
        (AR1, "y(t) = 1/4 y(t-2) + e(t)", "wrong"),
        (AR1, "poles(y) = 1/2, 0", "wrong"),
        (AR1, "var[y(t)] = undefined", "wrong"),
        (AR1, "classify(y) = ARMA(1, 0)", "correct"),
        (MA1, "yhat(t|t-1) = 1/2 e(t-1)", "correct"),
        (MA1, "(1 + 1/2 z^-1) yhat(t+1|t) = 1/2 y(t)", "correct"),
        (MA1, "gamma_y(tau) = 0", "wrong"),
        (MA1, "zeros(y) = -0.5", "correct"),
        (ARMA, "yhat(t|t-1) = (7/12)/(1 - 1/3 z^-1) eta(t-1) + 3/2", "correct"),
        (ARMA, "yhat(t|t-1) = -0.25 yhat(t-1|t-2) + 0.583 y(t-1) + 1", "rounded"),
        (ARMA, "canonical(y): y(t) = 1/3 y(t-1) + eta(t) + 1/4 eta(t-1) + 1, eta ~ WN(0, 256)", "correct"),
        (ARMA, "canonical(y) = (z + 1/4)/(z - 0.33) eta(t), eta ~ WN(0, 256)", "rounded"),
        (ARMA, "remainder(y, 1) = 7/12 z^-1", "correct"),
        (ARMA, "debias(y): y(t) = 1/3 y(t-1) + 2 e(t) + 8 e(t-1)", "correct"),
        (ARMA, "gamma_y(tau) = 232.7 (1/3)^(tau-1) for tau >= 1", "wrong"),
        ("y(t) = 1/3 y(t-1) + e(t); e ~ WN(0, 1)", "gamma_y(tau) = 1.12 (1/3)^|tau|", "rounded"),
        ("y(t) = 1/3 y(t-1) + e(t); e ~ WN(0, 1)", "Gamma_y(w) = 1/(1.11 - 0.667 cos(w))", "rounded"),
        ("y(t) = 1/3 y(t-1) + e(t); e ~ WN(0, 1)", "rho_y(1) = 0.3", "wrong"),
        ("y(t) = 1/2 y(t-1) - 1/4 y(t-2) + e(t); e ~ WN(0, 1)", "poles(y) = 1/4 ± j sqrt(3)/4", "correct"),
        ("y(t) = 1/2 y(t-1) - 1/4 y(t-2) + e(t); e ~ WN(0, 1)", "poles(y) = 1/4 ± j sqrt(3/4)", "wrong"),
        ("y(t) = 2 y(t-1) + e(t); e ~ WN(0, 1)", "var[y(t)] = -1/3", "wrong"),
        ("y(t) = 2 y(t-1) + e(t); e ~ WN(0, 1)", "var[y(t)] = undefined", "correct"),
        ("y(t) = 2 y(t-1) + e(t); e ~ WN(0, 1)", "canonical(y) = z/(z - 1/2) eta(t), eta ~ WN(0, 1/4)", "wrong"),
        ("y(t) = a y(t-1) + e(t); e ~ WN(0, 1)", "stationary(y) = |a| < 1", "correct"),
        ("y(t) = a y(t-1) + e(t); e ~ WN(0, 1)", "stationary(y) = |a| <= 1", "wrong"),
        ("y(t) = a y(t-1) + b y(t-2) + e(t); e ~ WN(0, 1)", "stationary(y): |b| < 1, |a| < 1 - b", "correct"),
        ("y(t) = a y(t-1) + b y(t-2) + e(t); e ~ WN(0, 1)", "stationary(y): |b| < 1, |a| < 1", "wrong"),
        ("y(t) = (z + 2)/(z + 1/2) e(t); e ~ WN(0, 1)", "y(t) ~ WN(0, 4)", "correct"),
        (f"{MA1}; model AR(2)", "theta_star: a2 = 4/21, a1 = -10/21, lambda2 = 85/84", "correct"),
        ("y(t) = e(t); e ~ WN(0, 1); model ARMA(1, 1)", "theta_star: c1 = a1", "correct"),
        ("y(t) = e(t); e ~ WN(0, 1); model ARMA(1, 1)", "theta_star: a1 = 0, c1 = 0", "wrong"),
        ("y(t) = e(t) + c e(t-1); e ~ WN(0, 1)", "c such that var[y(t)] = 5: c = ±2", "correct"),
        ("y(t) = e(t) + c e(t-1); e ~ WN(0, 1)", "c such that var[y(t)] = 5: c = 2", "wrong"),
        ("y(t) = e(t) + c e(t-1); e ~ WN(0, 1)", "c such that gamma_y(tau) = gamma_e(tau): c = 0", "correct"),
        ("y(t) = e(t) + c e(t-1); e ~ WN(0, 1)", "c such that gamma_y(tau) = 0 for tau >= 1: c = 0", "correct"),
        ("y(t) = e(t) + c e(t-1); e ~ WN(0, 1)", "c such that gamma_y(tau) = 0 for tau >= 1: c = 1", "wrong"),
    ],
)
def test_verdict(givens, line, verdict):
    (found,) = marked(givens, line)
    assert found.verdict == verdict, found.reason


KALMAN = "x(t+1) = 1/2 x(t) + v1(t); y(t) = 2 x(t) + v2(t); v1 ~ WN(0, 19/20); v2 ~ WN(0, 1); output y"
DRIVEN = KALMAN.replace("+ v1(t)", "+ u(t) + v1(t)")
NOISELESS = "x(t+1) = 2 x(t) + u(t); y(t) = x(t) + v(t); v ~ WN(0, 1); output y"
DELAYED = "impulse(u -> y) = 1, 0, 1, -1/2, 1/4, -1/8"
SLIPPED = [
    ("filter-shift", KALMAN, "xhat(t|t) = (2/5)/(z - 1/10) y(t)"),
    ("filter-shortcut", DRIVEN, "xhat(t|t) = 1/10 xhat(t-1|t-1) + 2/5 y(t) + 2 u(t)"),
    ("gain-confused", KALMAN, "K_bar = 2/5"),
    ("riccati-root", KALMAN, "P_bar = -19/80"),
    ("theorem-as-necessary", NOISELESS, "convergence: no"),
    ("reachable-from-input", NOISELESS, "convergence: theorem2 = yes"),
    ("horizon-power", KALMAN, "xhat(t+2|t) = 1/10 xhat(t+1|t-1) + 1/20 y(t)"),
    ("hankel-start", DELAYED, "hankel(2) = [1, 0; 0, 1]"),
    ("hankel-early-stop", DELAYED, "order(u -> y) = 0"),
    ("hidden-mode", "x1(t+1) = 1/2 x1(t) + u(t); x2(t+1) = 2 x2(t) + u(t); y(t) = x1(t)", "poles(x) = 1/2"),
    (
        "nonminimum-phase",
        "y(t) = 1/2 y(t-1) + u(t-1) + 2 u(t-2) + e(t); e ~ WN(0, 1)",
        "mvc: u(t) = -2 u(t-1) + y0(t) - 1/2 y(t)",
    ),
    ("controller-without-E", "y(t) = 1/2 y(t-1) + u(t-2) + e(t); e ~ WN(0, 1)", "mvc: u(t) = y0(t) - 1/4 y(t)"),
    ("not-canonical", ARMA, "yhat(t|t-1) = -4 yhat(t-1|t-2) + 13/3 y(t-1) + 1"),
    ("noise-not-rescaled", ARMA, "mse(y, 1) = 32"),
    ("mean-ignored", ARMA, "yhat(t|t-1) = (7/12)/(1 + 1/4 z^-1) y(t-1)"),
    ("offset-in-recursion", ARMA, "yhat(t|t-1) = -1/4 yhat(t-1|t-2) + 7/12 y(t-1) + 4/5"),
    ("ar-sign", AR1, "gamma_y(1) = -2"),
    ("missing-delay", ARMAX, "yhat(t|t-1) = (3/4)/(1 + 1/4 z^-1) y(t) + 3/(1 + 1/4 z^-1) u(t-1)"),
    ("division-steps", AR1, "yhat(t|t-2) = 1/8 y(t-2)"),
    ("inverse-filter", ARMAX, "yhat(t|t-1) = (3/4)/(1 + 1/4 z^-1) y(t-1) + 3/(1 - 1/2 z^-1) u(t-1)"),
    ("correlation-ignored", "y(t) = 1/2 y(t-1) + e(t) + e(t-1); e ~ WN(0, 3)", "var[y(t)] = 8"),
    ("modulus-not-squared", MA1, "Gamma_y(w) = sqrt(5/4 + cos(w))"),
    ("noise-variance", "y(t) = e(t) + 2 e(t-1); e ~ WN(0, 9)", "var[y(t)] = 15"),
    ("inadmissible-root", "y(t) = 3 e(t) - e(t-1); e ~ WN(0, 1); model MA(1)", "theta_star: c1 = -3"),
    (
        "noise-mean",
        "y(t) = e(t) + 2 e(t-1); e ~ WN(1, 1)",
        "canonical(y) = (1 + 1/2 z^-1) eta(t), eta(t) ~ WN(1, 4)",
    ),
    ("leading-coefficient", "3 y(t) = 1/2 y(t-1) + e(t); e ~ WN(0, 3)", "var[y(t)] = 4"),
    ("subtraction-reversed", MA1, "yhat(t|t-1) = -1/2 yhat(t-1|t-2) - 1/2 y(t-1)"),
    ("mean-not-removed", "y(t) = 1/3 y(t-1) + e(t); e ~ WN(2, 1)", "yhat(t|t-1) = 1/3 y(t-1) + 3"),
    ("input-not-filtered", ARMAX, "yhat(t|t-1) = (3/4)/(1 + 1/4 z^-1) y(t-1) + 3 u(t-1)"),
    ("zero-predictor", "y(t) = e(t) + 1/2 e(t-1); e ~ WN(2, 1)", "yhat(t|t-2) = 0"),
    ("not-squared", "y(t) = e(t) + 5 e(t-1); e ~ WN(0, 2)", "var[y(t)] = 12"),
    ("pole-not-squared", "y(t) = 1/3 y(t-1) + e(t); e ~ WN(0, 2)", "var[y(t)] = 3"),
    ("ar1-formula", "y(t) = 1/3 y(t-1) + e(t) + 1/2 e(t-1); e ~ WN(0, 1)", "rho_y(1) = 1/3"),
    ("half-cosine", MA1, "Gamma_y(w) = 5/4 + 1/2 cos(w)"),
    ("double-product", f"{MA1}; model y(t) = a y(t-1) + xi(t)", "Jbar = 5/4 + 5/4 a^2 - a/2"),
    ("roots-in-inverse", "y(t) = 1/3 y(t-1) + e(t); e ~ WN(0, 1)", "poles(y) = 3"),
    ("sign-convention", f"{MA1}; model AR(1)", "theta_star: a1 = 2/5"),
    ("wrong-divisor", "data y = 1, 2, 0, -1, 3", "sample_gamma_y(1) = -1/5"),
    ("start-ignored", f"{AR1}; y(0) = 2", "var[y(t)] = 4"),
    ("equal-weights", "y1 = a + v1; y2 = a + v2; v1 ~ N(0, 1); v2 ~ N(0, 3)", "estimate(a | y1, y2) = (y1 + y2)/2"),
    ("independent-samples", AR1, "var[sample_mean(y)] = 4/N"),
    ("variance-for-deviation", f"{AR1}; y(5) = 2", "interval(y(6)) = [-4.88, 6.88]"),
    ("sign-lost", "y(t) = e(t) + 2 e(t-1) + 3 e(t-2); e ~ WN(0, 1)", "gamma_y(1) = -4"),
]


@pytest.mark.parametrize(("code", "givens", "line"), SLIPPED, ids=[case[0] for case in SLIPPED])
def test_each_slip_is_named_with_its_step(code, givens, line):
    (found,) = marked(givens, line)
    assert code in found.mistakes
    assert any("See the step" in hint for hint in found.hints)


def test_every_slip_has_a_case():
    assert {code for code, _, _ in SLIPPED} == set(SLIPS)


@pytest.mark.parametrize(
    ("givens", "line", "said"),
    [
        (ARMA, "var[y(t)] = 317", "Redo the step"),
        (AR1, "Gamma_y(w) = 21/(5/4 - cos(w))", "factor"),
        ("y(t) = e(t) + 5 e(t-1); e ~ WN(0, 1)", "yhat(t|t-1) = -5 yhat(t-1|t-2) + 5 y(t-1)", "unstable"),
    ],
)
def test_a_hint_says_where_the_fault_lies(givens, line, said):
    (found,) = marked(givens, line)
    assert found.verdict == "wrong"
    assert said in " ".join(found.hints)


def test_the_first_broken_link_and_the_wrong_part_are_named():
    chain, form, kind = marked(
        ARMA,
        "mse(y, 1) = 8^2 * 4 = 250 = 256",
        "canonical(y) = (z + 1/4)/(z - 1/3) eta(t), eta ~ WN(0, 5)",
        "canonical(y) = (z + 4)/(z - 1/3) eta(t), eta ~ WN(0, 16)",
    )
    assert "number 2" in chain.hints[0]
    assert {"The filter: right.", "The variance of the noise: wrong."} <= set(form.hints)
    assert any("outside the unit circle" in hint for hint in kind.hints)


@pytest.mark.parametrize(
    ("givens", "lines"),
    [
        (AR1, ["gamma_y(0) = 10", "gamma_y(2) = 5/2"]),
        (AR1, ["var[y(t)] = 10", "ESR(y, 1) = 3/10"]),
        (AR1, ["Gamma_y(w) = 7/(2 - cos(w))", "Gamma_y(0) = 7"]),
        (ARMA, ["canonical(y) = (z + 1/5)/(z - 1/3) eta(t), eta ~ WN(0, 7)", "mse(y, 2) = 7 (1 + (8/15)^2)"]),
        (f"{AR1}; data y = 4, 6", ["yhat(t|t-1) = 5/6 y(t-1)", "yhat(3|2) = 5"]),
        (f"{MA1}; model AR(1)", ["Jbar = 1 + a1 + 5 a1^2", "theta_star: a1 = -1/10"]),
    ],
)
def test_an_answer_that_only_follows_from_a_wrong_one_is_marked_so(givens, lines):
    assert [(own.verdict, own.follows) for own in marked(givens, *lines)] == [("wrong", None), ("wrong", 1)]
    assert marked(givens, lines[1])[0].follows is None


def test_a_covariance_by_cases():
    found = marked(MA1, "gamma_y(0) = 5/4", "gamma_y(tau) = 1/2 for |tau| = 1", "gamma_y(tau) = 0 otherwise")
    assert [own.verdict for own in found] == ["correct"] * 3


def test_a_number_that_no_slip_gives_is_blamed_on_none():
    assert marked(ARMA, "var[y(t)] = 317")[0].mistakes == ()


def test_what_cannot_be_decided_is_not_called_wrong():
    (found,) = marked(MA1, "gamma_y(1) = 2 (atan(1/2) + atan(1/3))/pi")
    assert (found.status, found.verdict) == ("error", None)
    assert "could not be decided" in found.reason


@pytest.mark.parametrize("format_", ["text", "latex", "json"])
def test_hints_keep_the_answer_back(format_):
    text = (
        "y(t) = e(t) + 3 e(t-1)\ne ~ WN(0, 797)\nfind var[y(t)]\ncheck var[y(t)] = 10\ncheck mse(y, 1) = 1\ncheck "
        "yhat(t|t-1) = 0.2 y(t-1)"
    )
    hidden, revealed = (midas_exact.write(midas_exact.check(text, reveal=reveal), format_) for reveal in (False, True))
    for secret in ("7970", "7173"):
        assert secret not in hidden
        assert secret in revealed


def test_json_of_a_check():
    (exercise,) = json.loads(
        midas_exact.write(midas_exact.check(from_inline(f"{AR1}; check gamma_y(1) = -2")), "json")
    )["exercises"]
    assert (
        exercise["answers"][0].items()
        >= {"status": "ok", "verdict": "wrong", "mistakes": ["ar-sign"], "steps": []}.items()
    )
