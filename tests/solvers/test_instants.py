"""Initial values, random constants, estimates and intervals, against simulation, projection and published values."""

import numpy as np
import pytest
import sympy as sp
from helpers import answer, answers, same, solution, value
from hypothesis import given, settings
from hypothesis import strategies as st
from keys import marked
from scipy.linalg import solve_discrete_lyapunov, toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

AR1 = "y(t) = 1/2 y(t-1) + e(t); e(t) ~ WN(0, 1)"
WALK = "X_t = X_{t-1} + Z_t; Z_t ~ WN(0, sigma^2); X_0 = 0"
SENSORS = "y1 = a + v1; y2 = b + v2; y3 = a + b + v3; v1 ~ N(0, 1); v2 ~ N(0, 1/2); v3 ~ N(0, 1)"
BAYES = "y = x + v; x ~ N(2, 4); v ~ N(0, 1)"
quarters = st.integers(-6, 6).map(lambda n: sp.Rational(n, 4))


@pytest.mark.parametrize(
    ("givens", "question", "wanted"),
    [
        (f"{AR1}; y(0) = 4", "E[y(1)], var[y(1)], var[y], m_y", ["2", "1", "4/3", "0"]),
        (f"{AR1}; y(0) = 4", "E[y(t)^2]", "16/4**t + 4*(1 - 1/4**t)/3"),
        (f"{AR1}; y(0) = 4", "var[y(oo)]", "4/3"),
        (f"{AR1}; y(0) = 4", "cov(y(t), e(t-2))", "1/4"),
        (f"{AR1}; y(0) = 4", "stationary(y), stable(y)", [False, True]),
        (f"{AR1}; y(0) ~ N(0, 4/3)", "stationary(y)", True),
        (f"{AR1}; E[y(0)] = 2; var[y(0)] = 8", "E[y(1)], var[y(1)]", ["1", "3"]),
        ("y(t) = 1/2 y(t-1) + e(t) for t = 2, 3, ...; y(1) = 4; e(t) ~ WN(0, 1)", "E[y(3)]", "1"),
        ("y(t) = e(t) + e(t-1); e(t) ~ WN(0, 1); e(0) = 0", "var[y(1)], var[y(2)]", ["1", "2"]),
        ("y(t) = y(t-1) + u(t-1) + e(t); e(t) ~ WN(0, 1); y(0) = 0; data u(0..1) = 2, 3", "E[y(2)]", "5"),
        ("y(t) = y(t-1) + a + e(t); e(t) ~ WN(0, 1); y(0) = 0; a ~ N(1, 2)", "var[y(t)]", "t + 2*t**2"),
        ("x(t+1) = [1, 1; 0, 1] x(t) + [0; 1] w(t); w(t) ~ WN(0, 1); x(0) = [1; 2]", "E[x(3)]", [["7"], ["2"]]),
        (
            WALK,
            "var[X_t], cov(X_3, X_5), gamma_X(40, 70), cov(X(t), X(4))",
            ["t*sigma**2", "3*sigma**2", "40*sigma**2", "4*sigma**2"],
        ),
        (WALK, "var[X(t) - X(t-2)]", "2*sigma**2"),
        (f"{WALK}; Y_t = X_{{3t}}", "var[Y(t)]", "3*t*sigma**2"),
        ("Y_1 = e_1; Y_t = Y_{t-1} + e_t for t > 1; e_t ~ WN(0, 2)", "var[Y_t]", "2*t"),
        ("X_t = Z_1 cos(c t) + Z_2 sin(c t); Z_t ~ N(0, 3)", "gamma_X(tau)", "3*cos(c*tau)"),
        ("X_t = A cos(t) + B sin(t); E[A] = 0; E[B] = 0; var[A] = 2; E[B^2] = 2", "gamma_X(tau)", "2*cos(tau)"),
        ("x(t) = A cos(w0 t + φ); φ ~ U[0, 2π]; A ~ N(1, 1)", "gamma_x(tau)", "cos(w0*tau)"),
        ("x(t) = cos(t + φ); φ ~ U[0, π]", "E[x(t)]", "-2*sin(t)/pi"),
        ("y(t) = 1/2 y(t-1) + a + e(t); a ~ N(1, 1); e(t) ~ WN(0, 3)", "E[y], gamma_y(1)", ["2", "6"]),
        ("y(t) = a e(t); a ~ N(1, 1); e(t) ~ WN(1, 3)", "var[y], gamma_y(2)", ["7", "1"]),
        ("Y_t = 2 + t e_t; e_t ~ WN(0, 1)", "var[Y_t], stationary(Y)", ["t**2", False]),
        ("E[X] = 2; var[X] = 9; E[Y] = 0; var[Y] = 4; corr(X, Y) = 1/4", "var[X + Y]", "16"),
        ("y(t) = e(t) + e(t-1); e(t) ~ U(0, 6)", "E[y], var[y]", ["6", "6"]),
        (f"{AR1}; Y_t = y_{{2t}}", "canonical(Y)", {"A": "1 - 1/(4*z)", "variance": "5/4"}),
        (SENSORS, "estimate(a | y1, y2, y3)", {"y1": "3/5", "y2": "-2/5", "y3": "2/5", "variance": "3/5"}),
        (SENSORS, "estimate(a + b | y3)", {"y3": "1", "variance": "1"}),
        ("y(t) = mu + e(t) + e(t-1); e(t) ~ WN(0, 1)", "estimate(mu | y(1..3))", {"y(1)": "1/2", "y(2)": "0"}),
        (
            "y = [1, 0; 1, 1] x + v; x ~ N([0; 0], [1, 0; 0, 1]); v ~ N([0; 0], [1, 0; 0, 1])",
            "estimate(x2 | y)",
            {"y1": "-1/5", "y2": "2/5"},
        ),
        (BAYES, "E[x | y = 3], var[x | y]", ["14/5", "4/5"]),
        ("y(t) = 5 + 2.5 y(t-1) - y(t-2) + u(t); u(t) ~ WN(0, 1); assume non-causal", "E[y], var[y]", ["-10", "20/27"]),
        (
            "y(t) = 3 y(t-1) + e(t); e(t) ~ WN(0, 1); assume non-causal",
            "gamma_ye(-1), gamma_ye(0), poles(y)",
            ["-1/3", "0", ["3"]],
        ),
        # Brockwell and Davis, examples 7.2.2 and 7.2.3.
        ("X_t = phi X_{t-1} + W_t; W_t ~ WN(0, 1)", "var[sample_rho_X(1)]", "(1 - phi**2)/N"),
        ("X_t = W_t + W_{t-1}; W_t ~ WN(0, 1)", "var[sample_rho_X(3)]", "3/(2*N)"),
        ("y(t) = e(t); e(t) ~ WN(2, 3)", "bias(sample_variance(y)), bias(sample_variance(y, unbiased))", ["-3/N", "0"]),
        ("gamma_y(0) = 2; gamma_y(1) = 1; model y(t) = a y(t-1) + xi(t); N = 100", "var[theta_hat]", [["3/400"]]),
    ],
)
def test_values_that_are_known_by_hand(givens, question, wanted):
    assert same(value(givens, question), wanted)


