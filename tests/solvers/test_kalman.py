"""State space and the Kalman filter, against SciPy, direct projection and simulation."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from helpers import BUDGET, answer, answers, same, untrue_lines, value
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from keys import marked
from oracles import plants
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov
from systems import small, variances

import midas_exact
from midas_exact.datafiles.loaders import from_uploads
from midas_exact.language.sheet import from_inline
from midas_exact.tasks.varying import vary_sheet

Z = sp.Symbol("z")
SCALAR = "x(t+1) = 1/2 x(t) + v1(t); y(t) = 2 x(t) + v2(t); v1 ~ WN(0, 19/20); v2 ~ WN(0, 1)"
MEASURED = f"{SCALAR}; output y"
TRACKING = "x(t+1) = [1, 1; 0, 1] x(t) + [1/2; 1] w(t); y(t) = [1, 0] x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1); output y"
halves = st.builds(Fraction, st.integers(-3, 3), st.just(2))


def written(rows):
    return "[" + "; ".join(", ".join(map(str, row)) for row in rows) + "]"


def floats(found):
    return np.atleast_2d(np.array(sp.Matrix(found if isinstance(found, list) else [found]).evalf(20), dtype=float))


@dataclass
class Plant:
    """The output's noise is v + leak·w, so that V12 is not zero."""

    F: list
    G: list
    H: list
    leak: Fraction
    variance: Fraction

    @property
    def text(self):
        return (
            f"x(t+1) = {written(self.F)} x(t) + {written(self.G)} w(t); y(t) = {written(self.H)} x(t) + v(t) + "
            f"({self.leak}) w(t); w ~ WN(0, 1); v ~ WN(0, {self.variance}); output y"
        )

    def matrices(self):
        F, G, H = (np.array(own, dtype=float) for own in (self.F, self.G, self.H))
        return F, H, G @ G.T, np.array([[float(self.variance + self.leak**2)]]), G * float(self.leak)


@st.composite
def minimal_plants(draw, sizes=(1, 2, 3)):
    size = draw(st.sampled_from(sizes))

    def rows(height, width):
        return [[draw(halves) for _ in range(width)] for _ in range(height)]

    plant = Plant(rows(size, size), rows(size, 1), rows(1, size), draw(halves), draw(variances))
    F, G, H = (np.array(own, dtype=float) for own in (plant.F, plant.G, plant.H))
    assume(plants.rank(plants.observability(F, H, size)) == plants.rank(plants.reachability(F, G, size)) == size)
    return plant


@settings(max_examples=12)
@given(minimal_plants())
def test_the_steady_state_is_scipys(plant):
    F, H, V1, V2, V12 = plant.matrices()
    P = solve_discrete_are(F.T, H.T, V1, V2, s=V12)
    covariance, gain, verdicts = answers(plant.text, "P_bar", "K_bar", "convergence")
    assert np.allclose(floats(covariance.value), P)
    assert np.allclose(floats(gain.value), (F @ P @ H.T + V12) / (H @ P @ H.T + V2))
    assert verdicts.value["stable"] is True


@settings(max_examples=8)
@given(minimal_plants((2,)), st.integers(-2, 3))
def test_a_steady_estimate_is_the_projection_on_many_samples(plant, horizon):
    F, H, V1, V2, V12 = plant.matrices()
    assume(max(abs(np.linalg.eigvals(F))) < 0.9)
    count, start = 120, solve_discrete_lyapunov(F, V1)
    noises = np.block([[V1, V12, np.zeros((2, 1))], [V12.T, V2, np.zeros((1, 1))], [np.zeros((1, 4))]])
    measured = [int(now <= count - horizon) for now in range(count + 3)]
    weights, error = plants._projection(F, H, [[1, 0]], noises, start, measured, count)
    hat = f"x1hat(t|t - ({horizon}))"
    estimate, variance = (own.value for own in answers(plant.text, hat, f"var[x1(t) - {hat}]"))
    on_circle = sum(weight * 1j ** -(horizon + lag) for lag, weight in enumerate(weights[0, ::-1]))
    assert complex(estimate["y"].subs(Z, sp.I).evalf(20)) == pytest.approx(on_circle, abs=1e-5)
    assert float(variance) == pytest.approx(error.item(), abs=1e-6)


