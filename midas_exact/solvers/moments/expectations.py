"""First and second moments of expressions in signals."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import sympy as sp

from ...algebra.scalars import equal, normal, square_root, tidy
from ...algebra.transfer import UNIT, shift
from ...derivation.build import (
    call,
    combine,
    dotted,
    equals,
    evaluated,
    formula,
    inserted,
    named,
    over,
    squared,
    times,
    total,
)
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Relation
from ...derivation.steps import Block, say
from ...system.signals import TAU, Combination, T, sample, samples_in
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..notation import gamma, mean_of, track, written
from ..structure.location import stability_condition
from .closed_forms import covariance_form
from .covariance import covariances, cross_covariance
from .mean import mean

Monomial = tuple[sp.Expr, ...]
# Given a sheet and one or two expressions, it works out their variance or their covariance.
Covariance = Callable[..., Result[sp.Expr]]


def higher_moment() -> Unanswerable:
    return Unanswerable(
        "Means and covariances settle moments of the first and second order only; this one needs the whole "
        "distribution."
    )


def monomials(value: sp.Expr, degree: int) -> list[tuple[sp.Expr, Monomial]]:
    atoms = samples_in(value)
    if not atoms:
        return [(value, ())]
    try:
        poly = sp.Poly(value, *atoms, domain=sp.EX)
    except sp.PolynomialError:
        poly = None
    if poly is None or poly.total_degree() > degree:
        raise higher_moment()
    return [(c, tuple(a for a, n in zip(atoms, powers, strict=True) for _ in range(n))) for powers, c in poly.terms()]


def _covariances(work: Work, pairs: list[Monomial]) -> dict[Monomial, tuple[Formula, sp.Expr]]:
    """The symbol and the value of the covariance of each pair of samples."""
    lags = {pair: sp.expand(pair[0].args[0] - pair[1].args[0]) for pair in pairs}
    for name in dict.fromkeys(a.name for a, _ in pairs):
        own = [int(lag) for (a, b), lag in lags.items() if a.name == b.name == name and lag.is_Integer]
        if own:
            covariances(work, name, own)
    found: dict[Monomial, tuple[Formula, sp.Expr]] = {}
    for (a, b), lag in lags.items():
        first, second = a.name, b.name
        if lag == -TAU or (lag.is_Integer and lag < 0):
            first, second, lag = second, first, -lag
        if lag == TAU:
            form, _ = covariance_form(work, first, second)
            work.assume(sp.Ge(TAU, form.start))
            value = form.as_expr()
        elif lag.is_Integer:
            value = cross_covariance(work, first, second, int(lag))
        else:
            raise Unanswerable(
                "{first} and {second} must be a whole number of steps apart, or {tau}.", first=a, second=b, tau=TAU
            )
        found[a, b] = gamma(track(first), lag, None if first == second else track(second)), value
    return found


def _shown(value: sp.Expr) -> sp.Expr:
    """Formulas in time or lag keep the shape that their own step gave them."""
    return value if value.has(T, TAU) else tidy(value)


def _expectation(work: Work, quantity: sp.Expr) -> Result[sp.Expr]:
    symbol, terms = call("E", quantity), monomials(quantity, 2)
    means = {atom: mean(work, atom.name).at(work, atom.args[0]) for atom in samples_in(quantity)}
    second = _covariances(work, [atoms for _, atoms in terms if len(atoms) == 2])
    lines: list[Block] = []
    values = []
    for _, atoms in terms:
        product = sp.Mul(*(means[atom] for atom in atoms))
        values.append(_shown(second[atoms][1] + product) if len(atoms) == 2 else product)
        if len(atoms) == 2:
            names = [
                call("E", atom) if means[atom].has(T) or not atom.has(T) else mean_of(track(atom.name))
                for atom in atoms
            ]
            in_symbols = squared(names[0]) if names[0] == names[1] else times(*names)
            numbers = total(
                _shown(second[atoms][1]), dotted(*(_shown(means[atom]) for atom in atoms)) if product != 0 else 0
            )
            lines.append(equals(call("E", sp.Mul(*atoms)), total(second[atoms][0], in_symbols), numbers, values[-1]))
    value = _shown(sp.Add(*(c * v for (c, _), v in zip(terms, values, strict=True))))
    if lines:
        lines.insert(0, say("A second moment is the covariance plus the product of the means:"))
    if len(terms) > 1 or terms[0][0] != 1:
        spread = combine((c, call("E", sp.Mul(*atoms)) if atoms else 1) for c, atoms in terms)
        numbers = total(*(dotted(c, _shown(v)) if atoms else c for (c, atoms), v in zip(terms, values, strict=True)))
        lines += [say("Expectation is linear:"), equals(symbol, spread, numbers, value)]
    if lines:
        work.step("Moment", *lines)
    return Result(value, [equals(symbol, value) if value.has(T, TAU) else evaluated(symbol, value)])


def _covariance_of(work: Work, left: sp.Expr, right: sp.Expr | None = None) -> Result[sp.Expr]:
    symbol = call("var", left) if right is None else call("cov", left, right)
    sides = [
        [(c, atoms[0]) for c, atoms in monomials(side, 1) if atoms] for side in (left, left if right is None else right)
    ]
    found = _covariances(work, [(a, b) for _, a in sides[0] for _, b in sides[1]])
    weights: dict[tuple[Formula, sp.Expr], sp.Expr] = {}
    for c, a in sides[0]:
        for d, b in sides[1]:
            same = (b, a) if (b, a) in found and str(b) < str(a) else (a, b)
            weights[found[same]] = normal(weights.get(found[same], 0) + c * d)
    value = _shown(sp.Add(*(c * v for (_, v), c in weights.items())))
    if right is None and value.is_number and value.is_negative:
        raise Undefined("No process has the given covariances: this variance would be {value}.", value=value)
    spread = combine((c, name) for (name, _), c in weights.items())
    if list(weights.values()) == [1]:
        return Result(
            value, [evaluated(symbol, spread, value) if not value.has(TAU) else equals(symbol, spread, value)]
        )
    numbers = inserted((c, formula(_shown(v))) for (_, v), c in weights.items())
    work.step("Moment", say("Multiply out; constants do not count:"), equals(symbol, spread, numbers, value))
    return Result(value, [equals(symbol, value) if value.has(T, TAU) else evaluated(symbol, value)])


def as_combination(side: sp.Expr) -> Combination | None:
    """A sum of several samples with constant weights, as seen from the time of the first."""
    atoms = samples_in(side)
    lags = [atoms[0].args[0] - atom.args[0] for atom in atoms]
    weights = [side.diff(atom) for atom in atoms]
    if (
        len(atoms) < 2
        or not all(lag.is_Integer for lag in lags)
        or any(own.has(T) or samples_in(own) for own in weights)
    ):
        return None
    terms = zip(atoms, lags, weights, strict=True)
    return sum((Combination({atom.name: shift(int(lag)) * weight}) for atom, lag, weight in terms), Combination())


def _as_one_signal(work: Work, side: sp.Expr) -> tuple[Work, sp.Expr]:
    """A sum of several samples as a signal of its own, in which unstable poles may cancel."""
    if (whole := as_combination(side)) is None:
        return work, side
    atoms = samples_in(side)
    expanded, name = work.system.expanded(whole).reduced(), work.alias(("combination", side), "d", "s", "d")
    work.step(
        "The combination",
        say("Take it as one signal, and put in the equations of its terms:"),
        equals(track(name)(), written(whole), written(expanded)),
    )
    equations = {**work.system.equations, name: Combination({name: UNIT}) - expanded}
    rest = side.xreplace(dict.fromkeys(atoms, sp.S.Zero))
    return work.defining(replace(work.system, equations=equations)), sample(name, atoms[0].args[0]) + rest


def _has_unstable_term(work: Work, expressions: Iterable[sp.Expr]) -> bool:
    """Whether a sum of samples holds a signal that is not stationary whatever the parameters."""
    system = work.system
    names = {atom.name for own in expressions if len(samples_in(own)) > 1 for atom in samples_in(own)}
    gains = (gain for name in names for gain in system.response(name).reduced().filters())
    return any(stability_condition(system.region, gain.denominator) is sp.false for gain in gains)


def _restated(symbol: Formula, result: Result[sp.Expr]) -> Result[sp.Expr]:
    (line,) = result.lines
    assert isinstance(line, Relation)
    return Result(result.value, [claimed(replace(evaluated(symbol, result.value), asserted=False), line.terms[0])])


def expectation(work: Work, quantity: sp.Expr, shown: Formula | None = None) -> Result[sp.Expr]:
    """`shown` is the question as it was put, if signals of the solution's own stand for parts of it."""
    if not _has_unstable_term(work, [quantity]):
        if shown is not None:
            return _restated(shown, _expectation(work, quantity))
        return _expectation(work, quantity)
    monomials(quantity, 2)
    product = sp.S.One
    for factor, count in sp.factor(quantity).as_powers_dict().items():
        if any(len(atoms) > 1 for _, atoms in monomials(factor, 2)):
            raise Unanswerable("This holds signals that are not stationary, and whether it has a mean was not decided.")
        work, own = _as_one_signal(work, factor)
        product *= own**count
    return _restated(shown or call("E", quantity), _expectation(work, product))