@pytest.mark.parametrize(
    ("givens", "question", "status", "words"),
    [
        ("y(t) = y(t-1) - 1/2 y(t-2) + e(t); e(t) ~ WN(0, 1); y(0) = 1", "E[y(1)]", "error", "y(−1)"),
        ("y(t) = e(t) + e(t-1); e(t) ~ WN(0, 1); y(0) = 4", "E[y(1)]", "error", "no initial value"),
        ("x(t) = t a; a ~ N(0, 1)", "gamma_x(tau)", "undefined", "changes with time"),
        ("y(t) = a y(t-1) + e(t); a ~ U(0, 1/2); e(t) ~ WN(0, 1)", "var[y]", "error", "random coefficient"),
        ("y(t) = a + e(t); a ~ N(0, 1); e(t) ~ WN(0, 1)", "yhat(t|t-1)", "error", "never dies out"),
        ("y = x + v; x ~ U(0, 1); v ~ N(0, 1)", "E[x | y = 1]", "error", "general densities"),
        (BAYES, "the maximum likelihood estimate of x", "error", "general densities"),
        (SENSORS, "estimate(a | y3)", "undefined", "unbiased"),
        (f"{AR1}; Y(t) = y(2t)", "Gamma_Yy(w)", "error", "two times"),
        (f"{AR1}; y(0) = 4", "var[sample_mean(y)]", "error", "initial value"),
        ("y(t) = -y(t-1) + e(t); e(t) ~ WN(0, 1); y(0) = 1", "E[y(oo)]", "undefined", "no limit"),
    ],
)
def test_what_has_no_value_says_why(givens, question, status, words):
    found = answer(givens, question)
    assert (found.status, words in found.reason) == (status, True), found.reason


