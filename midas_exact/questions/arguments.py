"""The arguments of a quantity, read with errors that say what would be right."""

import re
from collections.abc import Callable
from dataclasses import field, replace
from itertools import count, takewhile
from typing import Any

import sympy as sp

from ..derivation.build import named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language import limits
from ..language.descriptions import frequency_in
from ..language.echo import echo
from ..language.errors import ReadError, did_you_mean
from ..language.exercise import Exercise
from ..language.names import FREQUENCIES, is_greek, moment_name, predicted, signal_pair
from ..language.scope import FUNCTIONS, Scope
from ..language.syntax import Application, Node, Statement, Word, is_relation, only_argument, source, with_nodes
from ..language.values import Matrix, Value, as_column, as_expression, size_of
from ..runtime.immutable import immutable
from ..system.model import Model
from ..system.network import System
from ..system.signals import OMEGA, TAU, T, parameter, predicted_sample, prediction_of, sample, samples_in

LAG_NAMES = ("tau", "k", "h", "n", "l", "m", "s")
SECOND_TIMES = ("s", "r", "k", "n", "m", "j", "t1", "t2", "n1", "n2")
INFINITY = ("oo", "inf", "infinity")


def plausible_signals(system: System) -> list[str]:
    """Those that a question may mean if it names none: the ones that feed no other."""
    if outputs := list(dict.fromkeys(model.output for model in system.models)):
        return outputs
    if system.equations or system.described:
        return system.sensors
    sampled = [name for name in (*system.samples, *system.records) if name not in system.measured]
    return ["y"] if "y" in system.signals else sampled or system.outputs


def vectors_of(exercise: Exercise) -> dict[str, list[str]]:
    """The components of each vector signal. Beside x1 and x2, a name x that is not taken stands for them."""
    scope, system = exercise.scope, exercise.system
    found = {
        name: [f"{name}{i + 1}" for i in range(size)]
        for name, size in scope.sizes.items()
        if name not in scope.constants
    }
    for stem in (name[:-1] for name in system.signals if re.fullmatch(r"[A-Za-z]+1", name)):
        names = list(takewhile(system.signals.__contains__, (f"{stem}{i}" for i in count(1))))
        if len(names) > 1 and stem not in system.names:
            found[stem] = names
    return found


