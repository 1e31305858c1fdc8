"""Solving, against `import sympy` and a plain SymPy script. Run: python tests/benchmarks/solving.py"""

import compileall
import random
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median

import sympy as sp
from sympy.core.cache import clear_cache
from timing import best_time

import midas_exact
from midas_exact.algebra import Polynomial
from midas_exact.runtime.budget import OverBudget, within

EXERCISES = Path(__file__).parents[2] / "exercises"
EXAMS = ("predictor-armax", "canonical-two-noises", "covariance-arma11", "asymptotic-arx-bias", "samples-least-squares")
PATIENCE = 120
midas_exact.solve("y(t) = 1")
CACHES = [
    value
    for name, module in sys.modules.items()
    if name.startswith("midas_exact.") and not name.endswith(".parser")
    for value in vars(module).values()
    if hasattr(value, "cache_clear")
]


def process(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


IMPORT = process("-c", "import sympy")


def in_imports(work, repeats):
    """Timed in turn with the unit, since the speed of a shared machine drifts."""
    return median(best_time(work, 1)[0] / best_time(IMPORT, 1)[0] for _ in range(repeats))


def forget():
    clear_cache()
    sp.CRootOf.clear_cache()
    for cached in CACHES:
        cached.cache_clear()


def solved(text, afresh=True):
    """From the text to the printed steps; `afresh`, with every cache of results emptied first."""
    if afresh:
        forget()
    (found,) = midas_exact.solve(text, budget=PATIENCE, files=EXERCISES)
    midas_exact.write([found])
    return found


def arma(order):
    """Poles inside the unit circle, and one zero outside, so that there is something to reflect."""
    draw = random.Random(order)

    def stable(degree):
        return Polynomial([1, *(sp.Rational(draw.choice([-3, -2, -1, 1, 2, 3]), 4 * order) for _ in range(degree))])

    return list(stable(order)), list(stable(order - 1) * Polynomial([1, 2]))


def exercise(order, horizon):
    a, c = (" + ".join(f"({value}) z^-{k}" for k, value in enumerate(p)) for p in arma(order))
    return (
        f"y(t) = ({c})/({a}) e(t)\ne(t) ~ WN(0, 1)\nfind gamma_y({order})\nfind canonical(y)\nfind yhat(t|t-{horizon})"
    )


def plain_sympy(order, horizon):
    """The three results as one would script them, with no steps."""
    forget()
    x, (a, c) = sp.Symbol("x"), arma(order)
    bottom, top = (sum(value * x**k for k, value in enumerate(p)) for p in (a, c))
    weights = sp.series(top / bottom, x, 0, order + 1).removeO()
    g = sp.symbols(f"g0:{order + 1}")
    equations = [
        sum(a[i] * g[abs(lag - i)] for i in range(order + 1))
        - sum(c[j] * weights.coeff(x, j - lag) for j in range(lag, order + 1))
        for lag in range(order + 1)
    ]
    covariance = sp.solve(equations, g)[g[order]]
    for root in sp.solve(top, x):
        if abs(root.evalf()) < 1:
            top = sp.cancel(top * (1 - root * x) / (1 - x / root))
    quotient = sp.series(top / bottom, x, 0, horizon).removeO()
    return covariance, sp.cancel((top - quotient * bottom) / top)


def main():
    compileall.compile_dir(Path(midas_exact.__file__).parent, quiet=1)
    print(f'python -c "import sympy": {best_time(IMPORT)[0] * 1000:.0f} ms, the unit below')
    print(f"cold --help: {in_imports(process('-m', 'midas_exact', '--help'), 5):.2f}")
    for name in EXAMS:
        for kind in ("text", "html"):
            cold = process("-m", "midas_exact", "solve", EXERCISES / f"{name}.midas", "-f", kind)
            print(f"cold {name}, {kind}: {in_imports(cold, 15):.2f}")

    texts = [path.read_text(encoding="utf-8") for path in sorted(EXERCISES.glob("*.midas"))]
    for label, afresh in (("warm", False), ("warm, caches emptied", True)):
        times = sorted(in_imports(partial(solved, text, afresh), 3) for text in texts)
        print(f"{label}: median of {len(times)} exercises {median(times):.3f}, slowest {times[-1]:.2f}")

    ours, found = best_time(lambda: solved(exercise(10, 10)), 15)
    try:
        theirs, (covariance, _) = best_time(lambda: within(PATIENCE, lambda: plain_sympy(10, 10)), 2)
        assert covariance == found.answers[0].value
        print(f"ARMA(10,10): {theirs / ours:.0f} times faster than plain SymPy ({theirs:.1f} s)")
    except OverBudget:
        print(f"ARMA(10,10): over {PATIENCE / ours:.0f} times faster than plain SymPy, stopped at {PATIENCE} s")
    for order in (2, 10, 20, 40):
        for horizon in (10, 1000):
            work = partial(solved, exercise(order, horizon))
            assert all(answer.status == "ok" and answer.exact for answer in work().answers)
            print(f"order {order}, horizon {horizon}: {in_imports(work, 3):.2f}")


if __name__ == "__main__":
    main()