@pytest.mark.parametrize(
    "text",
    [
        "x(t) = a t; a ~ Exp(2, 1)",
        "x(t) = a t; a ~ U(1, 0)",
        "x(t) = a t; E[a] = 1",
        "x(t) = a + b; a ~ N(0, 1); b ~ N(0, 1); cov(a, b) = 2",
        "y(t) = 1/2 y(t-1) + e(t) for t >= 1; e(t) ~ WN(0, 1)",
        "y(t) = 1/2 y(t-1) + e(t) for t >= 3; y(0) = 1; e(t) ~ WN(0, 1)",
        "y(t) = x(2t); x(t) = y(t-1) + e(t); e(t) ~ WN(0, 1)",
        "y(t) = y(t-1) + e; e ~ WN(0, 1)",
    ],
)
def test_givens_that_cannot_be_meant_are_refused(text):
    assert "report" not in solution(text).error.message


def test_a_pole_outside_suggests_the_non_causal_solution():
    assert "assume non-causal" in answer("y(t) = 2 y(t-1) + e(t); e(t) ~ WN(0, 1)", "var[y]").notes[0]


@settings(max_examples=12)
@given(quarters, st.sampled_from([0, sp.Rational(-1, 2), sp.Rational(1, 4)]), quarters)
def test_formulas_in_time_agree_with_the_matrix_of_weights(first, second, zero):
    givens = (
        f"y(t) = ({first}) y(t-1) + ({second}) y(t-2) + e(t) + ({zero}) e(t-1) + 1; e(t) ~ WN(1, 2); "
        "y(0) = 3; y(-1) = -1; e(0) = 0"
    )
    if first == second == 0:
        return
    mean, variance, covariance = answers(givens, "E[y(t)]", "var[y(t)]", "cov(y(t+tau), y(t))")
    a, b, size = [1, -float(first), -float(second)], [1, float(zero)], 12
    weights = lfilter(b, a, np.eye(size), axis=0)
    start = np.r_[3 * first - second, 3 * second, np.zeros(size - 2)].astype(float)
    means, spread = weights.sum(axis=1) + lfilter([1], a, 1 + start), 2 * weights @ weights.T
    point = {sp.Symbol("t"): 7, sp.Symbol("tau"): 4}
    found = [complex(own.value.xreplace(point)) for own in (mean, variance, covariance)]
    assert np.allclose(found, [means[6], spread[6, 6], spread[10, 6]])


def test_moments_agree_with_monte_carlo():
    draws, generator = 400_000, np.random.default_rng(0)
    phase, slope, x = generator.uniform(0, np.pi, draws), generator.normal(1, 0.5, draws), generator.normal(2, 2, draws)
    path = []
    for t in range(1, 6):
        x = 1.1 * x + slope + generator.normal(0, 1, draws)
        path.append(x + 3 * np.cos(t + phase))
    found = value(
        "x(t) = 1.1 x(t-1) + b + e(t); y(t) = x(t) + 3 cos(t + phi); x(0) ~ N(2, 4); b ~ N(1, 1/4); phi ~ U(0, pi); "
        "e(t) ~ WN(0, 1)",
        "E[y(5)], var[y(5)], cov(y(5), y(2))",
    )
    assert np.allclose(
        np.array(found, float), [path[4].mean(), path[4].var(), np.cov(path[4], path[1])[0, 1]], rtol=0.01
    )


