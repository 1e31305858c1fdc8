"""Verifying and varying exam exercises."""

import pytest
import sympy as sp
from helpers import solution, value
from hypothesis import given
from hypothesis import strategies as st
from systems import small

import midas_exact
from midas_exact.datafiles.loaders import from_uploads
from midas_exact.language.sheet import from_inline
from midas_exact.tasks.practice import EXAM, LEVELS, SECOND_EXAM, drawn_from, templates, topics
from midas_exact.tasks.variants import written_in
from midas_exact.tasks.varying import vary_sheet

NOISE = "e ~ WN(0, 2)"


def verified(text):
    (found,) = midas_exact.verify(from_inline(text), budget=60)
    return found


@pytest.mark.parametrize(
    ("text", "level", "code"),
    [
        (f"y(t) = 2 y(t-1) + e(t); {NOISE}; find var[y(t)]", "problem", "not-stationary"),
        (f"y(t) = 2 y(t-1) + e(t); {NOISE}; find stationary(y)", "warning", "not-stationary"),
        (f"y(t) = (z - 2)/(z - 2) e(t); {NOISE}; find var[y(t)]", "problem", "cancelled-unstable-factor"),
        (f"y(t) = e(t) - e(t-1); {NOISE}; find mse(y, 1)", "problem", "zero-on-unit-circle"),
        (
            "gamma_y(0) = 1; gamma_y(1) = 0.6; gamma_y(tau) = 0 otherwise; find Gamma_y(w)",
            "problem",
            "invalid-covariance",
        ),
        (f"y(t) = e(t); {NOISE}; model ARMA(1, 1); find theta_star", "problem", "minimiser-not-unique"),
        (f"y(t) = e(t) + e(t-1); {NOISE}; model MA(1); find Jbar", "problem", "minimiser-not-admissible"),
        (f"y(t) = u(t-1) + e(t); u(t) = 1; {NOISE}; model FIR(2); find theta_star", "problem", "too-little-excitation"),
        ("data y = 1, 2, 3; model AR(2); find theta_hat", "problem", "too-few-samples"),
        (f"y(t) = e(t); d ~ WN(0, 1); {NOISE}; find var[y(t)]", "problem", "unused-given"),
        (f"y(t) = e(t); b = 3; {NOISE}; find var[y(t)]", "problem", "unused-given"),
        (f"y(t) = e(t); data y = 1, 2; {NOISE}; find var[y(t)]", "problem", "unused-given"),
        (f"y(t) = 0.37 y(t-1) + e(t) + 0.29 e(t-1); {NOISE}; find gamma_y(2)", "warning", "ugly-numbers"),
        (f"y(t) = 1/2 y(t-1) + e(t); {NOISE}; find var[y(t)]", "warning", "slip-not-tested"),
    ],
)
def test_finding(text, level, code):
    assert (level, code) in {(own.level, own.code) for own in verified(text).findings}


def test_a_sound_exercise_has_no_finding():
    assert (
        verified(f"y(t) = a y(t-1) + e(t) + 2 e(t-1); a = 1/4; {NOISE}; find gamma_y(1); find mse(y, 2)").findings == ()
    )


def test_a_wrong_key_is_shown_beside_the_right_value():
    found = verified("y(t) = (z + 3)/(2z + 1) e(t-1); e ~ WN(0, 1); check ESR(y, 1) = 0.97")
    assert found.answers[0].verdict == "wrong"
    assert "27/28" in midas_exact.write([found])


TEMPLATE = from_inline(
    f"y(t) = a y(t-1) + e(t) + c e(t-1); {NOISE}; vary a in 1/2, 2, -1/3; vary c in 1..3; find yhat(t|t-1); check "
    "mse(y, 1) = 2 c^2"
)


def test_variants_are_distinct_sound_and_seeded():
    found = vary_sheet(TEMPLATE, 9, 1, from_uploads({}), 60, False)
    assert (len(set(found.sheets)), found.exhausted) == (4, True)
    assert found == vary_sheet(TEMPLATE, 9, 1, from_uploads({}), 60, False)
    assert all(solution(sheet).answers[-1].verdict == "correct" for sheet in found.sheets)


@given(
    small,
    st.sampled_from(
        [
            "a b",
            "-a b",
            "b - a b",
            "b + a",
            "b/a",
            "a^2",
            "-a^2",
            "2a",
            "b^2 a",
            "b - a/2",
            "(a + b) a",
            "b * -a",
            "a (b + 1)",
            "|a| b",
            "2 - a b",
        ]
    ),
)
def test_writing_a_number_in_keeps_the_value(number, text):
    number = sp.Rational(number) or sp.S.One
    assert value(f"b = 5; x = {written_in(text, 'a', number)}", "x") == value(f"a = {number}; b = 5; x = {text}", "x")


@pytest.mark.parametrize("topic", sorted(set(topics()) - {EXAM, SECOND_EXAM}))
def test_every_template_gives_an_exercise_that_passes_verify(topic):
    drawn = [drawn_from(template, 1, 60) for level in LEVELS for template in templates(topic, level)]
    assert len(set(drawn)) == 2 * len(LEVELS)
    assert "vary" not in "".join(drawn)
