"""Random systems for property tests."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

small = st.builds(Fraction, st.integers(-6, 6), st.integers(1, 4))
nonzero = small.filter(bool)
reflections = st.builds(Fraction, st.integers(-7, 7), st.just(10))
variances = st.builds(Fraction, st.integers(1, 9), st.integers(1, 4))


@st.composite
def stable(draw, most=3, least=0):
    """A monic polynomial with its roots inside, built from reflection coefficients."""
    p = [Fraction(1)]
    for k in draw(st.lists(reflections.filter(bool), min_size=least, max_size=most)):
        p = [a + k * b for a, b in zip([*p, 0], [0, *p[::-1]], strict=True)]
    return p


@st.composite
def anywhere(draw, most=3):
    """A polynomial with its roots on either side, but clear of the circle."""
    p = [draw(nonzero), *draw(st.lists(small, max_size=most))]
    return p if all(abs(abs(root) - 1) > 0.05 for root in np.roots(floats(p))) else p[:1]


def floats(values):
    return np.array([float(value) for value in values])


def in_z(p):
    return "(" + " + ".join(f"({c}) z^-{lag}" for lag, c in enumerate(p)) + ")"


@dataclass
class Arma:
    zeros: list
    poles: list
    delay: int
    mean: Fraction
    variance: Fraction

    def term(self, noise="e"):
        return f"{in_z(self.zeros)}/{in_z(self.poles)} {noise}(t-{self.delay})"

    def noise(self, name="e"):
        return f"{name}(t) ~ WN({self.mean}, {self.variance})"

    @property
    def text(self):
        return f"y(t) = {self.term()}\n{self.noise()}"

    def response(self, frequencies):
        inverse = np.exp(-1j * np.asarray(frequencies))
        top, bottom = (np.polyval(floats(p)[::-1], inverse) for p in (self.zeros, self.poles))
        return top / bottom * inverse**self.delay

    def spectrum(self, frequencies):
        return np.abs(self.response(frequencies)) ** 2 * float(self.variance)


def armas(most=3):
    return st.builds(Arma, anywhere(most), stable(most), st.integers(0, 2), small, variances)
