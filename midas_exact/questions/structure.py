"""Questions about transfer functions and equations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import sympy as sp

from ..algebra.transfer import TransferFunction
from ..derivation.build import named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..runtime.immutable import immutable
from ..solvers.canonical.noncausal import with_stationary_solution
from ..solvers.instants import stationarity as instants
from ..solvers.spectra import complex_forms
from ..solvers.spectra.bode import bode
from ..solvers.structure import backshift, classification, paths, representation, stationarity
from ..system.model import Model
from ..system.network import System
from ..system.signals import OMEGA
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import Arguments
from .query import Entry, EquationQuery, FilterQuery, Query, ScalarQuery, Trait, TruthQuery, ValuesQuery
from .shapes import OfSignal, at_frequency
from .terms import Term

_STRUCTURAL = Trait.STRUCTURAL | Trait.UNCONDITIONAL
_OF_ANY_FILTER = _STRUCTURAL | Trait.OF_ANYTHING
_FILTER = "transfer filter plane complex"
_MINIMUM_PHASE = ("minimum phase", "a fase minima", "transfer filter condition")
_GAIN = r"[WGH]\((z|q)\)"


def is_steady(system: System, name: str) -> bool:
    """Whether a signal is stationary just if its filters are stable."""
    return system.is_filtered_noise(name) and not system.is_started(name) and not system.is_noncausal


@immutable
class OfPath:
    """The path to a signal from `source`, or from what drives it; or a named filter."""

    signal: str
    source: str | None = None

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(*a.path(next(iter(a.take(0, 1)), None)))

    def subjects(self) -> Sequence[str | Model]:
        return (self.signal,) if self.source is None else (self.signal, self.source)

    def path(self, work: Work) -> paths.Path:
        return paths.path(work, self.signal, self.source)

    @property
    def shown(self) -> Formula:
        return named(self.signal)

    @property
    def subject(self) -> Text:
        if self.source:
            return say("the path from {source} to {signal}", source=named(self.source), signal=self.shown)
        return say("{part}", part=self.shown)

    @property
    def of(self) -> Text:
        if self.source:
            return say("from {source} to {signal}", source=named(self.source), signal=self.shown)
        return say("of {signal}", signal=self.shown)

    def is_process(self, system: System) -> bool:
        return self.source is None and self.signal in system.signals


class Classification(OfSignal, Query[str]):
    entry = Entry(
        "classify",
        "classify(y)",
        "Class and orders, as given and in canonical form",
        _STRUCTURAL,
        terms=(
            Term(
                "classify({signal})",
                "kind of process | classify",
                "tipo di processo | classificare",
                "order arma ar ma identify lag input member",
            ),
            Term("classify({signal})", "orders | process belongs", "ordini", "kind", "input !model !plant"),
            Term("classify({signal})", "identify the process", "identificare il processo", needs="!model !bare"),
        ),
    )

    def solve(self, work: Work) -> Result[str]:
        return classification.classify(work, self.signal)

    def wording(self, system: System) -> Text:
        return say("What kind of process is {subject}?", subject=named(self.signal))


class Transfer(OfPath, FilterQuery):
    entry = Entry(
        "transfer",
        "transfer(u -> y)",
        "Transfer function, after cancelling",
        _OF_ANY_FILTER,
        aliases=("transfer_function", "tf"),
        terms=(
            Term(
                "transfer({path})",
                "transfer function | operator form",
                "funzione di trasferimento | forma operatoriale",
                "transfer operator filter noise part",
                symbols=_GAIN,
                symbols_suffice=True,
            ),
        ),
    )

    def solve(self, work: Work) -> Result[TransferFunction]:
        if self.source and self.signal not in work.system.noises:
            return representation.transfer(work, self.source, self.signal)
        return paths.transfer_of(work, self.path(work))

    def noun(self, system: System) -> Text:
        return say("the transfer function {of}", of=self.of)


class DifferenceEquation(OfSignal, EquationQuery[sp.Expr]):
    entry = Entry(
        "equation",
        "equation(y)",
        "One difference equation for the signal",
        _STRUCTURAL,
        terms=(
            Term(
                "equation({signal})",
                "difference equation | recursive equation | time-domain representation",
                "equazione alle differenze | equazione ricorsiva | rappresentazione nel dominio del tempo",
                "equation recursive timedomain unique",
                "!described",
            ),
            Term(
                "canonical({signal})",
                "difference equation | ARMA model | generating filter | process with this spectrum | model with this "
                "spectrum",
                "equazione alle differenze | modello ARMA | filtro generatore",
                "equation spectrum covariance ma ar arma",
                "described !model",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return representation.equation(work, self.signal)

    def wording(self, system: System) -> Text:
        return say("Write one difference equation for {subject}.", subject=named(self.signal))


class Poles(OfPath, ValuesQuery):
    entry = Entry(
        "poles",
        "poles(y)",
        "Poles in z, with multiplicity and those at 0",
        _OF_ANY_FILTER,
        ("ar-sign",),
        aliases=("poli",),
        terms=(Term("poles({path})", "poles", "poli", _FILTER, symbols=_GAIN),),
    )
    ordered = False

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return paths.poles(work, self.path(work))

    def noun(self, system: System) -> Text:
        return say("the poles {of}", of=self.of)


class Zeros(OfPath, ValuesQuery):
    entry = Entry(
        "zeros",
        "zeros(y)",
        "Zeros in z, with multiplicity and those at 0",
        _OF_ANY_FILTER,
        aliases=("zeri", "zeroes"),
        terms=(Term("zeros({path})", "zeros", "zeri", _FILTER, symbols=_GAIN),),
    )
    ordered = False

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return paths.zeros(work, self.path(work))

    def noun(self, system: System) -> Text:
        return say("the zeros {of}", of=self.of)


@immutable
class Stationary(OfPath, TruthQuery):
    entry = Entry(
        "stationary",
        "stationary(y)",
        "Poles strictly inside the unit circle, and a constant mean",
        _OF_ANY_FILTER,
        aliases=("stable", "stationarity", "stability"),
        terms=(
            Term(
                "stationary({path})",
                "stationary | stationarity",
                "stazionario | stazionarietà",
                "transfer filter stable condition",
                symbols=_GAIN,
            ),
            Term("stationary({path})", "stable", "stabile", "transfer filter condition", "steady !whole-plant", _GAIN),
            Term("stable({path})", "stable", "stabile", "transfer filter condition", "!steady !whole-plant", _GAIN),
            Term("stable({state})", "stable", "stabile", "condition", "whole-plant"),
        ),
    )
    # Stability is asked for, of a signal for which that is not the same as stationarity.
    is_of_filter: bool = False

    @classmethod
    def read(cls, a: Arguments) -> Self:
        own = super().read(a)
        is_apart = not is_steady(a.exercise.system, own.signal)
        return replace(own, is_of_filter=is_apart and a.node.name.lower().startswith("stab"))

    def is_process(self, system: System) -> bool:
        return super().is_process(system) and not self.is_of_filter

    def prepared(self, work: Work) -> Work:
        is_plain = work.system.is_filtered_noise(self.signal) or not self.is_process(work.system)
        return super().prepared(work) if is_plain else work

    def solve(self, work: Work) -> Result[Truth]:
        system = work.system
        if self.is_process(system):
            if system.is_started(self.signal) or not system.is_filtered_noise(self.signal):
                return instants.stationary(work, self.signal)
            return stationarity.stationary(with_stationary_solution(work), self.signal)
        return stationarity.stable_filter(work, self.signal, self.path(work).gain)

    def wording(self, system: System) -> Text:
        if self.is_process(system):
            return say("Is {subject} stationary?", subject=self.subject)
        return say("Is {subject} stable?", subject=self.subject)

    def as_requirement(self, system: System) -> Text | None:
        if self.is_process(system):
            return say("{subject} is stationary", subject=self.subject)
        return say("{subject} is stable", subject=self.subject)


class Causal(Stationary):
    entry = Entry(
        "causal",
        "causal(y)",
        "Stationary, and independent of future noise",
        _OF_ANY_FILTER,
        aliases=("causality",),
        terms=(Term("causal({path})", "causal", "causale"),),
    )

    def solve(self, work: Work) -> Result[Truth]:
        if not self.is_process(work.system):
            return super().solve(work)
        if not work.system.is_filtered_noise(self.signal):
            return Stationary(self.signal).solve(work)
        return stationarity.causal(work, self.signal)

    def wording(self, system: System) -> Text:
        return say("Is {subject} causal?", subject=self.subject) if self.is_process(system) else super().wording(system)

    def as_requirement(self, system: System) -> Text | None:
        return say("{subject} is causal", subject=self.subject)


class Invertible(OfPath, TruthQuery):
    entry = Entry(
        "invertible",
        "invertible(y)",
        "Zeros strictly inside the unit circle",
        _OF_ANY_FILTER,
        aliases=("invertibility",),
        terms=(
            Term(
                "invertible({path})",
                "invertible",
                "invertibile",
                "transfer filter condition",
                symbols=_GAIN,
            ),
            Term("invertible({path})", *_MINIMUM_PHASE, "!input", _GAIN),
            Term("invertible({path})", *_MINIMUM_PHASE, "input named", _GAIN),
            Term("invertible({input} -> {signal})", *_MINIMUM_PHASE, "input !named !path", _GAIN),
            Term("invertible({path})", *_MINIMUM_PHASE, "input path", _GAIN),
        ),
    )

    def solve(self, work: Work) -> Result[Truth]:
        return paths.invertible(work, self.path(work))

    def wording(self, system: System) -> Text:
        return say("Is {subject} invertible?", subject=self.subject)

    def as_requirement(self, system: System) -> Text | None:
        return say("{subject} is invertible", subject=self.subject)


@immutable
class BackshiftRoots(OfPath, ValuesQuery):
    entry = Entry(
        "roots",
        "roots(y)",
        "Roots of the AR polynomial in B; with the option `ma`, of the MA polynomial",
        _STRUCTURAL,
        terms=(
            Term(
                "roots({path})",
                "roots of the AR polynomial | roots",
                "radici del polinomio autoregressivo",
                "polynomial operator",
                symbols=r"[pP]hi\([BLz]\)",
            ),
            Term(
                "roots({path}, ma)",
                "roots of the MA polynomial",
                "radici del polinomio a media mobile",
                "operator",
                symbols=r"[tT]heta\([BLz]\)",
            ),
            Term("roots({path}, ma)", "MA roots", "radici MA", "polynomial"),
            Term("roots({path})", "AR roots", "radici AR", "polynomial"),
        ),
    )
    ordered = False
    moving_average: bool = False

    @classmethod
    def read(cls, a: Arguments) -> Self:
        return cls(*a.path(next(iter(a.take(0, 1, ("ma", "ar"))), None)), a.flag("ma", "ar") == "ma")

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return backshift.roots(work, self.path(work), self.moving_average)

    def noun(self, system: System) -> Text:
        if self.moving_average:
            return say("the roots of the MA polynomial {of}", of=self.of)
        return say("the roots of the AR polynomial {of}", of=self.of)


class Delay(OfPath, ScalarQuery):
    entry = Entry(
        "delay",
        "delay(u -> y)",
        "Steps before an input first affects the output",
        _STRUCTURAL,
        terms=(
            Term("delay({input} -> {signal})", "delay", "ritardo", "input identify", "input !named"),
            Term("delay({path})", "delay", "ritardo", "input identify", "path"),
            Term("delay({path})", "delay", "ritardo", "input identify", "named"),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return paths.delay(work, self.path(work))

    def noun(self, system: System) -> Text:
        return say("the delay {of}", of=self.of)


class Orders(OfPath, ValuesQuery):
    entry = Entry(
        "orders",
        "orders(y)",
        "The ARIMA orders p, d and q, after cancelling",
        _STRUCTURAL,
        terms=(
            Term(
                "orders({path})",
                "ARIMA orders | ARIMA | order of the process | order",
                "ordini ARIMA | ordine del processo",
                "identify kind arma arima",
                "!model !bare !input !plant",
                r"ARI?MA\(p,(d,)?q\)|\(?p,(d,)?q\)?",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return backshift.orders(work, self.path(work))

    def noun(self, system: System) -> Text:
        return say("the ARIMA orders {of}", of=self.of)


@immutable
class FrequencyResponse(OfPath, ScalarQuery):
    entry = Entry(
        "frequency_response",
        "frequency_response(u -> y, pi/2)",
        "W(e^(jω)), with its modulus and phase",
        _OF_ANY_FILTER,
        terms=(
            Term(
                "frequency_response({path}, {frequency=})",
                "frequency response",
                "risposta in frequenza",
                "transfer filter",
                symbols=r"[WGH]\(e\^\(?[ij](w|omega)\)?\)",
                symbols_suffice=True,
            ),
            Term(
                "frequency_response({path}, 0)", "static gain | gain", "guadagno statico | guadagno", "transfer filter"
            ),
        ),
    )
    frequency: sp.Expr = OMEGA

    @classmethod
    def read(cls, a: Arguments) -> Self:
        first, rest = a.after_subject(0, 1)
        return cls(*a.path(first), a.frequency(rest[0]) if rest else OMEGA)

    def solve(self, work: Work) -> Result[sp.Expr]:
        return complex_forms.response_at(work, self.path(work), self.frequency)

    def noun(self, system: System) -> Text:
        whole = say("the frequency response {of}", of=self.of)
        return whole if self.frequency == OMEGA else at_frequency(whole, self.frequency)


class BodePlot(OfPath, ScalarQuery):
    entry = Entry(
        "bode",
        "bode(u -> y)",
        "Frequency response at every frequency, with a table and the plots of modulus and phase",
        _OF_ANY_FILTER,
        terms=(
            Term("bode({path})", "Bode plot", "diagramma di Bode", "transfer filter frequency response modulus phase"),
        ),
    )

    def solve(self, work: Work) -> Result[sp.Expr]:
        return bode(work, self.path(work))

    def wording(self, system: System) -> Text:
        return say("Draw the Bode plot {of}.", of=self.of)


QUERIES: Sequence[type[Query[Any]]] = (
    Classification,
    Transfer,
    DifferenceEquation,
    Poles,
    Zeros,
    Stationary,
    Causal,
    Invertible,
    BackshiftRoots,
    Orders,
    Delay,
    FrequencyResponse,
    BodePlot,
)
