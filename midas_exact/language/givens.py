"""The given statements of an exercise, gathered into a `System`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import compare
from ..algebra.matrices import determinant
from ..algebra.region import Region
from ..algebra.transfer import UNIT, TransferFunction, as_transfer
from ..derivation.steps import Text, say
from ..system.network import System, Unsolvable
from ..system.signals import TAU, T, sample, samples_in
from ..system.sources import Described, Noise
from .descriptions import Description, Rule, covariance_rule, described, spectrum_function
from .equations import Equation, assign, equations_of, formula_of, refuse_circular, refuse_run_together
from .errors import Place, ReadError, did_you_mean
from .laws import CORRELATIONS, GivenDraws, laws_of, requirement, vector_of
from .names import FREQUENCIES, OPERATORS, moment_name, predicted, signal_pair
from .scope import Scope
from .starts import Onset, with_starts
from .syntax import Application, Chain, Node, Statement, Word, is_relation, only_argument, source
from .values import size_of

_COMPARISONS = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "!=": "!=", "=": "=="}
_LARGEST_CORRELATED_GROUP = 6


def signal_name(node: Node, time: str) -> str:
    """y or y(t), and nothing more."""
    if not isinstance(node, Word | Application):
        raise ReadError("The name of a signal is needed here.", node.place)
    if node.children and source(only_argument(node)) != time:
        raise ReadError(
            "The whole signal is meant here. Write {name}({time}).", node.children[0].place, name=node.name, time=time
        )
    return node.name


def is_at_one_time(node: Node, time: str) -> bool:
    return isinstance(node, Application) and not node.mentions(time)


def comparison(scope: Scope, node: Node) -> Boolean:
    if not isinstance(node, Chain) or not set(node.operators) <= _COMPARISONS.keys():
        raise ReadError("A comparison is needed here, such as |a| < 1 or 0 < K < 2.", node.place)
    sides = [scope.constant(part) for part in node.parts]
    return sp.And(
        *(compare(a - b, _COMPARISONS[op]) for op, a, b in zip(node.operators, sides, sides[1:], strict=False))
    )


def is_described(node: Node) -> bool:
    """Whether a clause gives a moment, a spectrum, a sample or an initial prediction, rather than a definition."""
    if not is_relation(node, "="):
        return False
    left = node.children[0]
    return isinstance(left, Application) and bool(
        left.name in (*OPERATORS, *CORRELATIONS) or moment_name(left.name) or predicted(left.name)
    )


def _has_range(statement: Statement, names: Collection[str]) -> bool:
    """Whether a line is restricted, which `for all w` does not do."""
    return any(word != "for" or len(own) != 1 or source(own[0]) not in names for word, _, own in statement.sections)


class _Given(NamedTuple):
    """A moment of two signals: a covariance (gamma), a correlation (rho), or the mean of their product (E)."""

    value: sp.Expr
    kind: str
    place: Place


@dataclass
class Givens:
    scope: Scope
    noise_names: Collection[str]
    equations: list[Equation] = field(default_factory=list)
    equation_nodes: list[Node] = field(default_factory=list)
    noises: dict[str, Noise] = field(default_factory=dict)
    descriptions: dict[str, Description] = field(default_factory=dict)
    measured: set[str] = field(default_factory=set)
    samples: dict[str, dict[int, sp.Expr]] = field(default_factory=dict)
    predictions: dict[tuple[str, int, int], sp.Expr] = field(default_factory=dict)
    region: Region = field(default_factory=Region)
    cross: dict[tuple[str, str, int], _Given] = field(default_factory=dict)
    listed: set[str] = field(default_factory=set)
    draws: GivenDraws = field(default_factory=GivenDraws)
    starts: dict[tuple[str, int], sp.Expr] = field(default_factory=dict)
    impulses: dict[tuple[str, str], tuple[sp.Expr, ...] | None] = field(default_factory=dict)
    onsets: dict[str, Onset] = field(default_factory=dict)
    formulas: dict[str, tuple[sp.Expr, Place]] = field(default_factory=dict)

    def assume(self, condition: Boolean, place: Place, message: Text | None = None) -> None:
        self.region = self.region.where(condition)
        if condition is not sp.true and self.region.is_empty():
            raise ReadError(message or say("This cannot hold together with the other givens."), place)

    def components(self, name: str) -> list[str]:
        return [f"{name}{i + 1}" for i in range(self.scope.sizes[name])] if name in self.scope.sizes else [name]

    def add_law(self, node: Chain) -> None:
        """That of a noise, of a random constant, or of an initial value."""
        left, scope = node.parts[0], self.scope
        is_initial = is_at_one_time(left, scope.time)
        names = self.components(getattr(left, "name", "") if is_initial else signal_name(left, scope.time))
        laws, rows = laws_of(scope, node, len(names))
        place = node.parts[1].children[-1].place
        for law in laws:
            condition, message = requirement(law)
            self.assume(condition, place, message)
        if is_initial:
            time = self.time_of(only_argument(left))
            self.draws.add_laws([sample(name, time) for name in names], laws, rows, node.place)
            self.add_starts(names, time, [sample(name, time) for name in names], node.place)
        elif getattr(left, "name", "") in scope.constants:
            self.draws.add_laws(list(map(scope.symbol, names)), laws, rows, node.place)
        else:
            for name, law in zip(names, laws, strict=True):
                if name in self.noises:
                    raise ReadError("The noise {name} is declared twice.", node.place, name=name)
                self.noises[name] = Noise(law.mean, law.variance)
            for i, j in combinations(range(len(names)), 2):
                self._set_cross(names[i], names[j], 0, _Given(rows[i][j], "gamma", place))

    def add_starts(self, names: Sequence[str], time: int, values: Sequence[sp.Expr], place: Place) -> None:
        for name, value in zip(names, values, strict=True):
            if (name, time) in self.starts or time in self.samples.get(name, ()):
                raise ReadError("{name} is given twice.", place, name=f"{name}({time})")
            self.starts[name, time] = value

    def add_value(self, node: Chain) -> None:
        """A signal at one time: a sample, or an initial value that is itself random."""
        left, right = node.parts
        assert isinstance(left, Application)
        names, time, scope = self.components(left.name), self.time_of(only_argument(left)), self.scope
        value = scope.value(right)
        is_random = isinstance(value, sp.Expr) and not value.has(T) and bool(samples_in(value))
        if is_random and not all(
            atom.name in self.noise_names and atom.args[0].is_Integer for atom in samples_in(value)
        ):
            raise ReadError("An initial value may hold numbers, random constants and samples of a noise.", right.place)
        values = [scope.scalar(right)] * len(names) if is_random else vector_of(scope, right, len(names))
        if is_random or any(own.name in scope.constants for entry in values for own in entry.free_symbols):
            self.add_starts(names, time, values, node.place)
            return
        for name, own in zip(names, values, strict=True):
            self.add_samples(name, time, [own], node.place)

    def add_equation(self, node: Chain, first: int | None = None) -> None:
        """`first` is the value of t from which it is said to hold."""
        self.equation_nodes.append(node)
        if (found := formula_of(self.scope, node)) is not None:
            name, value = found
            if name in self.formulas:
                raise ReadError("{name} is defined twice.", node.place, name=name)
            self.formulas[name] = value, node.place
            defined = {name: UNIT}
        else:
            own = equations_of(self.scope, node)
            self.equations += own
            defined = dict(item for equation in own for item in list(equation.left.gains.items())[:1])
        if first is not None:
            self.onsets |= {name: Onset(first - gain.delay, node.place) for name, gain in defined.items()}

    def add_samples(self, name: str, start: int, values: list[sp.Expr], place: Place) -> None:
        known = self.samples.setdefault(name, {})
        for time, value in enumerate(values, start):
            if time in known:
                raise ReadError(
                    "{name}({time}) is given twice. Say where these samples start, as in data {name}(5..8) = ...",
                    place,
                    name=name,
                    time=time,
                )
            known[time] = value

    def add_data(self, statement: Statement) -> str:
        first = statement.clauses[0]
        if not is_relation(first, "="):
            raise ReadError("Samples are given as data y = 1, 1/2, -0.5.", first.place)
        target, start = first.children[0], 1
        values = [self.scope.constant(node) for node in (first.children[1], *statement.clauses[1:])]
        if not isinstance(target, Word | Application):
            raise ReadError("The name of a signal is needed here.", target.place)
        if isinstance(target, Application) and source(only_argument(target)) != self.scope.time:
            span = target.parts[0]
            ends = [self.time_of(part) for part in (span.children if is_relation(span, "..") else [span])]
            start = ends[0]
            if len(ends) == 2 and ends[1] - start + 1 != len(values):
                raise ReadError(
                    "The times {start}..{value} call for {value2} samples, and there are {count}.",
                    span.place,
                    start=start,
                    value=ends[1],
                    value2=ends[1] - start + 1,
                    count=len(values),
                )
        self.add_samples(target.name, start, values, first.place)
        self.listed.add(target.name)
        return target.name

    def time_of(self, node: Node) -> int:
        return self.scope.whole(node, -(10**6), 10**6, say("A time"))

    def description(self, name: str, place: Place) -> Description:
        return self.descriptions.setdefault(name, Description(place))

    def add_moment(self, node: Chain, statement: Statement) -> None:
        left, right = node.parts
        assert isinstance(left, Application)
        if (name := predicted(left.name)) is not None:
            if not is_relation(only_argument(left), "|") or left.mentions(self.scope.time):
                raise ReadError(
                    "An initial condition looks like yhat(1|0) = 1. For a model class, start the line with model; for "
                    "an answer, with check.",
                    left.place,
                )
            now, then = map(self.time_of, left.parts[0].children)
            if now <= then or (name, now, then) in self.predictions:
                raise ReadError("This prediction is given twice, or does not look ahead.", left.place)
            if name not in self.scope.signals:
                raise ReadError(
                    "The exercise has no signal {name}.{hint}",
                    left.place,
                    name=name,
                    hint=did_you_mean(name, self.scope.signals),
                )
            self.predictions[name, now, then] = self.scope.constant(right)
        elif OPERATORS.get(left.name) == "cov" and any(
            getattr(own, "name", "") in self.scope.sizes for own in left.parts
        ):
            self._add_cross_matrix(left, right)
        elif left.name in (*OPERATORS, *CORRELATIONS):
            self._add_expectation(OPERATORS.get(left.name, "corr"), left, self.scope.constant(right))
        else:
            kind, name = moment_name(left.name) or ("", "")
            name, other = signal_pair(name or "y", self.scope.signals) or (name, name)
            argument = only_argument(left)
            if name != other:
                self._add_cross_moment(kind, (name, other), node, statement)
                return
            own = self.description(name, left.place)
            if kind == "Gamma" and own.spectrum is None and not _has_range(statement, FREQUENCIES):
                own.spectrum = spectrum_function(self.scope, argument, right)
            elif kind in ("gamma", "rho"):
                (own.rules if kind == "gamma" else own.correlations).append(
                    covariance_rule(self.scope, argument, right, statement)
                )
            else:
                raise ReadError("{name} is given twice, or cannot be given.", left.place, name=left.name)

    def _add_cross_matrix(self, left: Application, right: Node) -> None:
        if len(left.parts) != 2:
            raise ReadError("Write it as {usage}.", left.place, usage="cov(v1, v2) = [1/2; 1]")
        rows, columns = (self.components(signal_name(part, self.scope.time)) for part in left.parts)
        value = self.scope.value(right)
        if value != 0 and size_of(value) != f"{len(rows)}×{len(columns)}":
            raise ReadError("This matrix must be {rows}×{columns}.", right.place, rows=len(rows), columns=len(columns))
        entries = vector_of(self.scope, right, len(rows) * len(columns))
        for (first, second), entry in zip(product(rows, columns), entries, strict=True):
            if first in self.scope.constants:
                self.draws.add_moment("cov", [self.scope.symbol(first), self.scope.symbol(second)], entry, left.place)
            else:
                self._set_cross(first, second, 0, _Given(entry, "gamma", left.place))

    def _add_cross_moment(self, kind: str, pair: tuple[str, str], node: Chain, statement: Statement) -> None:
        left, right = node.parts
        if kind not in ("gamma", "rho"):
            raise ReadError("Give two signals their cross-covariance, lag by lag, as in gamma_yu(1) = 1/2.", left.place)
        rule = covariance_rule(self.scope, only_argument(left), right, statement)
        if rule.applies is None and rule.value == 0 and not statement.sections:
            return
        reach = range(-rule.reach - 2, rule.reach + 3)
        values = {lag: rule.value.subs(TAU, lag) for lag in reach if rule.applies is None or rule.applies(lag)}
        if all(name in self.noise_names for name in pair):
            values = {lag: value for lag, value in values.items() if value != 0 or (lag == 0 and rule.applies)}
        elif reach[0] in values or reach[-1] in values:
            raise ReadError("Give two signals their cross-covariance, lag by lag, as in gamma_yu(1) = 1/2.", left.place)
        for lag, value in values.items():
            self._set_cross(*pair, lag, _Given(value, kind, left.place))

    def _set_cross(self, first: str, second: str, lag: int, given: _Given) -> None:
        if (first, second, lag) in self.cross or (second, first, -lag) in self.cross:
            raise ReadError(
                "The covariance of {first} and {second} at this lag is given twice.",
                given.place,
                first=first,
                second=second,
            )
        self.cross[first, second, lag] = given

    def set_mean(self, name: str, value: sp.Expr, place: Place) -> None:
        if self.description(name, place).mean is not None:
            raise ReadError("The mean of {name} is given twice.", place, name=name)
        self.description(name, place).mean = value

    def _add_expectation(self, operator: str, left: Application, value: sp.Expr) -> None:
        scope = self.scope.claiming(
            lambda n: isinstance(n, Word) and n.name in self.scope.signals, lambda n: sample(source(n), T)
        )
        parts = [scope.scalar(part) for part in left.parts]
        factors = [
            base
            for part in parts
            for base, n in part.as_powers_dict().items()
            for _ in range(int(n) if n.is_Integer else 3)
        ]
        factors *= 1 + (operator == "var")
        is_pair = len(factors) == 2 and len(parts) == 1 + (operator in ("cov", "corr"))
        if all(self._is_drawn(own) for own in factors) and (is_pair or (operator, len(factors)) == ("E", 1)):
            kind = {"E": "product" if is_pair else "mean", "var": "cov"}.get(operator, operator)
            self.draws.add_moment(kind, factors, value, left.place)
            for atom in (own for own in factors if not own.is_Symbol):
                self.starts[atom.name, int(atom.args[0])] = atom
            return
        is_plain = all(samples_in(own) == [own] and (T - own.args[0]).is_Integer for own in factors)
        if is_plain and operator == "E" and len(parts) == len(factors) == 1:
            self.set_mean(factors[0].name, value, left.place)
            return
        if is_plain and is_pair:
            (first, second), lag = (own.name for own in factors), int(factors[0].args[0] - factors[1].args[0])
            if first != second:
                self._set_cross(
                    first, second, lag, _Given(value, {"E": "E", "corr": "rho"}.get(operator, "gamma"), left.place)
                )
                return
            if operator in ("var", "cov"):
                self.description(first, left.place).rules.append(
                    Rule(value, {lag, -lag}.__contains__, abs(lag), left.place)
                )
                return
        raise ReadError(
            "The moments that can be given are E[y(t)], var[y(t)], gamma_y(tau), and the covariance of two samples.",
            left.place,
        )

    def _is_drawn(self, value: sp.Expr) -> bool:
        """Whether it is a random constant, or a signal at a numbered time."""
        if value.is_Symbol:
            return value.name in self.scope.constants
        return samples_in(value) == [value] and bool(value.args[0].is_Integer) and value.name not in self.noise_names

    def _cross_covariances(self, sources: System) -> dict[tuple[str, str, int], sp.Expr]:
        found = {}
        for (first, second, lag), (value, kind, place) in self.cross.items():
            if missing := sorted({first, second} - {*sources.noises, *sources.described}):
                raise ReadError(
                    "{value} is not declared as a white noise, nor given by its covariance.{hint}",
                    place,
                    value=missing[0],
                    hint=did_you_mean(missing[0], self.noises),
                )
            if lag and {first, second} <= self.noises.keys():
                raise ReadError(
                    "White noises can be correlated at the same time only. Write {first} as a delayed {second} plus "
                    "another noise.",
                    place,
                    first=first,
                    second=second,
                )
            if kind == "E":
                value -= sources.source_mean(first) * sources.source_mean(second)
            elif kind == "rho":
                if not {first, second} <= self.noises.keys():
                    raise ReadError("Give the cross-covariance in place of the correlation.", place)
                value *= sp.sqrt(self.noises[first].variance * self.noises[second].variance)
            found[first, second, lag] = value
        return found

    def _require_possible(
        self, pairs: Mapping[frozenset[str], sp.Expr], variances: Mapping[frozenset[str], sp.Expr], place: Place
    ) -> None:
        """No principal minor of a covariance matrix may be negative."""
        names, entries = sorted(set().union(*pairs)), {**pairs, **variances}
        for size in range(2, min(len(names), _LARGEST_CORRELATED_GROUP) + 1):
            for group in combinations(names, size):
                rows = [[entries.get(frozenset((a, b)), sp.S.Zero) for b in group] for a in group]
                message = say(
                    "Nothing has these covariances: they are too large for the variances of {names}.",
                    names=", ".join(group),
                )
                self.assume(compare(determinant(rows), ">="), place, message)

    def system(self, names: frozenset[str]) -> System:
        for name, own in self.descriptions.items():
            if name in self.noises:
                raise ReadError(
                    "{name} is a white noise, so its moments are already fixed. To test a value, start the line with "
                    "check.",
                    own.place,
                    name=name,
                )
        for name, (_, place) in self.formulas.items():
            if name in self.noises or name in self.descriptions:
                raise ReadError("{name} is defined twice.", place, name=name)
        equations = assign(self.equations, {*self.noises, *self.descriptions, *self.formulas}, self.measured)
        filters = {name: self.scope.defined(name, d.body.place) for name, d in self.scope.definitions.items()}
        processes = {name: described(name, own) for name, own in self.descriptions.items()}
        cross = self._cross_covariances(System(noises=self.noises, described=processes))
        correlations = {frozenset(key[:2]): value for key, value in cross.items() if set(key[:2]) <= self.noises.keys()}
        draws = self.draws.draws()
        if correlations:
            variances = {frozenset([name]): noise.variance for name, noise in self.noises.items()}
            self._require_possible(correlations, variances, list(self.cross.values())[-1].place)
        for _, place in list(self.draws.moments.values())[-1:]:
            variances = {frozenset([str(own)]): law.variance for own, law in draws.laws.items()}
            pairs = {frozenset(map(str, pair)): value for pair, value in draws.covariances.items()}
            for law in draws.laws.values():
                condition, message = requirement(law)
                self.assume(condition, place, message)
            self._require_possible(pairs, variances, place)
        system = System(
            equations,
            self.noises,
            correlations,
            processes | dict.fromkeys(self.formulas, Described()),
            frozenset(self.measured),
            {
                name: as_transfer(w)
                for name, w in filters.items()
                if isinstance(w, TransferFunction) or self.scope.is_filter(name)
            },
            self.samples,
            self.predictions,
            self.region,
            names=names,
            cross_lags={key: value for key, value in cross.items() if frozenset(key[:2]) not in correlations},
            starts=self.starts,
            draws=draws,
            impulses=self.impulses,
            formulas={name: value for name, (value, _) in self.formulas.items()},
        )
        refuse_circular(system, {name: place for name, (_, place) in self.formulas.items()})
        system = with_starts(system, self.listed, self.onsets)
        free = {name for name in system.signals if system.is_free(name)}
        refuse_run_together(self.equation_nodes, free - self.measured - self.samples.keys(), set(system.signals))
        for equation, name in ((e, n) for e in self.equations for n, whole in equations.items() if whole is e.whole):
            try:
                system.response(name)
            except Unsolvable as fault:
                raise ReadError(
                    "The equations of {names} are not independent, so they fix no solution.",
                    equation.place,
                    names=", ".join(fault.signals),
                ) from None
        return system