@settings(max_examples=8)
@given(minimal_plants((2,)), st.lists(small, min_size=3, max_size=3), st.integers(1, 5), st.integers(1, 3))
def test_every_line_of_the_time_varying_filter_is_that_of_batch_projection(plant, data, time, last):
    givens = f"{plant.text}; x(1) ~ N([1; -1], [2, 1; 1, 3]); data y = {', '.join(map(str, data))}"
    wrong, tested = untrue_lines(f"{givens}; find xhat({time}|{last}); find P({time}|{last})")
    assert (wrong, tested > 5) == ([], True)


def test_the_filter_has_its_stated_error_on_a_simulated_unstable_system():
    givens = "x(t+1) = 1.01 x(t) + 2 + w(t); y(t) = x(t) + v(t); w ~ WN(0, 1); v ~ WN(3, 4); output y"
    estimate, variance = (own.value for own in answers(givens, "xhat(t|t)", "var[x(t) - xhat(t|t)]"))
    gain = float(sp.limit(estimate["y"], Z, sp.oo))
    pole = 1 - gain / float(estimate["y"].subs(Z, 1))
    generator = np.random.default_rng(1)
    state, filtered = np.zeros(40_000), np.zeros(40_000)
    for _ in range(60):
        state = 1.01 * state + 2 + generator.normal(size=len(state))
        filtered = pole * filtered + gain * (state + generator.normal(3, 2, len(state)))
    error = state - filtered - float(estimate["constant"])
    assert (error.mean(), error.var()) == pytest.approx((0, float(variance)), abs=0.04)


@settings(max_examples=10)
@given(minimal_plants((1, 2, 3)), small)
def test_a_system_comes_back_from_its_impulse_response(plant, direct):
    F, G, H = map(sp.Matrix, (plant.F, plant.G, plant.H))
    weights = [direct, *((H * F**k * G)[0] for k in range(2 * F.rows))]
    order, found = (
        own.value for own in answers(f"impulse(u -> y) = {', '.join(map(str, weights))}", "order", "state_space")
    )
    assert order == F.rows
    A, B, C = (sp.Matrix(found[name] if F.rows > 1 else [found[name]]) for name in "FGH")
    assert [found["D"], *((C * A**k * B)[0] for k in range(9))] == [direct, *((H * F**k * G)[0] for k in range(9))]


@pytest.mark.parametrize(
    ("givens", "question", "wanted"),
    [
        # The golden ratio, as for any random walk in noise of equal variance.
        ("x(t+1) = x(t) + w(t); y(t) = x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1)", "P_bar", "(1 + sqrt(5))/2"),
        ("x(t+1) = x(t) + w(t); y(t) = x(t) + v(t); w ~ WN(0, q); v ~ WN(0, 1)", "P_bar", "(q + sqrt(q**2 + 4*q))/2"),
        ("x(t+1) = 2 x(t); y(t) = x(t) + v(t); v ~ WN(0, 1); x(1) ~ N(0, 0); output y", "P(oo)", "0"),
        ("F = 1/2, H = 2, V1 = 19/20, V2 = 1", "K_bar", "1/5"),
        ("A = [1, 1; 0, 1]; C = [0, 1]", "observable", False),
        ("x_{k+1} = x_k; z_k = x_k + v_k; v_k ~ N(0, 4); x_0 ~ N(0, 12); z_1 = 4", "xhat(1|1)", "3"),
        ("y(t) = 2 y(t-1) + e(t) + 3 e(t-1); e ~ WN(0, 1); output y", "mse(y, 1)", "9"),
        ("x(t+1) = 2 x(t); y(t) = x(t) + v(t); v ~ WN(0, 1); output y", "yhat(t|t-1)", {"y": "3/(2*z - 1)"}),
        (MEASURED, "K_bar/K0_bar", "1/2"),
        (MEASURED, "cov(x(t) - xhat(t|t), y(t))", "0"),
        (MEASURED, "var[xhat(t|t-1)] + P_bar - var[x]", "0"),
    ],
)
def test_known_values(givens, question, wanted):
    assert same(value(givens, question), wanted)