@settings(max_examples=12)
@given(st.integers(-3, 3), quarters, st.lists(st.integers(1, 8), min_size=2, max_size=5, unique=True))
def test_estimates_agree_with_numerical_projection(pole, zero, times):
    target, *known = times
    listing = ", ".join(f"y({time})" for time in known)
    found = value(
        f"y(t) = {pole}/4 y(t-1) + e(t) + ({zero}) e(t-1); e(t) ~ WN(1, 2)", f"estimate(y({target}) | {listing})"
    )
    spread = toeplitz(arma_acovf([1, -pole / 4], [1, float(zero)], 9, 2))
    weights = np.linalg.solve(spread[np.ix_(known, known)], spread[target, known])
    level = (1 + float(zero)) / (1 - pole / 4)
    wanted = [*weights, level * (1 - weights.sum()), spread[0, 0] - weights @ spread[target, known]]
    assert np.allclose(np.array(list(found.values()), float), wanted)


@pytest.mark.parametrize(
    ("order", "coefficients"), [((1, 0, 1), [0.5, 0.8]), ((2, 0, 0), [0.5, -0.3]), ((0, 0, 2), [1.5, 0.4])]
)
def test_intervals_agree_with_statsmodels(order, coefficients):
    samples = [1, -2, 0.5, 3]
    past = "".join(f" + ({c}) y(t-{lag + 1})" for lag, c in enumerate(coefficients[: order[0]]))
    noise = "".join(f" + ({c}) e(t-{lag + 1})" for lag, c in enumerate(coefficients[order[0] :]))
    givens = f"y(t) = e(t){past}{noise}; e(t) ~ WN(0, 2); data y = {', '.join(map(str, samples))}"
    found = value(givens, "interval(y(5), confidence=0.9), interval(y(6), confidence=0.9)")
    fitted = ARIMA(samples, order=order, trend="n").filter([*coefficients, 2])
    assert np.allclose(np.array(found, float), fitted.get_forecast(2).conf_int(alpha=0.1))


def test_an_interval_uses_samples_of_the_noise_and_of_an_integrated_process():
    noises = "y(t) = 5 + u(t) + 2u(t-1) + 4u(t-2); u(t) ~ N(0, 4); data u(99..100) = -1, 2"
    found = [*value(noises, "interval(y(101)), interval(y(1000001)), interval(u(101))")]
    found.append(value("y(t) = y(t-1) + e(t); e(t) ~ WN(0, 1); y(10) = 3", "interval(y(14))"))
    centres, spreads = np.array([[5], [5], [0], [3]]), np.sqrt([[4], [84], [4], [4]])
    assert np.allclose(np.array(found, float), centres + spreads * [-1.959964, 1.959964])


def test_the_accuracy_of_statistics_agrees_with_monte_carlo():
    paths = lfilter([1, 0.5], [1, -0.5], np.random.default_rng(1).normal(1, 1, (200_000, 60)))[:, -12:]
    centred = paths - paths.mean(axis=1, keepdims=True)
    products = (paths[:, 1:] * paths[:, :-1]).mean(axis=1)
    found = value(
        "y(t) = 1/2 y(t-1) + e(t) + 1/2 e(t-1); e(t) ~ WN(1, 1); N = 12",
        "var[sample_mean(y)], E[sample_acvf(y, 1)], E[sample_gamma_y(1)], var[sample_gamma_y(1)]",
    )
    wanted = [
        paths.mean(axis=1).var(),
        (centred[:, 1:] * centred[:, :-1]).sum(axis=1).mean() / 12,
        products.mean(),
        products.var(),
    ]
    assert np.allclose(np.array(found, float), wanted, rtol=0.015)


@settings(max_examples=10)
@given(st.lists(st.integers(-2, 2), min_size=4, max_size=4))
def test_vector_covariances_solve_the_lyapunov_equation(entries):
    rows = np.reshape(entries, (2, 2)) / 5
    givens = "X(t) = [{}/5, {}/5; {}/5, {}/5] X(t-1) + Z(t); Z(t) ~ WN(0, [2, 1; 1, 1])".format(*entries)
    spread = solve_discrete_lyapunov(rows, [[2, 1], [1, 1]])
    found = value(givens, "var[X], gamma_X(2), gamma_X(-1)")
    assert np.allclose(np.array(found, float), [spread, rows @ rows @ spread, spread @ rows.T])


