"""Fits to data as they are measured: with offsets, not at rest, with codes for gaps, and of unknown structure."""

import json

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from click.testing import CliRunner
from helpers import ROOT, answer, value
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima.model import ARIMA

from midas_exact import fit, solve
from midas_exact.cli import main

AIRLINE = pd.read_csv(ROOT / "exercises" / "airline.csv", comment="#")["passengers"].to_numpy(float)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.fixture
def command(tmp_path):
    def run(columns, *arguments):
        pd.DataFrame(columns).to_csv(tmp_path / "d.csv", index=False)
        return CliRunner().invoke(main, ["fit", str(tmp_path / "d.csv"), *arguments], catch_exceptions=False)

    return run


def answers_of(result):
    return {own["question"]: own for own in json.loads(result.stdout)["exercises"][0]["answers"]}


def stable(generator, order, most):
    radius, angle = generator.uniform(0.4, most), generator.uniform(0.2, 2.5)
    return np.poly([radius * np.exp(1j * angle), radius * np.exp(-1j * angle)][:order] if order > 1 else [radius]).real


def random_system(seed):
    """The record starts while a large earlier input is still dying out, and both signals have an offset."""
    generator, kind, order = np.random.default_rng(seed), ("ARX", "ARMAX", "OE", "BJ")[seed % 4], 1 + seed // 4 % 2
    poles, b = stable(generator, order, 0.95), generator.uniform(0.5, 2, order)
    c, d = [1, generator.uniform(0.2, 0.6)], stable(generator, 1, 0.8)
    u = np.r_[np.full(50, 15.0), np.sign(generator.standard_normal(500))]
    colour = {"ARX": ([1], poles), "ARMAX": (c, poles), "OE": ([1], [1]), "BJ": (c, d)}[kind]
    y = lfilter([0, *b], poles, u) + lfilter(*colour, 0.5 * generator.standard_normal(len(u)))
    letters = {"f" if kind in ("OE", "BJ") else "a": poles[1:], "b": b}
    letters |= {"c": c[1:]} if kind in ("ARMAX", "BJ") else {}
    letters |= {"d": d[1:]} if kind == "BJ" else {}
    truth = {f"{letter}{i}": own for letter, values in letters.items() for i, own in enumerate(values, 1)}
    model = {"ARMAX": f"ARMAX({order},{order},1)", "BJ": f"BJ({order},1,1,{order})"}.get(
        kind, f"{kind}({order},{order})"
    )
    return y[50:] + generator.uniform(-50, 50), u[50:] + generator.uniform(-5, 5), model, truth


def test_intervals_cover_the_truth_with_offsets_and_away_from_rest():
    misses, costs = [], []
    for seed in range(60):
        y, u, model, truth = random_system(seed)
        found = fit(y, u, model)
        misses += [abs(found.parameters[name] - own) / found.standard_errors[name] for name, own in truth.items()]
        costs.append(found.cost / 0.25)
    assert 0.92 <= np.mean(np.array(misses) < 1.96) <= 0.98
    assert max(misses) < 4
    assert np.mean(costs) == pytest.approx(0.985, abs=0.025)


def step_test(delay=1):
    u = 3 + 2.0 * (np.arange(90) >= 8)
    return 40 + lfilter([0] * delay + [0.3], [1, -0.85], u - 3) + 0.01 * noise(90), u


def test_a_step_test_gives_the_plant_and_its_offset():
    found = fit(*step_test(), "OE(1,1)")
    assert found.parameters == pytest.approx({"b1": 0.3, "f1": -0.85}, abs=0.003)
    assert found.offset == pytest.approx(40 - 2 * 3, abs=0.03)
    assert found.dynamics["u"] == {
        "poles": [pytest.approx(0.85, abs=0.003)],
        "zeros": [],
        "gain": pytest.approx(2, abs=0.01),
        "unstable": False,
    }
    assert float(value(found.exercise().replace("input u", "u(t) = 5"), "m_y")) == pytest.approx(44, abs=0.01)
    assert fit(*step_test(), "OE(1,1)", trend=0, initial="zero").cost > 50 * found.cost
    assert [fit(*step_test(delay)).model for delay in (1, 11)] == ["OE(1, 1, nk=1)", "OE(1, 1, nk=11)"]


def test_a_resonant_plant_is_not_started_from_its_noise():
    poles = np.poly(0.985 * np.exp([0.7j, -0.7j, 0.9j, -0.9j])).real
    u, e = np.sign(noise(300, 1)), 3 * noise(300, 2)
    y = lfilter([0, 2, 3, -2, -1], poles, u) + e
    costs = {own: fit(y, u, "OE(4,4)", trend=None, initial=own).cost for own in ("auto", "estimate", "rest", "zero")}
    assert 0.9 * e.var() < costs["auto"] == costs["estimate"] < costs["rest"] < e @ e / 300 < costs["zero"] / 2