def test_a_high_order_is_solved_numerically_and_says_so():
    F = [[0.5, 1, 0], [0, 0.25, 1], [0.25, 0, -0.5]]
    found = answer(
        f"x(t+1) = {written(F)} x(t) + [0; 0; 1] w(t); y(t) = x1(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1)", "P_bar"
    )
    assert not found.exact
    assert np.allclose(floats(found.value), solve_discrete_are(np.transpose(F), np.eye(3, 1), np.diag([0, 0, 1]), 1))


def test_a_state_predicted_from_its_own_past_is_pointed_out_first():
    found = answer(SCALAR, "xhat(t|t-1)")
    assert (found.value, found.notes[0].endswith("output y")) == ({"x": 1 / (2 * Z), "constant": 0}, True)
    text = midas_exact.write(midas_exact.solve(from_inline(f"{SCALAR}; find xhat(t|t-1)")))
    assert text.index("output y") < text.index("Transfer function")


def test_a_cross_covariance_that_is_only_named_earns_a_warning():
    assert any("cov(v1, v2) = V12" in note for note in answer(f"{MEASURED}; V12 = 1/2", "P_bar").notes)


@pytest.mark.parametrize(
    ("givens", "question", "said"),
    [
        (MEASURED, "P(3)", "initial state"),
        (MEASURED, "ESR(x, 1)", "its own past"),
        (f"{MEASURED}; x(1) ~ N(0, 1); data y = 1, 2", "xhat(3|3)", "y(3)"),
        (f"{MEASURED}; x(1) ~ N(0, 1); data y = 1, 2; data v2 = 0, 1", "xhat(2|2)", "samples of v₂"),
        ("x(t+1) = w(t); y1(t) = x(t); y2(t) = 2 x(t); w ~ WN(0, 1)", "convergence", "singular"),
        (TRACKING, "P_bar + 1", "matrix"),
    ],
)
def test_refusals(givens, question, said):
    found = answer(givens, question)
    assert (found.status, said in found.reason) == ("error", True), found.reason


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        ("Write the DRE and solve the ARE.", "riccati, ARE"),
        ("Find the Kalman predictor and the variance of its error.", "xhat(t|t-1, kalman), P_bar"),
        ("Calcolare il filtro di Kalman e la varianza dell'errore di filtraggio.", "xhat(t|t), var[x(t) - xhat(t|t)]"),
        ("Find the two-step predictor of the state and its eigenvalues.", "xhat(t|t-2, kalman), poles(xhat)"),
        ("Is the system reachable from the noise?", "reachable(v1)"),
        ("Compute the observability matrix and its rank.", "observability, rank(observability)"),
        ("Does the Riccati equation converge?", "convergence"),
    ],
)
def test_in_words(words, meant):
    (found,) = midas_exact.solve(f"{from_inline(SCALAR)}\n{words}\nfind {meant}")
    assert [own.status for own in found.answers] == ["ok", "ok"]
    assert found.answers[0].value == found.answers[1].value


GOLDEN = "x(t+1) = x(t) + w(t); y(t) = x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1); output y"
WEIGHTS = "impulse(u -> y) = 1, 0, 1, -1/2, 1/4"


