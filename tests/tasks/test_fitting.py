"""Numerical identification, on seeded simulations."""

import numpy as np
import pandas as pd
import pytest
from helpers import answers, value
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import midas_exact
from midas_exact import fit, simulate

TRUTH = {
    "AR(2)": {"a1": -1.2, "a2": 0.5},
    "MA(2)": {"c1": 0.6, "c2": -0.3},
    "ARMA(2, 1)": {"a1": -1.2, "a2": 0.5, "c1": 0.5},
    "FIR(2, nk=0)": {"b1": 1, "b2": -0.5},
    "ARX(1, 2)": {"a1": -0.7, "b1": 1, "b2": 0.5},
    "ARMAX(2, 2, 2)": {"a1": -1.5, "a2": 0.7, "b1": 1, "b2": 0.5, "c1": -1, "c2": 0.2},
    "OE(2, 2)": {"b1": 1, "b2": 0.5, "f1": -1.5, "f2": 0.7},
    "BJ(1, 1, 1, 1)": {"b1": 1, "c1": 0.5, "d1": -0.8, "f1": -0.6},
}


def realisation(model, count, seed):
    def polynomial(letter):
        return [c for name, c in TRUTH[model].items() if name[0] == letter]

    u, e = np.random.default_rng(seed).standard_normal((2, count + 200))
    a, c, d, f = ([1, *polynomial(letter)] for letter in "acdf")
    b = [0] * ("nk=0" not in model) + polynomial("b")
    y = lfilter([1], a, lfilter(b, f, u) + lfilter(c, d, e))
    return y[200:], u[200:] if polynomial("b") else None


def solved(y, lines, u=None):
    table = pd.DataFrame({"y": y} if u is None else {"y": y, "u": u}).to_csv(index=False, na_rep="NA").encode()
    text = "\n".join(['data y = "d.csv"', *['data u = "d.csv"'] * (u is not None), *lines])
    (found,) = midas_exact.solve(text, files={"d.csv": table}, budget=120)
    assert found.error is None
    return found.answers


@pytest.mark.parametrize("model", TRUTH)
def test_estimates_recover_the_truth_and_intervals_cover_it(model):
    covered = []
    for seed in range(100):
        found = fit(*realisation(model, 1000, seed), model, trend=None)
        assert found.converged
        misses = [
            abs(found.parameters[name] - true) / found.standard_errors[name] for name, true in TRUTH[model].items()
        ]
        assert max(misses) < 5
        covered += [miss < 1.96 for miss in misses]
    assert 0.90 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize("method", ["newton", "gradient"])
def test_all_methods_reach_one_minimum(method):
    y, _ = realisation("ARMA(2, 1)", 500, 0)
    assert fit(y, None, "ARMA(2, 1)", method=method).parameters == pytest.approx(
        fit(y, None, "ARMA(2, 1)").parameters, abs=1e-4
    )


def test_least_squares_and_forecast_match_statsmodels():
    y = realisation("AR(2)", 300, 0)[0] + 10
    ours, theirs = fit(pd.Series(y), model="y(t) = m + a y(t-1) + b y(t-2) + e(t)"), AutoReg(y, 2).fit()
    assert np.allclose(list(ours.parameters.values()), theirs.params)
    assert np.allclose(list(ours.standard_errors.values()), theirs.bse)
    ahead = theirs.get_prediction(300, 305)
    assert np.allclose(ours.forecast(6), [ahead.predicted_mean, *ahead.conf_int().T], atol=1e-5)


def test_arma_is_close_to_maximum_likelihood():
    y, _ = realisation("ARMA(2, 1)", 4000, 0)
    ours, theirs = fit(y, None, "ARMA(2, 1)", trend=None), ARIMA(y, order=(2, 0, 1), trend="n").fit()
    assert np.allclose(list(ours.parameters.values()), theirs.params[:3] * [-1, -1, 1], atol=0.01)
    assert np.allclose(ours.forecast(3).values, theirs.forecast(3), atol=0.05)


def test_orders_are_chosen_and_wrong_ones_fail_validation():
    y, u = realisation("ARX(1, 2)", 2000, 0)
    assert fit(realisation("AR(2)", 2000, 0)[0]).model == "AR(2)"
    order, white, unused = solved(
        y, ["model ARX(1, 1)", "find order(ARX, 4)", "find whiteness", "find uncorrelated(u, lags=5)"], u
    )
    assert (order.value["MDL"], white.value, unused.value) == ("ARX(2, 2)", False, False)


def test_simulation_and_prediction_fits_match_the_theory():
    y, u = realisation("ARX(1, 2)", 20000, 0)
    found = solved(y, ["model ARX(1, 2)", "find prediction_fit(1)", "find prediction_fit(2)", "find simulation_fit"], u)
    assert np.allclose([float(own.value) for own in found], 100 * (1 - np.sqrt([1, 1.49, 1 / 0.51]) / y.std()), atol=1)


def test_trend_season_and_gaps_come_back_in_the_forecast():
    times = np.arange(1, 253)
    clean = 5 + 0.1 * times + np.tile([3, 1, -1, -4, 0, 2, -1], 36)
    y = (clean + 0.1 * np.random.default_rng(0).standard_normal(252))[:245]
    y[[30, 31, 100]] = np.nan
    with pytest.raises(ValueError, match=r"gap \(y\(31\)\)"):
        fit(y, model="AR(1)")
    assert np.allclose(
        fit(y, model="AR(1)", trend=1, season="auto", fill="model").forecast(7).values, clean[245:], atol=0.3
    )


def test_a_fitted_model_feeds_the_exact_solvers():
    y, u = realisation("ARMAX(2, 2, 2)", 3000, 0)
    found = fit(y + 7, u, "ARMAX(2, 2, 2)")
    assert float(value(found.exercise(), "mse(y, 1)")) == pytest.approx(found.cost)
    assert all(own.status == "ok" for own in found.report().answers)


def test_the_edge_of_stability_is_reported():
    (found,) = solved([1, -3, 9, -27], ["model MA(1)", "find theta_hat"])
    assert any("edge" in note.template for note in found._working.notes)
    assert not fit([1, -3, 9, -27], model="MA(1)", trend=None).converged


def test_simulation_is_seeded_and_has_the_exact_moments():
    text = "y(t) = 1/2 y(t-1) + e(t) + d(t-1) + 1\ne ~ WN(1, 2)\nd ~ WN(0, 1)\ncov(e, d) = 1/2"
    y = simulate(text, 200_000, seed=1)["y"]
    assert np.array_equal(y[:50], simulate(text, 50, seed=1)["y"])
    wanted = [float(own.value) for own in answers(text, "E[y(t)]", "gamma_y(0)", "gamma_y(1)")]
    assert np.allclose([y.mean(), y.var(), np.cov(y[1:], y[:-1])[0, 1]], wanted, rtol=0.02)


@pytest.mark.parametrize(
    "arguments",
    [
        ([],),
        (["a"],),
        ([1, np.inf],),
        ([1.0, 2.0], None, "AR(5)"),
        ([1.0] * 30, None, "ARX(1, 1)"),
        ([1.0] * 30, None, "AR("),
        ([1.0, 2.0] * 15, None, (1, 0, 1)),
        ([1j, 2.0] * 15, None, "AR(1)"),
    ],
)
def test_what_cannot_be_fitted_raises_value_error(arguments):
    with pytest.raises(ValueError, match=r"\w+"):
        fit(*arguments)