def test_a_series_that_is_still_settling_gets_its_offset():
    y = 20 + 60 * 0.95 ** np.arange(50) + lfilter([1], [1, -0.95], 0.02 * noise(50))
    found = fit(y, model="AR(1)")
    assert (found.parameters["a1"], found.offset) == (pytest.approx(-0.95, abs=0.001), pytest.approx(20, abs=0.5))


@pytest.mark.parametrize("level", [1e7, 1e12])
@pytest.mark.parametrize("model", ["y(t) = a y(t-1) + k + xi(t)", "y(t) - m = a (y(t-1) - m) + xi(t) + c xi(t-1)"])
def test_a_large_level_changes_no_slope(level, model):
    y = lfilter([1], [1, -0.7], noise(300))
    near, far = fit(y, model=model), fit(y + level, model=model)
    assert far.converged
    assert (far.parameters["a"], far.standard_errors["a"]) == pytest.approx(
        (near.parameters["a"], near.standard_errors["a"]), abs=1e-4
    )
    assert far.forecast(1).values - level == pytest.approx(near.forecast(1).values, abs=2e-3)


def test_exact_and_constant_data():
    u = np.sign(noise(100))
    found = fit(lfilter([0, 1], [1, -0.5], u), u, "ARX(1,1)", trend=None)
    assert (found.converged, found.cost) == (True, 0)
    with pytest.raises(ValueError, match="y is constant"):
        fit([7.0] * 30)
    assert fit(np.arange(40.0)).forecast(2).values == pytest.approx([40, 41])
    assert fit(np.eye(1, 60, 1)[0]).forecast(2).values == pytest.approx([0, 0], abs=0.02)


def test_the_airline_model_agrees_with_statsmodels():
    ours = fit(AIRLINE, model="SARIMA(0,1,1)(0,1,1)12", log=True)
    theirs = ARIMA(np.log(AIRLINE), order=(0, 1, 1), seasonal_order=(0, 1, 1, 12)).fit()
    # Least squares against maximum likelihood: they differ by a third of a standard error.
    assert list(ours.parameters.values()) == pytest.approx(theirs.params[:2], abs=0.03)
    ahead = theirs.get_forecast(12)
    assert np.allclose(ours.forecast(12), np.exp([ahead.predicted_mean, *ahead.conf_int().T]), rtol=0.01)
    differenced = fit(AIRLINE, model="y(t) = (1 + c B)(1 + d B^12) xi(t)", log=True, difference=(1, 12))
    assert np.allclose(differenced.forecast(15), ours.forecast(15))
    wanted = acorr_ljungbox(ours.residuals, [30], model_df=2)["lb_pvalue"].item()
    note = next(note for own in ours.report().answers for note in own.notes if "Ljung-Box" in note)
    assert float(note.split()[-1].rstrip(".")) == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize(
    "name",
    ["ARIMA(0,1,1)(0,1,1)[12]", "sarima(0,1,1)x(0,1,1,12)", "ARIMA(0, 1, 1)×(0, 1, 1)_{12}", "ARIMA(0,1,1)(0,1,1)₁₂"],
)
def test_seasonal_names(name):
    assert fit(AIRLINE, model=name, log=True).parameters == pytest.approx({"c1": -0.377, "sc1": -0.572}, abs=1e-3)


def test_arima_matches_statsmodels():
    y = lfilter([1, 0.4], [1, -0.6], noise(2000)).cumsum()
    ours, theirs = fit(y, model="ARIMA(1,1,1)"), ARIMA(y, order=(1, 1, 1)).fit()
    assert np.allclose(list(ours.parameters.values()), theirs.params[:2] * [-1, 1], atol=0.005)
    assert np.allclose(ours.forecast(5).upper, theirs.get_forecast(5).conf_int()[:, 1], atol=0.05)


def test_each_input_has_its_own_orders_in_the_order_given():
    gas, air = noise(800, 1), noise(800, 2)
    y = lfilter([0, 0, 0, 1], [1, -0.8], gas) + lfilter([0, 5, -3], [1, 0.4], air) + 0.1 * noise(800)
    wanted = {"b1_1": 1, "b2_1": 5, "b2_2": -3, "f1_1": -0.8, "f2_1": 0.4}
    for inputs in (pd.DataFrame({"gas_rate": gas, "air": air}), np.c_[gas, air]):
        assert fit(y, inputs, "OE([1, 2], [1, 1], nk=[3, 1])").parameters == pytest.approx(wanted, abs=0.02)
    assert "nk=[3, 1]" in fit(y, np.c_[gas, air], max_order=3).model
    assert list(fit(y, {"gas_rate": gas}, "y(t) = b gas_rate(t-3) + e(t)").parameters) == ["b"]


