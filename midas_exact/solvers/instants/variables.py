"""Expressions as weighted sums of random variables, and the expectation over what is drawn once."""

from collections.abc import Iterable
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.simplify.fu import TR8

from ...algebra.conditions import compare
from ...algebra.scalars import tidy
from ...derivation.build import call, times, total
from ...derivation.formula import Formula
from ...system.laws import Draws
from ...system.signals import TAU, T, delta, samples_in, step
from ...working.assumptions import IndexRange
from ...working.refusals import Unanswerable
from ...working.work import Work

# The weight of each variable. That of the variable 1 is the constant term.
Weights = dict[sp.Expr, sp.Expr]


def is_random(draws: Draws, value: sp.Expr) -> bool:
    return bool(value.has(AppliedUndef) or value.free_symbols & draws.constants)


def _with_phases_apart(draws: Draws, value: sp.Expr) -> sp.Expr:
    """cos(ωt + φ) as cos ωt cos φ - sin ωt sin φ, so that time stays in the weights."""

    def apart(wave: sp.Expr) -> sp.Expr:
        known, phase = sp.expand(wave.args[0]).as_independent(*draws.constants, as_Add=True)
        if isinstance(wave, sp.cos):
            return sp.cos(known) * sp.cos(phase) - sp.sin(known) * sp.sin(phase)
        return sp.sin(known) * sp.cos(phase) + sp.cos(known) * sp.sin(phase)

    return value.xreplace({wave: apart(wave) for wave in value.atoms(sp.cos, sp.sin) if is_random(draws, wave)})


def weights_of(draws: Draws, value: sp.Expr) -> Weights:
    def of(part: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        if not is_random(draws, part):
            return [
                (sp.S.One, part.xreplace({own: own.func(sp.expand(own.args[0])) for own in part.atoms(sp.cos, sp.sin)}))
            ]
        if part.is_Add:
            return [pair for term in part.args for pair in of(term)]
        is_product = part.is_Mul or (part.is_Pow and part.base.is_Add and part.exp.is_Integer and part.exp > 0)
        if not is_product:
            return [(part, sp.S.One)]
        factors = part.args if part.is_Mul else [part.base] * int(part.exp)
        return [(sp.Mul(*(v for v, _ in own)), sp.Mul(*(c for _, c in own))) for own in product(*map(of, factors))]

    found: Weights = {}
    for variable, weight in of(_with_phases_apart(draws, value)):
        scale, variable = variable.as_coeff_Mul()
        found[variable] = found.get(variable, sp.S.Zero) + scale * weight
    return {variable: weight for variable, weight in found.items() if weight != 0}


def in_order(variables: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The constants first, then the samples of each signal from the latest back."""

    def rank(variable: sp.Expr) -> tuple[str, int, str]:
        atom = next(iter(samples_in(variable)), None)
        return (
            ("", 0, str(variable)) if atom is None else (atom.name, -int(atom.args[0].as_coeff_Add()[0]), str(variable))
        )

    return sorted(variables, key=rank)


def neat(value: sp.Expr) -> sp.Expr:
    """`tidy` for formulas in a time or a lag: products of sinusoids are opened, and powers are left as they are."""
    if any(wave.free_symbols for wave in value.atoms(sp.cos, sp.sin)) and not value.has(sp.atan, sp.acos):
        value = sp.expand(value)
        while (linear := sp.expand(TR8(value))) != value:
            value = linear
        return value
    if any(power.exp.free_symbols for power in value.atoms(sp.Pow)) or value.has(sp.cos, sp.sin, step, delta):
        # (a²)^t is a^(2t), since t is whole.
        return value.replace(
            lambda own: own.is_Pow and own.base.is_Pow and own.base.exp.is_Integer,
            lambda own: own.base.base ** (own.base.exp * own.exp),
        )
    return tidy(value)


def shown_sum(weights: Weights) -> Formula:
    return total(*(times(neat(weights[own]), own) for own in in_order(weights)))


def needs_density(variable: sp.Expr) -> Unanswerable:
    return Unanswerable(
        "This needs the whole density of {name}. Only polynomials in normal variables, and integrals over uniform "
        "ones, are worked out.",
        name=variable,
    )


def _over_uniform(term: sp.Expr, variable: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    # With a random frequency, the integral has a case of its own at lag 0.
    if any(wave.args[0].diff(variable).free_symbols for wave in term.atoms(sp.cos, sp.sin, sp.exp)):
        return None
    scale, rest = term.as_independent(variable, as_Add=False)
    value = sp.integrate(rest, (variable, low, high))
    return None if value.has(sp.Integral, sp.Piecewise, sp.oo, sp.zoo, sp.nan) else scale * value / (high - low)


def _by_parts(draws: Draws, term: sp.Expr, variable: sp.Expr) -> sp.Expr | None:
    """E[x f] = E[x] E[f] + Σ cov(x, y) E[∂f/∂y]. This is Stein's identity; up to degree 2, it holds for any law."""
    linked = [own for own in draws.laws if term.has(own) and (own == variable or draws.covariance(own, variable) != 0)]
    stand_ins = {own: sp.Dummy() for own in linked}
    if not (plain := term.xreplace(stand_ins)).is_polynomial(*stand_ins.values()):
        return None
    if sp.Poly(plain, *stand_ins.values()).total_degree() > 2 and not all(draws.laws[own].is_normal for own in linked):
        return None
    rest = term / variable
    return draws.laws[variable].mean * rest + sp.Add(
        *(draws.covariance(variable, own) * rest.diff(own) for own in linked)
    )


def expected(draws: Draws, value: sp.Expr) -> sp.Expr:
    """The mean over the random constants and the random initial values."""
    if not is_random(draws, value):
        return value
    if value in draws.laws:
        return draws.laws[value].mean
    means = []
    for term in sp.Add.make_args(sp.expand(neat(value))):
        present = [own for own in draws.laws if term.has(own)]
        for variable in present:
            law = draws.laws[variable]
            is_alone = not any(draws.covariance(variable, own) != 0 for own in present if own != variable)
            simpler = (
                _over_uniform(term, variable, *law.ends) if law.ends and is_alone else _by_parts(draws, term, variable)
            )
            if simpler is not None:
                means.append(expected(draws, simpler))
                break
        else:
            if present:
                raise needs_density(present[0])
            means.append(term)
    return sp.Add(*means)


def is_ahead(lag: sp.Expr) -> bool:
    """Whether a difference of two times counts as positive. Of two letters, t is taken for the later one."""
    letters = sorted(lag.free_symbols, key=lambda own: (own == T, own != TAU, own.name))
    return bool((lag.diff(letters[-1]) if letters else lag) >= 0)


def moment_symbol(*variables: sp.Expr) -> Formula:
    """The mean of one variable, or the covariance of two."""
    if len(variables) == 1:
        return call("E", *variables)
    return call("var", variables[0]) if variables[0] == variables[1] else call("cov", *variables)


def require_at_least(work: Work, index: sp.Expr, least: int) -> None:
    """Hold a formula to the times or lags for which an index is large enough."""
    if index.free_symbols == {TAU}:
        start = max(int(sp.ceiling((least - index.subs(TAU, 0)) / index.diff(TAU))), 0)
        work.assumptions.restrict(IndexRange(TAU, start, lowest=0))
        work.assume(sp.Ge(TAU, start))
    elif index.free_symbols:
        work.assume(compare(index - least, ">="))
