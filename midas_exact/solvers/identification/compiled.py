"""A model class as arrays, for the numerical routines."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy as sp

from ...algebra.conditions import holds_at
from ...runtime.immutable import immutable
from ...system.model import Model
from ...system.network import System
from ...system.signals import T, samples_in
from ...working.refusals import Unanswerable

if TYPE_CHECKING:
    from ...numeric.structure import Structure


@immutable
class Compiled:
    """Each column is a signal and its lag; or, with no name, a formula in time and samples.

    `intercept` is the constant column and the unknown that is linear in it and stands nowhere else, if there is one.
    """

    columns: tuple[tuple[str, int, sp.Expr], ...]
    structure: "Structure"
    lags: list[tuple[str, int]]
    intercept: tuple[int, int] | None


def compiled(model: Model) -> Compiled:
    return _compiled(model.driving, model.poles.coefficients, model.unknowns)


def regression_terms(driving: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each function of time and samples."""
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(driving)):
        coefficient, feature = term.as_independent(T, as_Add=False)
        terms[feature] = terms.get(feature, 0) + coefficient
    return dict(sorted(terms.items(), key=lambda item: sp.default_sort_key(item[0])))


def _intercept(
    features: list[sp.Expr], slopes: list[list[sp.Expr]], unknowns: tuple[sp.Symbol, ...]
) -> tuple[int, int] | None:
    for column in (index for index, feature in enumerate(features) if feature == 1):
        for place, unknown in enumerate(unknowns):
            stands_in = [index for index, row in enumerate(slopes) if row[place] != 0]
            if stands_in == [column] and not slopes[column][place].has(unknown):
                return column, place
    return None


@lru_cache(maxsize=256)
def _compiled(driving: sp.Expr, poles: tuple[sp.Expr, ...], unknowns: tuple[sp.Symbol, ...]) -> Compiled:
    from ...numeric.structure import Structure

    terms = regression_terms(driving)
    coefficients = [*terms.values(), *poles]
    if any(feature.has(*unknowns) for feature in terms if unknowns):
        raise Unanswerable("An unknown inside a function of the data or of time cannot be fitted.")
    if strangers := set().union(*(c.free_symbols for c in (*coefficients, *terms))) - {*unknowns, T}:
        raise Unanswerable("A numerical fit needs a value for {name}.", name=min(strangers, key=str))
    slopes = [[c.diff(unknown) for unknown in unknowns] for c in coefficients]
    columns = tuple((f.name, int(T - f.args[0]), f) if samples_in(f) == [f] else ("", 0, f) for f in terms)
    lags = [(atom.name, int(T - atom.args[0])) for atom in samples_in(driving)]
    intercept = _intercept(list(terms), slopes, unknowns)
    if all(slope.is_number for row in slopes for slope in row):
        offsets = [float(c.xreplace(dict.fromkeys(unknowns, sp.S.Zero))) for c in coefficients]
        structure = Structure.affine(len(columns), offsets, [[float(slope) for slope in row] for row in slopes])
        return Compiled(columns, structure, lags, intercept)
    # With `dummify`, no name that a user chose enters the generated code.
    both = sp.lambdify([unknowns], [coefficients, slopes], modules="math", dummify=True, cse=True)
    return Compiled(columns, Structure(len(columns), len(unknowns), both), lags, intercept)


def feasibility(system: System, model: Model) -> Callable[[Sequence[float]], bool] | None:
    """A test of what is assumed about the unknowns, if anything is."""
    assumed = system.region.condition
    assumed = assumed if assumed is sp.true else system.region.bearing_on(set(model.unknowns))
    if assumed is sp.true:
        return None
    return lambda theta: holds_at(
        assumed, {u: sp.Rational(float(x)) for u, x in zip(model.unknowns, theta, strict=True)}
    )


@lru_cache(maxsize=256)
def feature_function(feature: sp.Expr) -> Callable[..., Any]:
    """A formula as a function of the times, then of the samples in it."""
    from ...numeric.series import FEATURE_FUNCTIONS

    stand_ins = {atom: sp.Dummy() for atom in samples_in(feature)}
    return sp.lambdify(
        [T, *stand_ins.values()], feature.xreplace(stand_ins), [FEATURE_FUNCTIONS, "numpy"], dummify=True
    )
