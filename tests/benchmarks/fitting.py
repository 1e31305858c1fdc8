"""Fitting, side by side with SIPPY and statsmodels. Run: python tests/benchmarks/fitting.py"""

import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from timing import best_time

import midas_exact
from midas_exact.datafiles.loaders import from_folder
from midas_exact.datafiles.request import Request

A, B, C = [1, -1.5, 0.7], [0, 1, 0.5], [1, 0.4, 0.2]
SEEDS = range(3)


def samples(count, seed, with_input):
    u, e = np.random.default_rng(seed).standard_normal((2, count))
    return lfilter(B, A, u) * with_input + lfilter(C, A, e), u


def cost(y, u, a, b, c):
    """Every estimate is judged by this one function."""
    return np.mean(lfilter([1], c, (lfilter(a, [1], y) - lfilter(b, [1], u))[2:]) ** 2)


def our_cost(y, u, parameters):
    a, b, c = ([value for name, value in parameters.items() if name[0] == letter] for letter in "abc")
    return cost(y, u, [1, *a], [0, *b], [1, *c])


def armax(count, seed):
    from sippy_unipi import system_identification

    y, u = samples(count, seed, True)
    theirs, model = best_time(
        lambda: system_identification(y, u, "ARMAX", ARMAX_orders=[2, 2, 2, 0], ARMAX_mod="ILLS"), 2
    )
    ours, found = best_time(lambda: midas_exact.fit(y, u, "ARMAX(2,2,2)", trend=None))
    a, b, c = (np.ravel(p) for p in (model.DENOMINATOR, model.NUMERATOR, model.NUMERATOR_H))
    return theirs / ours, None, our_cost(y, u, found.parameters) / cost(y, u, a, [0, *b], c) - 1


def arma(count, seed):
    from statsmodels.tsa.arima.model import ARIMA

    y, u = samples(count, seed, False)
    theirs, model = best_time(lambda: ARIMA(y, order=(2, 0, 2), trend="n").fit(method="innovations_mle"), 3)
    ours, found = best_time(lambda: midas_exact.fit(y, None, "ARMA(2,2)", trend=None))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "y.csv"), y, header="y", comments="")
        load = from_folder(Path(folder))
        with_file, _ = best_time(lambda: midas_exact.fit(load(Request("y.csv")).values, None, "ARMA(2,2)", trend=None))
    return (
        theirs / ours,
        theirs / with_file,
        our_cost(y, u, found.parameters) / cost(y, u, model.polynomial_ar, [0], model.polynomial_ma) - 1,
    )


def growth(count):
    y, u = samples(count, 0, True)
    seconds, _ = best_time(lambda: midas_exact.fit(y, u, "ARMAX(2,2,2)"), 2)
    print(
        f"{count:>9} samples: {seconds / count * 1e6:.2f} µs each, peak "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )


def main():
    warnings.simplefilter("ignore")
    for count in (10**4, 10**5, 10**6):
        subprocess.run([sys.executable, __file__, str(count)], check=True)
    for name, race in (("ARMAX(2,2,2) against SIPPY ILLS", armax), ("ARMA(2,2) against innovations_mle", arma)):
        for count in (2_000, 20_000):
            speeds, with_file, costs = zip(*(race(count, seed) for seed in SEEDS), strict=True)
            reading = f", {min(with_file):.0f}× with the file" if with_file[0] else ""
            print(
                f"{name}, {count}: at least {min(speeds):.0f}× faster{reading}; cost at most {max(costs):+.4%}",
                flush=True,
            )


if __name__ == "__main__":
    growth(int(sys.argv[1])) if sys.argv[1:] else main()
