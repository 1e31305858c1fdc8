"""Predictors as signals like any other, and the predictor from the distant past."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from ...algebra.modes import sum_of
from ...algebra.transfer import UNIT
from ...derivation.build import call, equals, listed, minus, named, total
from ...derivation.steps import say
from ...system.signals import Combination, T, is_estimate, prediction_of, sample, samples_in
from ...working.result import Assignment, Result
from ...working.work import Work
from ..canonical.form import driven
from ..moments.mean import mean_from
from ..notation import track, written
from ..structure.stability import require_stable
from .prediction_error import noise_variance
from .predictor import Predictor, predictor


def with_predictors(
    work: Work, expressions: Sequence[sp.Expr], derive: Callable[[Work, str, int], Predictor] = predictor
) -> tuple[Work, list[sp.Expr]]:
    """The expressions with a signal of the solution's own in the place of each predictor."""
    atoms = [atom for own in expressions for atom in samples_in(own)]
    names: dict[str, str] = {}
    # All are derived first, since each new signal would count as an output of the system.
    hats = {atom.name: derive(work, *prediction_of(atom.name)) for atom in atoms if is_estimate(atom.name)}
    for marked, found in hats.items():
        signal, horizon = prediction_of(marked)
        name = names[marked] = work.alias(("predictor", signal, horizon), "p", "p")
        whole = Combination({key: gain for key, gain in found.gains.items() if gain})
        whole += Combination.of_formula(found.offset)
        work.step(
            "The predictor as a signal",
            say("It is a filter on the data, so it has moments like any other signal. Give it a name:"),
            equals(track(name)(), found.symbol(), written(whole)),
        )
        equations = {**work.system.equations, name: Combination({name: UNIT}) - whole}
        work = work.defining(replace(work.system, equations=equations))
    renamed = {atom: sample(names[atom.name], atom.args[0]) for atom in atoms if atom.name in names}
    return work, [own.xreplace(renamed) for own in expressions]


def distant_predictor(work: Work, name: str) -> Result[Assignment]:
    """The limit of the predictor as its horizon grows."""
    system = work.system
    noise_variance(work.fork(), name)
    found, noises = driven(work, name)
    require_stable(work, name, noises.values())
    inputs = {s: gain for s, gain in found.gains.items() if s != name and (s in system.measured or system.is_free(s))}
    level = sum_of(mean_from(work, name, found.without(*inputs)).steady, T)
    work.step(
        "Limit",
        say("Far ahead the data tell nothing of the noise. What is left is the mean, and the part of any known input."),
    )
    limit = total(written(Combination(inputs)), level)
    truth = total(written(Combination(inputs)), call("E", written(found.without(*inputs))))
    symbol = named(name, listed([T, total(T, minus(sp.oo))], "|"), accent="hat", meaning=truth)
    gains = {source: gain.as_expr() for source, gain in inputs.items()}
    return Result({name: sp.S.Zero, **gains, "constant": level}, [equals(symbol, limit)])