@pytest.mark.parametrize(
    ("givens", "line", "verdict", "mistake"),
    [
        (f"{AR1}; y(0) = 4", "var[y(t)] = 4/3 (1 - (1/4)^t)", "correct", None),
        (f"{AR1}; y(0) = 4", "var[y(t)] = 4/3", "wrong", "start-ignored"),
        (f"{AR1}; y(0) = 4", "y(2) = 1 + 1/2 e(1) + e(2)", "correct", None),
        (f"{AR1}; y(0) = 4", "y(2) = 1 + e(1) + e(2)", "wrong", None),
        (WALK, "cov(X(t), X(t-tau)) = (t - tau) sigma^2", "correct", None),
        (WALK, "cov(X(t), X(s)) = s sigma^2", "correct", None),
        ("x(t) = A cos(w0 t + φ); φ ~ U[0, 2π]", "gamma_x(tau) = A^2/2 cos(w0 tau)", "correct", None),
        ("x(t) = 2 cos(t + φ); φ ~ U[0, 2π]", "Gamma_x(w) = 2 pi (delta(w - 1) + delta(w + 1))", "correct", None),
        (BAYES, "estimate(x | y) = 2 + 0.8 (y - 2)", "correct", None),
        (BAYES, "estimate(x | y) = 4/5 y", "wrong", "mean-ignored"),
        (BAYES, "estimate(x | y) = y", "wrong", "equal-weights"),
        (SENSORS, "estimate(a | y1, y2, y3) = (2 y1 - y2 + y3)/3", "wrong", "equal-weights"),
        (AR1, "estimate(y(2) | y(1), y(3)) = 0.4 (y(1) + y(3)), variance = 4/5", "correct", None),
        (AR1, "var[sample_mean(y)] = 4/(3N)", "wrong", "independent-samples"),
        ("y(t) = 1/2 y(t-1) + e(t); e(t) ~ WN(0, 4); y(5) = 2", "interval(y(6)) = [-2.9200, 4.9200]", "rounded", None),
        (
            "y(t) = 1/2 y(t-1) + e(t); e(t) ~ WN(0, 4); y(5) = 2",
            "interval(y(6)) = [-6.84, 8.84]",
            "wrong",
            "variance-for-deviation",
        ),
    ],
)
def test_answers_are_marked(givens, line, verdict, mistake):
    (found,) = marked(givens, line)
    assert found.verdict == verdict, found.reason
    assert mistake is None or mistake in found.mistakes


@pytest.mark.parametrize(
    ("givens", "words", "symbols"),
    [
        (WALK, "Find the autocovariance function.", "cov(X(t+tau), X(t))"),
        (f"{AR1}; y(0) = 1", "What is the limit of the variance of y(t) as t goes to infinity?", "var[y(oo)]"),
        (
            AR1,
            "Find the best linear predictor of y(3) in terms of y(1), and its mean squared error.",
            "estimate(y(3) | y(1))",
        ),
        (AR1, "Find the best linear predictor of y(t+1) based on y(t).", "estimate(y(t+1) | y(t))"),
        (AR1, "Compute the expected value of y(1) given that y(2) = 3.", "E[y(1) | y(2) = 3]"),
        (AR1, "Calcolare la varianza della media campionaria.", "var[sample_mean(y)]"),
        (AR1, "Compute the mean of the sample variance.", "E[sample_variance(y)]"),
        (
            f"{AR1}; x(t) = y(t) + v(t); v(t) ~ WN(0, 1)",
            "Find the Wiener filter of order 1 for y.",
            "estimate(y(t) | x(t), x(t-1))",
        ),
        (BAYES, "Calcolare la stima di Bayes di x dato y.", "estimate(x | y)"),
        (SENSORS, "Find the least-squares estimate of b from y1, y2 and y3.", "estimate(b | y1, y2, y3, ls)"),
        (f"{AR1}; data y = 1, 2", "Give a 90% prediction interval for y(4).", "interval(y(4), confidence=0.9)"),
        (
            "Let x(t) = sin(t + phi), where phi is uniformly distributed on [-pi, pi].",
            "Find the spectral lines.",
            "Gamma_x(w)",
        ),
        (
            "Let x(t) = A cos(t) + B sin(t), where A and B are uncorrelated random variables with mean 0 and variance "
            "2.",
            "Is the process stationary?",
            "stationary(x)",
        ),
    ],
)
def test_questions_in_words(givens, words, symbols):
    first, second = answers(givens, words, symbols)
    assert first.status == "ok", first.reason
    assert first.value == second.value