def covariance_of(
    work: Work, left: sp.Expr, right: sp.Expr | None = None, shown: Formula | None = None
) -> Result[sp.Expr]:
    """cov(left, right), or var[left]."""
    sides = [left] if right is None else [left, right]
    if shown is None and not _has_unstable_term(work, sides):
        return _covariance_of(work, *sides)
    symbol = shown or call("var" if right is None else "cov", *sides)
    for index, side in enumerate(sides):
        monomials(side, 1)
        work, sides[index] = _as_one_signal(work, side)
    return _restated(symbol, _covariance_of(work, *sides))


def standard_deviation(work: Work, quantity: sp.Expr, covariance: Covariance) -> Result[sp.Expr]:
    variance = covariance(work, quantity)
    work.step("Variance", *variance.lines)
    value, root = square_root(variance.value), call("sqrt", call("var", quantity))
    if value.free_symbols and work.region.sign(value) != 1:
        value = sp.sqrt(variance.value)
    return Result(value, [evaluated(root, value)])


def correlation_of(work: Work, left: sp.Expr, right: sp.Expr, covariance: Covariance) -> Result[sp.Expr]:
    top, *variances = (covariance(work, *sides) for sides in ((left, right), (left,), (right,)))
    first, second = (own.value for own in variances)
    if first == 0 or second == 0:
        raise Undefined("A variance is zero, so nothing can be divided by it.")
    scale = first if equal(first, second) else sp.sqrt(tidy(first * second))
    value = _shown(top.value / scale)
    if (
        scale.has(T)
        and not value.has(TAU)
        and not equal(first, second)
        and work.region.where(T > 0).sign(top.value) == 1
    ):
        value = sp.sqrt(tidy(top.value**2 / (first * second)))
    definition = over(call("cov", left, right), call("sqrt", times(call("var", left), call("var", right))))
    symbol = named("corr", left, right, meaning=definition)
    lines = (line for own in (top, *variances) for line in own.lines)
    work.step("Normalise", *lines, equals(symbol, definition, over(top.value, scale), value))
    return Result(value, [equals(symbol, value) if value.has(TAU) else evaluated(symbol, value)])
