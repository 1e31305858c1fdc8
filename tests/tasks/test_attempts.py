"""The box under a question judges an answer to that question, and to no other."""

import pytest
import sympy as sp
from helpers import BUDGET
from hypothesis import given
from hypothesis import strategies as st

from midas_exact.datafiles.loaders import from_uploads
from midas_exact.tasks.attempts import attempt
from midas_exact.tasks.solving import treat_sheet

ARMA = "y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1)\ne(t) ~ WN(0, 1)\n"
OPEN = "y(t) = a y(t-1) + e(t)\ne(t) ~ WN(0, 3)\n"
MODEL = "y(t) = e(t) + 1/2 e(t-1)\ne(t) ~ WN(0, 1)\nmodel y(t) = a y(t-1) + xi(t)\n"
SAMPLES = "data y = 1, 2, 0, -1, 1\nmodel y(t) = a y(t-1) + xi(t)\n"
ANSWERS = {
    f"{ARMA}Compute the variance of y(t).": {
        "correct": ["52/3", "= 52/3", "γ(0) = 52/3", r"\frac{52}{3}", "13/(3/4) = 52/3", "σ² = 52/3"],
        "rounded": ["17.33", "17,33", "≈ 17.3"],
        "wrong": ["4", "0 = 0", "m_y = 0, var[y] = 3"],
        None: ["", "m_y = 0", "var[e] = 1", "gamma_y(1) = 35/3", "var[y]", "mu = 52/3", "lambda^2 = 9", "1 < 2", ")"],
    },
    f"{ARMA}Is the process stationary?": {"correct": ["yes", "sì"], "wrong": ["no"], None: ["invertible(y) = no"]},
    f"{ARMA}find poles(y)": {"correct": ["1/2", "z = 1/2"], "wrong": ["z = -3"], None: ["zeros(y) = -3"]},
    f"{ARMA}Find the spectrum.": {"correct": ["Γ(ω) = (10+6cos ω)/(5/4-cos ω)"], None: ["Gamma_y(0) = 64"]},
    f"{ARMA}find canonical(y)": {
        "correct": ["y(t) = 1/2 y(t-1) + eta(t) + 1/3 eta(t-1), eta(t) ~ WN(0, 9)", "W(z) = (z + 1/3)/(z - 1/2)"],
        "wrong": ["y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1)"],
    },
    f"{ARMA}find yhat(t|t-2)": {
        "correct": ["5/12/(1 + 1/3 z^-1) y(t-2)", "yhat(t+2|t) = -1/3 yhat(t+1|t-1) + 5/12 y(t)"],
        None: ["yhat(t|t-1) = -1/3 yhat(t-1|t-2) + 5/6 y(t-1)"],
    },
    f"{OPEN}find a such that var[y] = 4": {"correct": ["±1/2", "a = 1/2 or a = -1/2"], "wrong": ["1/2"]},
    f"{OPEN}find stationary(y)": {"correct": ["|a| < 1", "-1 < a < 1"], "wrong": ["a < 1", "yes"]},
    f"{SAMPLES}find gradient_step(a=0, rate=1/10)": {
        "correct": ["a = 1/20"],
        "wrong": ["a = 1/6"],
        None: ["J_min = 1"],
    },
    f"{MODEL}find theta_star": {"correct": ["2/5", "a* = 0.4"], "wrong": ["a = 1/2"], None: ["Jbar_min = 21/20"]},
}


def marked(sheet, typed):
    return treat_sheet(sheet, from_uploads({}), BUDGET, lambda exercise: attempt(exercise, 0, typed, BUDGET))[0].answers


@pytest.mark.parametrize(
    ("sheet", "typed", "verdict"),
    [(sheet, own, verdict) for sheet, kinds in ANSWERS.items() for verdict, typed in kinds.items() for own in typed],
)
def test_verdict(sheet, typed, verdict):
    assert [own.verdict for own in marked(sheet, typed)] == [verdict]


def test_a_question_in_two_parts():
    sheet = f"{ARMA}Compute the mean and the variance of y(t)."
    assert [own.verdict for own in marked(sheet, "0, 4")] == ["correct", "wrong"]
    assert marked(sheet, "m_y = 0")[0].notes == ("The rest of the question is still open.",)
    assert "one value for each" in marked(sheet, "0")[0].reason


@given(st.integers(-8, 8), st.integers(1, 9))
def test_the_variance_of_an_autoregression_is_its_only_right_answer(tenths, noise):
    sheet = f"y(t) = ({tenths}/10) y(t-1) + e(t)\ne(t) ~ WN(0, {noise})\nfind var[y]"
    variance = noise / (1 - sp.Rational(tenths, 10) ** 2)
    assert [marked(sheet, str(own))[0].verdict for own in (variance, variance + 1)] == ["correct", "wrong"]
