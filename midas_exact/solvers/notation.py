"""How the solvers write signals and their moments."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from ..algebra.matrices import Rows, transposed
from ..algebra.scalars import tidy
from ..algebra.transfer import TransferFunction, is_finite, taps
from ..derivation.build import (
    Mathematics,
    call,
    combine,
    dotted,
    equals,
    formula,
    listed,
    matrix,
    named,
    relation,
    squared,
    times,
    total,
)
from ..derivation.formula import Formula, Name, Relation, Signal, Transposed
from ..runtime.immutable import immutable
from ..system.signals import Combination, T


@immutable
class Track:
    """A signal's letter, ready to be written at any time. A predictor also has a horizon."""

    label: Name
    horizon: sp.Expr | int | None = None
    lead: int = 0

    def ahead(self, steps: int) -> "Track":
        """Written so many steps later, for a question about y(t + k)."""
        return replace(self, lead=steps)

    def __call__(self, lag: sp.Expr | int = 0) -> Signal:
        lag -= self.lead
        # Built unevaluated, since a derivation writes hundreds of these and SymPy's addition is slow.
        return self.at(sp.Add(-lag, T, evaluate=False) if isinstance(lag, int) and lag else T - lag)

    def at(self, time: sp.Expr | int) -> Signal:
        time = sp.sympify(time, strict=True)
        shown = _time(time) if self.horizon is None else listed([_time(time), _time(time - self.horizon)], "|")
        return Signal(replace(self.label, arguments=(shown,)), time)

    @property
    def tag(self) -> str:
        """The signal as the subscript of one of its moments."""
        return self.label.text

    def centred(self) -> "Track":
        return Track(replace(self.label, accent="tilde", meaning=call("centred", self())))


@lru_cache(maxsize=1024)
def _time(time: sp.Expr) -> Formula:
    constant, rest = time.as_coeff_Add()
    if rest == T:
        return total(T, constant)
    return total(T, rest - T, constant) if time.has(T) else formula(time)


def track(name: str, meaning: Mathematics | None = None, accent: str = "") -> Track:
    return Track(named(name, accent=accent, meaning=meaning))


def letter_of(name: str) -> Name:
    return named(name)


def applied(w: TransferFunction, signal: Track) -> Formula:
    """W(z) x(t): a finite filter as a sum of samples, any other as a fraction before a delayed signal."""
    if is_finite(w):
        return combine((c, signal(lag)) for lag, c in taps(w).items())
    sign = -1 if w.numerator.degree == 0 and w.numerator[0].could_extract_minus_sign() else 1
    return times(sign, TransferFunction(w.numerator * sign, w.denominator), signal(w.delay))


def written(combination: Combination, tracks: Mapping[str, Track] | None = None, operators: bool = False) -> Formula:
    """A combination of signals; with `operators`, finite filters too are written in z."""
    terms = []
    for name, gain in combination.gains.items():
        signal = (tracks or {}).get(name) or track(name)
        terms.append(times(gain, signal()) if operators else applied(gain, signal))
    for forcing, gain in combination.forced.items():
        finite = Combination(forced={forcing: gain}).as_expr()
        sign = -1 if forcing.could_extract_minus_sign() else 1
        terms.append(formula(finite) if finite is not None else times(sign, call("through", gain, sign * forcing)))
    return total(*terms)


def mean_of(signal: Track, varying: bool = False) -> Name:
    return named("m", *([T] if varying else []), sub=signal.tag, meaning=call("E", signal()))


def gamma(signal: Track, lag: sp.Expr | int, other: Track | None = None) -> Name:
    sub = signal.tag if other is None else f"{signal.tag} {other.tag}"
    return named("gamma", lag, sub=sub, meaning=call("cov", signal(), (other or signal)(lag)))


def spectrum_of(signal: Track, frequency: sp.Expr) -> Name:
    return named("Gamma", frequency, sub=signal.tag, meaning=call("spectrum", signal(), frequency))


def is_white(signal: Track, mean: Mathematics, variance: Mathematics) -> Relation:
    return relation(signal(), "~", call("WN", mean, variance))


def matrix_or_scalar(rows: Rows) -> Formula:
    if len(rows) == len(rows[0]) == 1:
        return formula(tidy(rows[0][0]))
    return matrix([tidy(entry) for entry in row] for row in rows)


def column(values: Iterable[Mathematics]) -> Formula:
    entries = list(values)
    return matrix([own] for own in entries) if len(entries) > 1 else formula(entries[0])


def matrix_letter(text: str, rows: Rows, *arguments: Mathematics, sub: str = "", accent: str = "") -> Name:
    return named(text, *arguments, sub=sub, accent=accent, meaning=matrix_or_scalar(rows))


def defined(own: Name) -> Relation:
    assert own.meaning is not None
    return equals(own, own.meaning)


def flipped(own: Formula, rows: Rows) -> Formula:
    """Transposed, unless it is a scalar."""
    return own if len(rows) == len(rows[0]) == 1 else Transposed(own)


def sandwiched(outer: Formula, rows: Rows, inner: Formula) -> Formula:
    """F P F', where `rows` is the value of F. With a scalar it is F² P."""
    return times(squared(outer), inner) if len(rows) == len(rows[0]) == 1 else times(outer, inner, Transposed(outer))


def weighted_by(rows: Rows, inner: Formula) -> Formula:
    """The same with the numbers in sight."""
    if len(rows) == len(rows[0]) == 1:
        return dotted(squared(matrix_or_scalar(rows)), inner)
    return times(matrix_or_scalar(rows), inner, matrix_or_scalar(transposed(rows)))
