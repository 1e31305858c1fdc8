"""Kalman exercises by their order, against a cold start. Run: python tests/benchmarks/kalman.py"""

from functools import partial
from statistics import median

from solving import EXERCISES, IMPORT, process, solved
from timing import best_time

QUESTIONS = ("convergence", "P_bar", "K_bar", "xhat(t+1|t)", "xhat(t|t)", "var[x(t) - xhat(t|t)]")


def chain(order):
    """States in a row, with the noise entering at one end and the sensor at the other."""
    rows = ([f"1/{i + 2}" if j == i else int(j == i + 1) for j in range(order)] for i in range(order))
    F = "; ".join(", ".join(map(str, row)) for row in rows)
    G, H = "; ".join("0" * (order - 1) + "1"), ", ".join("1" + "0" * (order - 1))
    givens = f"x(t+1) = [{F}] x(t) + [{G}] w(t)\ny(t) = [{H}] x(t) + v(t)\nw ~ WN(0, 1)\nv ~ WN(0, 1)\noutput y\n"
    return givens + "".join(f"find {own}\n" for own in QUESTIONS)


def main():
    cold = process("-m", "midas_exact", "solve", "-e", "y(t) = e(t); e ~ WN(0, 1); find E[y]")
    texts = {
        name: (EXERCISES / f"{name}.midas").read_text(encoding="utf-8")
        for name in ("kalman-two-states", "kalman-tracking")
    }
    print(f"a cold start: {best_time(cold)[0] / best_time(IMPORT)[0]:.2f} times import sympy, and the unit below")
    for name, text in (texts | {f"order {order}": chain(order) for order in range(1, 5)}).items():
        work = partial(solved, text)
        found = work().answers
        assert all(answer.status == "ok" for answer in found)
        ratio = median(best_time(work, 1)[0] / best_time(cold, 1)[0] for _ in range(5))
        print(f"{name}: {ratio:.2f}, {'exact' if all(answer.exact for answer in found) else 'numerical'}")


if __name__ == "__main__":
    main()
