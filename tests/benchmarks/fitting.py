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
from midas_exact.cli import main as command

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
        sheet = 'data y = "y.csv"\nmodel ARMA(2,2)\nfind theta_hat'
        with_file, _ = best_time(lambda: midas_exact.solve(sheet, files=folder))
    return (
        theirs / ours,
        theirs / with_file,
        our_cost(y, u, found.parameters) / cost(y, u, model.polynomial_ar, [0], model.polynomial_ma) - 1,
    )


def _peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def growth(path):
    """The whole report of `midas fit`, in a process that has only imported and warmed up before."""
    midas_exact.fit(samples(200, 0, False)[0], None, "ARMA(2,2)").report()
    before, arguments = _peak(), ["fit", path, "--model", "ARMA(2,2)", "--forecast", "3", "-o", f"{path}.txt"]
    seconds, _ = best_time(lambda: command(arguments, standalone_mode=False), 1)
    size = Path(path).stat().st_size
    print(
        f"{size / 1e6:.1f} MB: {seconds / size * 1e6:.2f} s for each, memory {(_peak() - before) / size:.1f}× the file"
    )


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**6, 49 * 10**5):
            subprocess.run([sys.executable, __file__, f"{folder}/y.csv", str(count)], check=True)
            subprocess.run([sys.executable, __file__, f"{folder}/y.csv"], check=True)
    for name, race in (("ARMAX(2,2,2) against SIPPY ILLS", armax), ("ARMA(2,2) against innovations_mle", arma)):
        for count in (2_000, 20_000):
            speeds, with_file, costs = zip(*(race(count, seed) for seed in SEEDS), strict=True)
            reading = f", {min(with_file):.0f}× from the file with steps" if with_file[0] else ""
            print(
                f"{name}, {count}: at least {min(speeds):.0f}× faster{reading}; cost at most {max(costs):+.4%}",
                flush=True,
            )


if __name__ == "__main__":
    match sys.argv[1:]:
        case [path, count]:
            # Written by a process of its own, since a child inherits the peak memory of its parent.
            values = samples(int(count), 0, False)[0].round(4).tolist()
            Path(path).write_text("y\n" + "\n".join(map(str, values)), encoding="utf-8")
        case [path]:
            growth(path)
        case _:
            main()