def test_codes_and_masks(command):
    y = 20 + lfilter([1], [1, -0.7], noise(300))
    y[[50, 120]] = -999
    with pytest.warns(UserWarning, match="-999"):
        fit(y, model="AR(1)")
    masked = fit(np.ma.masked_equal(y, -999), model="AR(1)", fill="interpolation")
    assert masked.parameters["a1"] == pytest.approx(-0.7, abs=0.06)
    assert " ".join(command({"y": y}, "--model", "AR(1)").stdout.split()).count("--missing -999") == 1
    stopped = command({"y": y}, "--model", "AR(1)", "--missing", "-999")
    assert (stopped.exit_code, " ".join(stopped.stdout.split()).count("--fill interpolation")) == (2, 1)


def test_the_search_finds_white_noise_long_delays_and_high_orders():
    assert sum(fit(noise(100, seed)).model == "AR(0)" for seed in range(10)) >= 8
    u = np.sign(noise(500, 1))
    late = lfilter([0] * 17 + [1], [1, -0.6], u) + lfilter([1], [1, -0.6], 0.2 * noise(500))
    assert fit(late, u).model == "ARX(1, 1, nk=17)"
    assert "nk=17" not in fit(late, u, max_delay=5, max_order=2).model
    poles = np.poly(0.92 * np.exp([0.4j, -0.4j, 1.3j, -1.3j])).real
    fourth = lfilter([0, 1, 0.5, 0.3, 0.6], poles, u) + lfilter([1, -1, 0.9, -0.7, 0.5], poles, 0.5 * noise(500))
    assert fit(fourth, u).model == "ARMAX(4, 4, 4, nk=1)"


def test_validation_uses_only_samples_that_the_fit_has_not_seen(command, tmp_path):
    u = noise(400, 1)
    y = 5 + lfilter([0, 1], [1, -0.7], u + 0.3 * noise(400))
    early = fit(y[:300], u[:300], "ARX(1,1)")
    a, b = early.parameters.values()
    errors = (y - early.offset)[300:] + a * (y - early.offset)[299:-1] - b * u[299:-1]
    wanted = 100 * (1 - np.linalg.norm(errors) / np.linalg.norm(y[300:] - y[300:].mean()))
    pd.DataFrame({"u": u[299:], "y": y[299:]}).to_csv(tmp_path / "later.csv", index=False)
    whole, first = {"y": y, "u": u}, {"y": y[:300], "u": u[:300]}
    for columns, held_out in ((whole, "25%"), (whole, "301..400"), (first, str(tmp_path / "later.csv"))):
        found = answers_of(command(columns, "--model", "ARX(1,1)", "--validate", held_out, "-f", "json"))
        assert float(found["theta_hat"]["value"]["a1"]) == pytest.approx(a)
        assert float(found["prediction_fit(1)"]["value"]) == pytest.approx(wanted)
    ahead = fit(y, u, "ARX(1,1)", validate=0.25).forecast(1).values
    assert ahead == pytest.approx(early.offset - a * (y[-1] - early.offset) + b * u[-1])


def test_the_report(command):
    u = noise(120, 1)
    found = command(
        {"y": lfilter([0, 1], [1, -1.03], u + 0.1 * noise(120)), "u": u}, "--model", "ARX(1,1)", "-f", "json"
    )
    estimate = answers_of(found)["theta_hat"]
    assert estimate["dynamics"]["u"]["unstable"] is True
    assert 0 < float(estimate["standard_errors"]["b1"]) < 0.02
    assert sum("unstable" in note for own in answers_of(found).values() for note in own["notes"]) == 1
    pressure = {"date": pd.date_range("2024-01-01", periods=100), "y": 101325 + 0.4 * noise(100)}
    row = next(
        own for own in command(pressure, "--model", "AR(1)", "--forecast", "1").stdout.splitlines() if "04-10" in own
    )
    middle, lower, upper = map(float, row.split("│")[2:])
    assert (middle - lower, upper - middle) == pytest.approx((0.76, 0.76), abs=0.03)


def test_long_records_are_fitted_block_by_block_as_a_whole(monkeypatch):
    y, u, model, _ = random_system(7)
    whole = fit(y, u, model)
    monkeypatch.setattr("midas_exact.numeric.problem._BLOCK", 37)
    assert fit(y, u, model).parameters == pytest.approx(whole.parameters, abs=1e-9)


def test_typed_samples_give_an_exact_forecast():
    found = answer("data y = 1, 2, 0, -1, 3\nmodel y(t) = a y(t-1) + xi(t)", "forecast(y, 2)").value
    assert (found["times"], found["values"]) == ([6, 7], [sp.Rational(-1, 2), sp.Rational(1, 12)])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("validate on 1..3", "leave the first ones"),
        ("validate on 4..90", "times 1 to 5"),
        ("transform y by log", "y(3) is not positive"),
        ("transform y by difference(9)", "too few samples"),
        ("assume zero initial errors\nassume unknown initial state", "contradicts"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(line, words):
    (found,) = solve(f"data y = 1, 2, 0, -1, 3\nmodel AR(1)\n{line}\nfind theta_hat")
    assert words in (found.error.message if found.error else found.answers[0].reason)
