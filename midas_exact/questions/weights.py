"""Questions about the weights of an impulse response, and of the MA(∞) and AR(∞) forms."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from functools import partial
from typing import Any, ClassVar, Self

import sympy as sp

from ..derivation.steps import Text, say
from ..language.syntax import source
from ..runtime.immutable import immutable
from ..solvers.canonical.noncausal import outer_poles
from ..solvers.structure import paths, weights
from ..system.network import System
from ..system.signals import TAU
from ..working.memory import Shelf
from ..working.refusals import Undefined
from ..working.result import Result
from ..working.work import Work
from .arguments import Arguments
from .query import Entry, Index, Query, ScalarQuery, Series, Trait, ValuesQuery
from .shapes import at_lag, at_lags
from .structure import OfPath
from .terms import Term

_STRUCTURAL = Trait.STRUCTURAL | Trait.UNCONDITIONAL
_WEIGHTS = "weight coefficient"


class _Kind(Enum):
    """Which weights are meant. The value is their letter."""

    IMPULSE = "w"
    PSI = "psi"
    PI = "pi"


@immutable
class _Weights(OfPath):
    entry: ClassVar[Entry] = Entry(
        "impulse",
        "impulse(y, 5)",
        "First weights of the impulse response; with `k`, a formula",
        _STRUCTURAL | Trait.OF_ANYTHING,
        runs_over=Index.FORWARD_LAG,
        aliases=("impulse_response", "irf"),
        terms=(
            Term(
                "impulse({path}, {count=})",
                "impulse response",
                "risposta all'impulso",
                f"{_WEIGHTS} data filter transfer",
                symbols=r"[wgh]\([tkn]\)",
            ),
            Term("impulse({path}, {span})", "impulse response", "risposta all'impulso", _WEIGHTS),
        ),
    )
    # The kind that this class's entry reads.
    reads: ClassVar[_Kind] = _Kind.IMPULSE
    kind: _Kind = _Kind.IMPULSE

    @classmethod
    def read(cls, a: Arguments) -> Any:
        first, rest = a.after_subject(0, 1)
        if rest and isinstance(lag := a.scope.bound.get(source(rest[0])), sp.Integer):
            return ImpulseWeight(
                *a.path(first), cls.reads, sp.Integer(a.count(rest[0], say("The lag"), 0)) if lag else lag
            )
        count = a.horizon(rest[0]) if rest else a.free_index()
        if count is sp.oo:
            raise a.misuse(rest[0])
        if count.is_Integer:
            return ImpulseWeights(*a.path(first), cls.reads, int(count))
        return ImpulseWeight(*a.path(first), cls.reads, count)

    def path(self, work: Work) -> paths.Path:
        own = super().path(work)
        if work.system.is_noncausal and self.kind is not _Kind.PI and outer_poles(work, [own.gain]).degree:
            raise Undefined("The solution depends on future noise, so it has no such form in the past noise alone.")
        return replace(paths.autoregressive_form(work, own) if self.kind is _Kind.PI else own, letter=self.kind.value)

    def whole(self) -> Text:
        return {
            _Kind.IMPULSE: say("impulse response {of}", of=self.of),
            _Kind.PSI: say("MA(∞) form {of}", of=self.of),
            _Kind.PI: say("AR(∞) form {of}", of=self.of),
        }[self.kind]


@immutable
class ImpulseWeights(_Weights, ValuesQuery):
    count: int = 1

    def solve(self, work: Work) -> Result[list[sp.Expr]]:
        return weights.impulse(work, self.path(work), self.count)

    def noun(self, system: System) -> Text:
        return say("the first {count} weights of the {form}", count=self.count, form=self.whole())


@immutable
class ImpulseWeight(_Weights, ScalarQuery):
    """The weight at one lag, or as a formula in a letter for it."""

    lag: sp.Expr = TAU

    def solve(self, work: Work) -> Result[sp.Expr]:
        own = work.once(_PATH[replace(self, lag=TAU), work.transcript.question], lambda: self.path(work))
        if self.lag.is_Symbol:
            return weights.impulse_formula(work, own, self.lag)
        return weights.weight_at(work, own, int(self.lag))

    def prepare(self, work: Work, indices: Sequence[sp.Expr]) -> None:
        replace(self, lag=max(indices)).solve(work)

    def at_index(self, index: sp.Symbol, value: sp.Expr) -> Self:
        return replace(self, lag=self.lag.subs(index, value))

    def series(self) -> Series:
        return Series(
            replace(self, lag=TAU), self.lag, partial(at_lags, say("the weights of the {form}", form=self.whole()))
        )

    def noun(self, system: System) -> Text:
        if self.lag.is_Symbol:
            return say("the {form}", form=self.whole())
        return at_lag(say("the weight of the {form}", form=self.whole()), self.lag)


_PATH = Shelf[tuple[ImpulseWeight, int], paths.Path]()


class PsiWeights(ImpulseWeights):
    entry = Entry(
        "psi_weights",
        "psi_weights(y, 4)",
        "Weights of the MA(∞) form; also `psi_2`, `psi_k` and `MA(inf)`",
        _STRUCTURAL,
        runs_over=Index.FORWARD_LAG,
        aliases=("psi",),
        terms=(
            Term(
                "psi_weights({path}, {count=})",
                "MA(∞) form | MA(∞) | psi weights | Wold representation",
                "rappresentazione MA(∞) | pesi psi | rappresentazione di Wold",
                f"{_WEIGHTS} psi mainfinite noise fromnoise causal",
                symbols="psi_[jk]",
                symbols_suffice=True,
            ),
            Term("psi_weights({path}, {span})", "MA(∞) form | psi weights", "rappresentazione MA(∞)", _WEIGHTS),
        ),
    )
    reads = _Kind.PSI


class PiWeights(ImpulseWeights):
    entry = Entry(
        "pi_weights",
        "pi_weights(y, 4)",
        "Weights of the AR(∞) form e(t) = Σ π_k y(t−k), with π₀ = 1; also `pi_2`, `pi_k` and `AR(inf)`",
        _STRUCTURAL,
        runs_over=Index.FORWARD_LAG,
        terms=(
            Term(
                "pi_weights({path}, {count=})",
                "AR(∞) form | AR(∞) | pi weights",
                "rappresentazione AR(∞) | pesi pi",
                f"{_WEIGHTS} pi arinfinite",
                symbols="pi_[jk]",
                symbols_suffice=True,
            ),
            Term("pi_weights({path}, {span})", "AR(∞) form | pi weights", "rappresentazione AR(∞)", _WEIGHTS),
        ),
    )
    reads = _Kind.PI


QUERIES: Sequence[type[Query[Any]]] = (ImpulseWeights, PsiWeights, PiWeights)
