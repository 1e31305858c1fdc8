"""A seeded realisation of every signal of a system, with Gaussian noise."""

from typing import TYPE_CHECKING

import sympy as sp

from ...algebra.transfer import UNIT, TransferFunction
from ...derivation.steps import say
from ...system.signals import Combination
from ...working.refusals import Unanswerable
from ...working.result import Result
from ...working.work import Work
from ..canonical.form import canonical_form
from ..identification.compiled import feature_function
from ..moments.mean import require_known
from .plots import realisation_plot
from .series import some

if TYPE_CHECKING:
    from ...numeric.structure import Array


def realisation(work: Work, count: int, seed: int) -> dict[str, "Array"]:
    """The samples at t = 1..count. A stable system has been running long before; any other starts from rest."""
    from ...numeric import series, simulation

    system = work.system
    if system.symbols:
        raise Unanswerable("A simulation needs a value for {name}.", name=min(system.symbols, key=str))
    names = [name for name in system.signals if not system.is_free(name)]
    if not names:
        raise Unanswerable("There is no system to simulate.")
    sources = [name for name in names if system.is_random(name)]
    forms = {name: canonical_form(work.fork(), name) for name in sources if name in system.described}
    responses = {}
    for name in names:
        found = system.response(name).reduced()
        require_known(work, name, found)
        whole = Combination(
            {s: gain * (forms[s].gain if s in forms else UNIT) for s, gain in found.gains.items()}, found.forced
        )
        for source, gain in found.gains.items():
            whole += Combination.of_formula(system.source_mean(source)).filtered(gain)
        responses[name] = whole
    filters = [w for own in responses.values() for w in own.filters()]
    before = simulation.run_in(
        [[float(c) for c in w.denominator] for w in filters],
        max((max(w.delay, 0) + w.numerator.degree for w in filters), default=0),
    )
    length = before + count + max((-w.delay for w in filters if w.delay < 0), default=0)
    covariance = [
        [float(forms[a].variance if a == b and a in forms else system.noise_covariance(a, b)) for b in sources]
        for a in sources
    ]
    noises = dict(zip(sources, simulation.gaussian(covariance, length, seed), strict=True))

    def formula(forcing: sp.Expr) -> "Array":
        return series.feature(feature_function(forcing), 1 - before, length - before, [])

    def passed(w: TransferFunction, values: "Array") -> "Array":
        return simulation.passed([float(c) for c in w.numerator], [float(c) for c in w.denominator], w.delay, values)

    samples = {}
    for name, own in responses.items():
        parts = [
            *(passed(w, noises[s]) for s, w in own.gains.items()),
            *(passed(w, formula(f)) for f, w in own.forced.items()),
        ]
        samples[name] = sum(parts, formula(sp.S.Zero))[before : before + count]
        if not series.is_finite(samples[name]):
            raise Unanswerable("The simulation overflows, because the system is unstable. Ask for fewer samples.")
    return samples


def sample_path(work: Work, name: str, count: int, seed: int) -> Result[list[sp.Expr]]:
    require_known(work, name, work.system.response(name))
    values = realisation(work, count, seed)[name].tolist()
    work.route.exact = False
    work.draw(lambda: realisation_plot(name, values))
    work.step("Simulation", say("The equations are run on Gaussian noise, drawn with the seed {seed}.", seed=seed))
    return Result(list(map(sp.Float, values)), [some(values)])
