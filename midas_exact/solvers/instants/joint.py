"""The joint moments of any samples and random constants.

Each sample is written as a sum of variables whose moments are known: samples of noises and of stationary signals,
random initial values, and functions of random constants. A signal that starts from an initial value stays a
variable of its own where its time is a letter, or too late to be written out.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from ...algebra.transfer import UNIT, is_finite
from ...derivation.build import equals, listed, named
from ...derivation.steps import Block, Line, abridged, say
from ...system.conditioning import Given
from ...system.signals import TAU, Combination, T, sample
from ...working.refusals import Unanswerable
from ...working.work import Work
from ..moments.closed_forms import covariance_form
from ..moments.covariance import cross_covariance
from ..moments.expectations import higher_moment
from ..moments.mean import mean, mean_from, require_known
from ..moments.sources import stationary_part
from ..notation import track, written
from ..structure.stability import require_stable
from .transients import Transients
from .unrolling import Unrolling
from .variables import (
    Weights,
    expected,
    in_order,
    is_ahead,
    is_random,
    moment_symbol,
    neat,
    require_at_least,
    shown_sum,
    weights_of,
)

_LONGEST_UNROLLING = 6
_LONGEST_LAG = 10_000


@dataclass
class Joint:
    """`is_timed` says that initial values count. With `unrolls_all`, every numbered time is traced back to them."""

    work: Work
    is_timed: bool = True
    unrolls_all: bool = False
    # What each sample was replaced by, and the moments of the variables, as far as they have not been shown.
    _lines: list[Block] = field(default_factory=list)
    _facts: dict[tuple[sp.Expr, ...], sp.Expr] = field(default_factory=dict)
    _expansions: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    _moments: dict[tuple[sp.Expr, ...], sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.draws = self.work.system.draws

    @cached_property
    def unrolling(self) -> Unrolling:
        return Unrolling(self.work)

    @cached_property
    def transients(self) -> Transients:
        scrap = self.work.fork()
        scrap.route.used = self.work.route.used
        silent = Joint(scrap, unrolls_all=True)
        return Transients(self.work, self.unrolling, silent.mean, silent.covariance, silent.weights)

    def is_new(self, *topic: Hashable) -> bool:
        """Whether this question has not written a line yet."""
        return self.work.is_first((self.work.transcript.question, *topic))

    def is_transient(self, name: str) -> bool:
        return self.is_timed and bool(self.work.system.starts) and self.unrolling.is_transient(name)

    def weights(self, value: sp.Expr) -> Weights:
        return weights_of(self.draws, self._expanded(value))

    def _expanded(self, value: sp.Expr) -> sp.Expr:
        for atom in (atoms := value.atoms(AppliedUndef)) - self._expansions.keys():
            self._expansions[atom] = atom
            self._expansions[atom] = self._expansion(atom)
        return value.xreplace({atom: self._expansions[atom] for atom in atoms})

    def _shown_as(self, atom: sp.Expr, value: sp.Expr) -> sp.Expr:
        found = self._expanded(value)
        if not self.unrolls_all and self.is_new(atom):
            self._lines.append(
                equals(atom, value if found != value else atom, shown_sum(weights_of(self.draws, found)))
            )
        return found

    def _expansion(self, atom: sp.Expr) -> sp.Expr:
        system, name, time = self.work.system, atom.name, atom.args[0]
        if atom in self.draws.laws:
            self.work.route.used.add(Given("start", name))
            return atom
        if name in system.formulas:
            return self._shown_as(atom, system.formulas[name].subs(T, time))
        if self.is_transient(name):
            return self._from_start(atom)
        if system.is_free(name) and time.is_Integer and time in system.samples.get(name, ()):
            self.work.route.used.add(system.samples_of(name))
            return system.samples[name][time]
        if system.is_filtered_noise(name) or name not in system.equations:
            return atom
        block = system.blocks_behind(name)[-1]
        if (direct := system.solved_block(block)[name].as_expr()) is not None:
            return self._shown_as(atom, direct.subs(T, time))
        return self._shown_as(atom, self._steady_state(name, time))

    def _from_start(self, atom: sp.Expr) -> sp.Expr:
        name, time, unrolling = atom.name, atom.args[0], self.unrolling
        if not time.is_Integer:
            return atom
        first = min(unrolling.last_given.values()) + 1
        if self.unrolls_all or time < first + _LONGEST_UNROLLING:
            if not self.unrolls_all:
                self._lines += self.transients.first_lines(name, int(time))
            return self._expanded(unrolling.at(name, int(time)))
        return atom if name in unrolling.rules else unrolling.at(name, int(time))

    def _steady_state(self, name: str, time: sp.Expr) -> sp.Expr:
        """A filtered signal as the response to the random constants, plus a stationary signal of the solution's own."""
        work, system = self.work, self.work.system
        found = system.response(name).reduced()
        coefficients = (c for gain in found.filters() for c in gain.denominator)
        if any(is_random(self.draws, c) for c in coefficients) or not all(map(system.is_filtered_noise, found.gains)):
            raise Unanswerable(
                "{name} passes a random coefficient, or a signal given by a formula, through an endless memory. That "
                "is not covered.",
                name=named(name),
            )
        require_stable(work, name, found.filters())
        scrap = work.fork()
        level = mean_from(scrap, name, Combination(forced=found.forced)).at(scrap, time)
        if not found.gains:
            return level
        part, driven = work.alias(("noise-driven", name), "v", "s", "v"), Combination(found.gains)
        if part not in system.equations:
            self.work = work.defining(
                replace(system, equations={**system.equations, part: Combination({part: UNIT}) - driven})
            )
            self._lines.append(Line(equals(track(part)(), written(driven)), say("the part that the noise drives")))
        return level + sample(part, time)

    def _split(self, variable: sp.Expr) -> tuple[sp.Expr, sp.Expr | None]:
        """The factor that is drawn once, and the sample that is not."""
        atoms = [own for own in variable.atoms(AppliedUndef) if own not in self.draws.laws]
        if atoms and (atoms[1:] or (variable / atoms[0]).has(atoms[0])):
            raise higher_moment()
        return (variable / atoms[0], atoms[0]) if atoms else (variable, None)

    def _has_transient(self, *variables: sp.Expr) -> bool:
        atoms = (self._split(own)[1] for own in variables)
        return not self.unrolls_all and any(atom is not None and atom.name in self._transient_names for atom in atoms)

    @property
    def _transient_names(self) -> Collection[str]:
        return self.unrolling.rules if self.is_timed and self.work.system.starts else ()

    def _level(self, atom: sp.Expr | None) -> sp.Expr:
        if atom is None:
            return sp.S.One
        if (noise := self.work.system.noises.get(atom.name)) is not None:
            return noise.mean
        self.show()
        return mean(self.work, atom.name).at(self.work, atom.args[0])

    def _stationary_covariance(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        work, noises = self.work, self.work.system.noises
        lag = sp.expand(first.args[0] - second.args[0])
        if not work.system.are_related(first.name, second.name):
            for atom in (first, second):
                require_known(work, atom.name, work.system.response(atom.name))
            return sp.S.Zero
        if not is_ahead(lag):
            first, second, lag = second, first, -lag
        if first.name in noises and second.name in noises:
            require_at_least(work, lag, 1)
            return work.system.noise_covariance(first.name, second.name) if lag == 0 else sp.S.Zero
        self.show()
        if lag.is_Integer:
            return far_covariance(work, first.name, second.name, int(lag))
        before = work.assumptions.range
        form, _ = covariance_form(work, first.name, second.name)
        work.assumptions.range = before
        require_at_least(work, lag, form.start)
        return form.as_expr().subs(TAU, lag)

    def mean_of(self, variable: sp.Expr) -> sp.Expr:
        if (variable,) not in self._moments:
            factor, atom = self._split(variable)
            if self._has_transient(variable):
                self.show()
                value = self.transients.mean(variable)
            else:
                value = expected(self.draws, factor * self._level(atom))
            self._moments[variable,] = self._facts[variable,] = neat(value)
        return self._moments[variable,]

    def covariance_of(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        key = tuple(in_order((first, second)))
        if key in self._moments:
            return self._moments[key]
        if self._has_transient(first, second):
            self.show()
            value = self.transients.covariance(first, second)
        else:
            # The samples are independent of what is drawn once, so this is the law of total covariance.
            (f, a), (g, b) = self._split(first), self._split(second)
            within = sp.S.Zero if a is None or b is None else self._stationary_covariance(a, b)
            value = expected(self.draws, f * g * within)
            if all(is_random(self.draws, own) or self._has_random_level(atom) for own, atom in ((f, a), (g, b))):
                f, g = f * self._level(a), g * self._level(b)
                value += expected(self.draws, f * g) - expected(self.draws, f) * expected(self.draws, g)
        self._moments[key] = self._facts[key] = neat(value)
        return self._moments[key]

    def _has_random_level(self, atom: sp.Expr | None) -> bool:
        return atom is not None and not self.work.system.is_filtered_noise(atom.name)

    def mean(self, value: sp.Expr) -> sp.Expr:
        return neat(sp.Add(*(c * (self.mean_of(own) if own != 1 else 1) for own, c in self.weights(value).items())))

    def pairs(self, left: sp.Expr, right: sp.Expr) -> dict[tuple[sp.Expr, sp.Expr], sp.Expr]:
        """The weight of each pair of variables that are correlated, in the covariance of two expressions."""
        ours, theirs = ({own: c for own, c in self.weights(side).items() if own != 1} for side in (left, right))
        # Noises at numbered times are paired by their time, since a long run holds thousands.
        by_time: dict[sp.Expr | None, list[sp.Expr]] = defaultdict(list)
        for own in in_order(theirs):
            by_time[self._white_time(own)].append(own)
        found: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
        for a in in_order(ours):
            time = self._white_time(a)
            for b in in_order(theirs) if time is None else (*by_time[time], *by_time[None]):
                if self.covariance_of(a, b) != 0:
                    key = (b, a) if (b, a) in found else (a, b)
                    found[key] = found.get(key, sp.S.Zero) + ours[a] * theirs[b]
        return found

    def _white_time(self, variable: sp.Expr) -> sp.Expr | None:
        is_white = isinstance(variable, AppliedUndef) and variable.name in self.work.system.noises
        return (
            variable.args[0]
            if is_white and variable.args[0].is_Integer and not self._has_random_level(variable)
            else None
        )

    def covariance(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        return neat(sp.Add(*(c * self.covariance_of(*pair) for pair, c in self.pairs(left, right).items())))

    @property
    def multiplies_variables(self) -> bool:
        """Whether a moment has needed more of two variables than that they are uncorrelated."""
        variables = {own for key in self._moments for own in key}
        return any(len(own.atoms(AppliedUndef) | (own.free_symbols & self.draws.constants)) > 1 for own in variables)

    def show(self) -> None:
        """Write the step in which the samples are replaced."""
        if self._lines:
            self.work.step("In terms of what is known", *abridged(self._lines, lambda line: line))
        self._lines = []

    def show_moments(self) -> None:
        """Write that step, and the moments that have been used of the random constants."""
        self.show()
        facts = {key: value for key, value in self._facts.items() if not any(own.has(AppliedUndef) for own in key)}
        self._facts = {}
        new = [key for key in facts if self.work.is_first(key)]
        if not any(own not in self.draws.laws or self.draws.laws[own].ends for key in new for own in key):
            return
        uniform = [
            own for own, law in self.draws.laws.items() if law.ends and any(v.has(own) for key in new for v in key)
        ]
        self.work.step(
            "Moments of the random constants",
            say(
                "An expectation over {name} is the integral over its range, divided by the length of that range.",
                name=listed(uniform),
            )
            if uniform
            else None,
            *abridged(new, lambda key: equals(moment_symbol(*key), facts[key])),
        )


def far_covariance(work: Work, first: str, second: str, lag: int) -> sp.Expr:
    """Beyond a finite memory it is 0, however far apart the times are."""
    if lag > _LONGEST_LAG:
        gains = [gain for name in (first, second) for gain in stationary_part(work, name).items()]
        if not all(source in work.system.noises and is_finite(gain) for source, gain in gains):
            raise Unanswerable("These times are more than {limit} steps apart.", limit=_LONGEST_LAG)
        if lag > sum(abs(gain.delay) + gain.numerator.degree for _, gain in gains):
            return sp.S.Zero
    return cross_covariance(work, first, second, lag)