@immutable
class Arguments:
    exercise: Exercise
    node: Word | Application
    subscript: str
    usage: str
    # Reads a quantity that stands among the arguments.
    query_of: Callable[[Exercise, Node], Any] = lambda *_: None
    # Whether the hats are Kalman's, which may be of vectors, at numbered times, and from later data.
    by_kalman: bool = False
    _read: set[int] = field(default_factory=set)

    @property
    def scope(self) -> Scope:
        return self.exercise.scope

    def misuse(self, node: Node | None = None) -> ReadError:
        return ReadError("Write it as {usage}.", (node or self.node).place, usage=self.usage)

    def _is_option(self, node: Node, names: tuple[str, ...]) -> bool:
        word = node.children[0] if is_relation(node, "=") else node
        return isinstance(word, Word) and word.name in names

    def take(self, least: int, most: int | None = None, options: tuple[str, ...] = ()) -> list[Node]:
        """The arguments that are not among the named options."""
        found = [node for node in self.node.children if not self._is_option(node, options)]
        if not least <= len(found) <= (least if most is None else most) or any(
            is_relation(node, "=") for node in found
        ):
            raise self.misuse()
        self._read.update(map(id, found))
        return found

    def rest(self) -> list[Node]:
        """All that have not been read yet."""
        found = [node for node in self.node.children if id(node) not in self._read]
        self._read.update(map(id, found))
        return found

    def option(self, name: str) -> Node | None:
        """The value of an option such as lags=5."""
        node = next((node for node in self.node.children if self._is_option(node, (name,))), None)
        if node is not None and not node.children:
            raise ReadError("The option {name} needs a value, as in {name}=1.", node.place, name=name)
        self._read.add(id(node))
        return None if node is None else node.children[1]

    def without(self, option: str) -> "Arguments":
        """The same arguments less one option, which share the record of what has been read."""
        rest = tuple(node for node in self.node.children if not self._is_option(node, (option,)))
        node = Application(self.node.place, rest, self.node.name) if rest else Word(self.node.place, self.node.name)
        return replace(self, node=node)

    def flag(self, *names: str) -> str | None:
        """The first of some options that take no value and exclude one another."""
        node = next((node for node in self.node.children if isinstance(node, Word) and node.name in names), None)
        self._read.add(id(node))
        return None if node is None else source(node)

    def finish(self) -> None:
        """Refuse an argument that nothing has read."""
        if unread := [node for node in self.node.children if id(node) not in self._read]:
            raise ReadError(
                "{text} is not used here. Write it as {usage}.",
                unread[0].place,
                text=source(unread[0]),
                usage=self.usage,
            )

    def known(self, name: str, node: Node, filters: bool = False) -> str:
        system = self.exercise.system
        names = [*system.signals, *(system.filters if filters else ())]
        if name in self.scope.sizes:
            raise ReadError("{name} is a vector. Ask about one component, such as {name}1.", node.place, name=name)
        if name not in names:
            hint = did_you_mean(name, names) or (
                say(" The signals are {names}.", names=", ".join(names)) if names else None
            )
            raise ReadError("The exercise has no signal {name}.{hint}", node.place, name=name, hint=hint)
        return name

    def default_signal(self) -> str:
        if self.subscript:
            return self.known(self.subscript, self.node)
        outputs = plausible_signals(self.exercise.system)
        if len(outputs) > 1:
            raise ReadError("Say which signal is meant: {names}.", self.node.place, names=", ".join(outputs))
        if not outputs:
            raise self.misuse()
        return outputs[0]

    def after_subject(self, least: int, most: int, options: tuple[str, ...] = ()) -> tuple[Node | None, list[Node]]:
        """The signal or the path, which may be left out, and between `least` and `most` further arguments."""
        nodes = self.take(least, most + (not self.subscript), options)
        if nodes and not self.subscript and (len(nodes) > most or (len(nodes) > least and self._is_subject(nodes[0]))):
            return nodes[0], nodes[1:]
        return None, nodes

    def _is_subject(self, node: Node) -> bool:
        if not isinstance(node, Word | Application):
            return is_relation(node, "->")
        if node.name in self.scope.signals:
            # In Gamma(w) the letter is the frequency, even beside a noise w.
            return not (moment_name(self.node.name) and node.name in (*FREQUENCIES, *LAG_NAMES) and not node.children)
        indices = {*LAG_NAMES, *FREQUENCIES, *INFINITY, *FUNCTIONS, *self.scope.bound, *self.scope.operators, "pi"}
        is_constant = node.name in self.scope.definitions and not self.scope.is_filter(node.name)
        return not (node.name in indices or is_constant or (moment_name(self.node.name) and not node.children))

    def pair_and(self, least: int, most: int, options: tuple[str, ...] = ()) -> tuple[tuple[str, str], list[Node]]:
        """The two signals of a moment, from its subscript or its first argument, and the arguments that follow."""
        first, rest = self.after_subject(least, most, options)
        return self.pair() if first is None else (self.signal(first),) * 2, rest

    def single_and(self, least: int, most: int, options: tuple[str, ...] = ()) -> tuple[str, list[Node]]:
        (first, second), rest = self.pair_and(least, most, options)
        if first != second:
            raise self.misuse()
        return first, rest

    def operand(self) -> tuple[sp.Expr, Formula]:
        """The one argument of a moment and how it is written; with none, the signal."""
        if nodes := self.take(0, 1):
            return self.samples(nodes[0]), self.shown(nodes[0])
        return sample(self.default_signal(), T), named(self.default_signal())

    def shown(self, node: Node) -> Formula:
        def without_flag(part: Node) -> Node:
            return (
                replace(part, parts=part.parts[:1])
                if isinstance(part, Application) and self._is_prediction(part)
                else part
            )

        (plain,) = with_nodes(Statement((node,)), without_flag).clauses
        return echo(self.scope.claiming(self._is_prediction, self.scope.value), plain)

    def _is_prediction(self, node: Node) -> bool:
        return isinstance(node, Application) and node.name not in self.scope.signals and bool(predicted(node.name))

    def _prediction(self, node: Application) -> Value:
        own = Arguments(self.exercise, node, predicted(node.name) or "", "yhat(t|t-2)", by_kalman=self.by_kalman)
        time, horizon = own.instants()
        if not isinstance(horizon, int) or not (time.has(T) or self.by_kalman):
            raise own.misuse()
        names = vectors_of(self.exercise).get(own.subscript) if self.by_kalman else None
        return as_column([predicted_sample(name, time, horizon) for name in names or [own.single()]])

    def signal(self, node: Node | None, filters: bool = False) -> str:
        system = self.exercise.system
        if node is None and filters and not system.signals and len(system.filters) == 1:
            return next(iter(system.filters))
        if node is None:
            return self.default_signal()
        if not isinstance(node, Word | Application) or (
            node.children and source(only_argument(node)) not in (self.scope.time, *self.scope.operators)
        ):
            raise self.misuse(node)
        return self.known(node.name, node, filters)

    def only_signal(self, filters: bool = False) -> str:
        return self.signal(next(iter(self.take(0, 1)), None), filters)

    def path(self, node: Node | None) -> tuple[str, str | None]:
        """The signal, and the source if one is named."""
        if node is not None and is_relation(node, "->"):
            return self.signal(node.children[1]), self.signal(node.children[0])
        return self.signal(node, filters=True), None

    def pair(self) -> tuple[str, str]:
        return signal_pair(self.subscript, self.exercise.system.signals) or (self.default_signal(),) * 2

    def single(self) -> str:
        first, second = self.pair()
        if first != second:
            raise self.misuse()
        return first

    def is_variable(self, node: Node) -> bool:
        return (
            isinstance(node, Word)
            and node.name in LAG_NAMES
            and node.name not in self.scope.definitions
            and not isinstance(self.scope.bound.get(node.name), sp.Integer)
        )

    def lag(self, node: Node) -> sp.Expr:
        """A whole number, or τ for a formula."""
        if self.is_variable(node):
            return TAU
        return sp.Integer(self.scope.whole(node, -limits.HORIZON, limits.HORIZON, say("The lag")))

    def count(self, node: Node, what: Text, least: int = 1) -> int:
        return self.scope.whole(node, least, limits.HORIZON, what)

    def horizon(self, node: Node, least: int = 1) -> sp.Expr:
        """A number of steps, a name for any number, or oo."""
        if isinstance(node, Word) and node.name in INFINITY:
            return sp.oo
        if self.is_variable(node) and parameter(source(node)) in self.exercise.system.symbols:
            raise ReadError(
                "{text} is a parameter of the system. Use another letter for the steps.", node.place, text=source(node)
            )
        return (
            sp.Symbol(source(node))
            if self.is_variable(node)
            else sp.Integer(self.count(node, say("The horizon"), least))
        )

    def free_index(self) -> sp.Symbol:
        """A letter to count steps with, which is no parameter of the exercise."""
        taken = {symbol.name for symbol in self.exercise.system.symbols}
        return sp.Symbol(next((name for name in LAG_NAMES[1:] if name not in taken), "k"))

    def frequency(self, node: Node) -> sp.Expr:
        if isinstance(node, Word) and node.name in FREQUENCIES and node.name not in self.scope.definitions:
            return self.scope.scalar(node) if node.name in self.scope.bound else OMEGA
        if frequency_in(node):
            return OMEGA
        if self.scope.has_operator(node):
            raise ReadError("Ask for the spectrum at a frequency, as in Gamma_y(w) or Gamma_y(pi/2).", node.place)
        if node.mentions("j") or node.mentions("i"):
            raise ReadError("Give the frequency itself, as in Gamma_y(pi/2).", node.place)
        return self.constant(node)

    def samples(self, node: Node) -> sp.Expr:
        """An expression in signals, where a bare name means its value at time t."""
        first, *others = self.components(node)
        if others:
            name = next(
                (
                    own.name
                    for own in node.walk()
                    if isinstance(own, Word | Application) and own.name in self.scope.sizes
                ),
                source(node),
            )
            raise ReadError("{name} is a vector. Ask about one component, such as {name}1.", node.place, name=name)
        return first

    def _free_letters(self, node: Node) -> dict[str, sp.Symbol]:
        """Those for any lag, and those for a second time, as in y(s)."""
        scope = self.scope
        taken = {*scope.definitions, *scope.bound, scope.time, *scope.signals}
        taken.update(own.name for own in self.exercise.system.parameters)
        times = (part.children[0] for part in self.node.walk() if scope.is_sample(part))
        alone = (word for own in times if not own.mentions(scope.time) for word in own.walk() if isinstance(word, Word))
        letters = dict.fromkeys(LAG_NAMES, TAU) | {
            word.name: sp.Symbol(word.name) for word in alone if word.name in SECOND_TIMES
        }
        letters |= dict.fromkeys(INFINITY, sp.Symbol("oo"))
        return {name: symbol for name, symbol in letters.items() if name not in taken}

    def components(self, node: Node) -> list[sp.Expr]:
        """Those of a vector expression, or the one of a scalar."""
        vectors, letters = vectors_of(self.exercise), self._free_letters(node)

        def is_bare(part: Node) -> bool:
            is_operator = isinstance(part, Word) and part.name in self.scope.operators and part is not node
            return isinstance(part, Word) and part.name in {*self.scope.signals, *vectors} and not is_operator

        def is_vector(part: Node) -> bool:
            return isinstance(part, Application) and part.name in vectors and len(part.parts) == 1

        def atom_of(part: Node) -> Value:
            assert isinstance(part, Word | Application)
            if self._is_prediction(part) and isinstance(part, Application):
                return self._prediction(part)
            time = sp.expand(self.scope.binding(**letters).scalar(part.children[0])) if part.children else T
            return as_column([sample(name, time) for name in vectors.get(part.name, [part.name])])

        scope = self.scope.binding(**letters)
        value = scope.claiming(lambda own: is_bare(own) or is_vector(own) or self._is_prediction(own), atom_of).value(
            node
        )
        if isinstance(value, Matrix) and value.shape[1] > 1:
            raise ReadError("A {size} matrix stands where one signal should.", node.place, size=size_of(value))
        found = [as_expression(row[0], node.place) for row in (value.rows if isinstance(value, Matrix) else [[value]])]

        def place_of(name: str) -> Node:
            return next((part for part in node.walk() if getattr(part, "name", "") == name), node)

        for atom in (atom for own in found for atom in samples_in(own)):
            self.known(name := prediction_of(atom.name)[0], place_of(name))
            if abs(atom.args[0].as_coeff_Add()[0]) > limits.HORIZON:
                raise ReadError("This time is beyond the limit of {limit}.", node.place, limit=limits.HORIZON)
        for symbol in (
            set().union(*(own.free_symbols for own in found)) - {T, *letters.values()} - self.exercise.system.parameters
        ):
            self.known(symbol.name, place_of(symbol.name))
        return found

    def models(self, nodes: list[Node]) -> tuple[Model, ...]:
        """The class that a label among the arguments names; with no label, all of them."""
        models = self.exercise.system.models
        if not models:
            raise ReadError("This needs a model class. Add a line such as: model AR(1)", self.node.place)
        labels = {model.label: model for model in models}
        unknowns = {unknown.name for model in models for unknown in model.unknowns}
        names = [(source(node), node) for node in nodes if source(node) not in ("theta", *unknowns)]
        for name, node in names:
            if name not in labels:
                raise ReadError(
                    "There is no model {name}.{hint}", node.place, name=name, hint=did_you_mean(name, labels)
                )
        return tuple(labels[name] for name, _ in names) or models

    def model(self, nodes: list[Node] | None = None) -> Model:
        if nodes is None:
            nodes = [node for node in self.node.children if not is_relation(node, "=")]
            self._read.update(map(id, nodes))
        models = self.models(nodes)
        if len(models) > 1:
            raise ReadError(
                "Say which model is meant, as in {name}({label}).",
                self.node.place,
                name=self.node.name,
                label=models[0].label,
            )
        return models[0]

    def point(self, model: Model) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """Values for the unknowns, given as a = 1/2."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for node in (node for node in self.node.children if is_relation(node, "=")):
            name = source(node.children[0])
            if parameter(name) in found:
                raise ReadError("{name} is given twice.", node.place, name=name)
            if parameter(name) not in model.unknowns:
                raise ReadError(
                    "{name} is not an unknown of the model. They are {names}.",
                    node.place,
                    name=name,
                    names=", ".join(map(str, model.unknowns)),
                )
            found[parameter(name)] = self.constant(node.children[1])
            self._read.add(id(node))
        return tuple(found.items())

    def constant(self, node: Node) -> sp.Expr:
        """A value in numbers and in the exercise's own parameters."""
        value = self.scope.constant(node)
        for stranger in sorted(value.free_symbols - self.exercise.system.parameters, key=str):
            if len(stranger.name.rstrip("0123456789")) > 1 and not is_greek(stranger.name):
                raise ReadError("{stranger} is not a name of this exercise.", node.place, stranger=stranger)
        return value

    def instants(self) -> tuple[sp.Expr, int | sp.Expr]:
        """The time and the horizon of yhat(time|earlier)."""
        (node,) = self.take(1, options=("kalman",) * self.by_kalman)
        if not is_relation(node, "|"):
            raise self.misuse(node)
        now, then = (sp.expand(self.scope.scalar(part)) for part in node.children)
        if (now - then).is_Symbol and (now - then).name in INFINITY and T in (now, then):
            return T, sp.oo
        if (now - then).is_Symbol and (now - then).name in LAG_NAMES and T in (now, then):
            if now - then in self.exercise.system.symbols:
                raise ReadError(
                    "{text} is a parameter of the system. Use another letter for the steps.",
                    node.place,
                    text=now - then,
                )
            return now, now - then
        if not (now - then).is_Integer or not (now.is_Integer or (now - T).is_Integer):
            raise ReadError(
                "The horizon must be a whole number or k, as in yhat(t|t-2), yhat(t+k|t) or yhat(6|5).",
                node.place,
            )
        if not 1 <= (max(abs(now - then), 1) if self.by_kalman else now - then) <= limits.HORIZON:
            raise ReadError(
                "The time before the bar must be 1 to {limit} steps later than the one after it.",
                node.place,
                limit=limits.HORIZON,
            )
        return now, int(now - then)


def state_name(exercise: Exercise) -> str | None:
    """That of the one state, or of the vector that the states make up."""
    states = exercise.system.states
    whole = (name for name, own in vectors_of(exercise).items() if set(own) == set(states))
    return states[0] if len(states) == 1 else next(whole, None)


def is_in_states(system: System) -> bool:
    """Whether the exercise is written with x(t+1)."""
    return any(system.equations[name].gains[name].delay < 0 for name in system.states)


def only_vector(exercise: Exercise) -> str | None:
    """The vector whose components are all that the equations define."""
    return next(
        (name for name, own in vectors_of(exercise).items() if set(own) == exercise.system.equations.keys()), None
    )