@pytest.mark.parametrize(
    ("givens", "line", "verdict"),
    [
        (MEASURED, "P(t+1) = 1/4 P(t) + 19/20 - P(t)^2/(4 P(t) + 1)", "correct"),
        (MEASURED, "P(t+1) = 1/4 P(t) + 19/20", "wrong"),
        (MEASURED, "riccati = F^2 P + V1 - (F P H)^2/(H^2 P + V2)", "correct"),
        (MEASURED, "K = F P H/(H^2 P + V2) = 0.2", "correct"),
        (MEASURED, "F - K H = 1/10", "correct"),
        (MEASURED, "F - K H = 1/5", "wrong"),
        (MEASURED, "ARE = 1, -19/80", "wrong"),
        (MEASURED, "convergence: yes", "correct"),
        (MEASURED, "xhat(t+1|t) = F xhat(t|t-1) + K (y(t) - H xhat(t|t-1))", "correct"),
        (MEASURED, "xhat(t+1|t) = F xhat(t|t-1) + K0 (y(t) - H xhat(t|t-1))", "wrong"),
        (MEASURED, "xhat(t|t) = 2 xhat(t+1|t)", "correct"),
        (MEASURED, "yhat(t+2|t) = 2 xhat(t+2|t)", "correct"),
        (SCALAR, "xhat(t+1|t) = 1/10 xhat(t|t-1) + 1/5 y(t)", "correct"),
        (SCALAR, "xhat(t|t) = xhat(t|t-1) + 2/5 (y(t) - yhat(t|t-1))", "correct"),
        (SCALAR, "xhat(t|t-1) = 1/2 x(t-1)", "correct"),
        (GOLDEN, "P_bar = 1.618", "rounded"),
        (GOLDEN, "xhat(t|t) = xhat(t|t-1) + 0.618 (y(t) - xhat(t|t-1))", "rounded"),
        (GOLDEN, "xhat(t|t) = xhat(t|t-1) + 0.628 (y(t) - xhat(t|t-1))", "wrong"),
        (TRACKING, "P = [3, 2; 2, 2]", "correct"),
        (TRACKING, "O = [1, 0; 1, 1]", "correct"),
        (TRACKING, "O = [1, 1; 1, 0]", "wrong"),
        (TRACKING, "F - K H = [-1/4, 1; -1/2, 1]", "correct"),
        (TRACKING, "xhat(t+1|t) = [-1/4, 1; -1/2, 1] xhat(t|t-1) + [5/4; 1/2] y(t)", "correct"),
        (TRACKING, "xhat(t+1|t) = [-1/4, 1; -1/2, 1] xhat(t|t-1) + [3/4; 1/2] y(t)", "wrong"),
        (WEIGHTS, "F = [-1/2, 0; 2, 0], G = [1; 0], H = [0, 1/2], D = 1", "correct"),
        (WEIGHTS, "F = [-1/2, 0; 2, 0], G = [1; 0], H = [0, 1], D = 1", "wrong"),
        (WEIGHTS, "F = [-1/2, 0, 0; 1, 0, 0; 0, 0, 0], G = [1; 0; 0], H = [0, 1, 0], D = 1", "wrong"),
        (WEIGHTS, "H2 = [0, 1; 1, -1/2]", "correct"),
        (WEIGHTS, "hankel(3) = undefined", "correct"),
    ],
)
def test_verdicts(givens, line, verdict):
    (found,) = marked(givens, line)
    assert found.verdict == verdict, found.reason


def test_verify_names_an_undetectable_state():
    givens = "x1(t+1) = 2 x1(t) + w(t); x2(t+1) = w(t); y(t) = x2(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 1); output y"
    (found,) = midas_exact.verify(from_inline(f"{givens}; find K_bar"))
    assert [(own.level, own.code) for own in found.findings] == [("problem", "not-detectable")]


def test_variants_can_keep_the_solution_whole():
    sheet = (
        "x(t+1) = f x(t) + v1(t); y(t) = x(t) + v2(t); v1 ~ WN(0, q); v2 ~ WN(0, 1); output y; find P_bar; "
        "check P_bar = p; vary f in 1/2, 1/3; vary p in 1, 3; vary q = p - f^2 p/(p + 1)"
    )
    variants = vary_sheet(from_inline(sheet), 4, 0, from_uploads({}), BUDGET, strict=False).sheets
    assert {re.search(r"WN\(0, ([\d/]+)\)", own)[1] for own in variants} == {"7/8", "17/18", "45/16", "35/12"}
