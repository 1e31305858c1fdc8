"""Questions about spectra, and about processes that are given by their covariance or spectrum."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import sympy as sp

from ..algebra.scalars import normal
from ..algebra.transfer import TransferFunction
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..language.names import FREQUENCIES, moment_name
from ..language.syntax import Application, Word, only_argument, source
from ..runtime.immutable import immutable
from ..solvers.spectra import complex_forms, spectrum, validity
from ..solvers.spectra.lines import with_lines
from ..solvers.spectra.methods import DEFINITION, GRAPHICAL, by_distances, from_definition
from ..solvers.spectra.validity import persistent
from ..system.network import System
from ..system.signals import OMEGA
from ..working.result import Result, Truth
from ..working.work import Work
from .arguments import LAG_NAMES, Arguments
from .methods import ByMethod, tried
from .query import Entry, FilterQuery, Query, ScalarQuery, Series, Stated, Trait, TruthQuery
from .shapes import OfPair, OfSignal, at_frequency
from .terms import Term


@immutable
class SpectralDensity(ByMethod, OfPair, ScalarQuery):
    entry = Entry(
        "Gamma",
        "Gamma_y(w)",
        "Spectrum, or its value at a frequency; `Gamma_y(z)` is the complex spectrum, and `Gamma_yu` a cross-spectrum",
        Trait.UNCONDITIONAL | Trait.OF_ANYTHING,
        ("ar-sign", "modulus-not-squared", "noise-variance"),
        aliases=("spectrum", "psd", "spectral_density", "power_spectrum", "spettro"),
        sampled_as="periodogram",
        methods=(DEFINITION, GRAPHICAL),
        terms=(
            Term(
                "Gamma_{signal}({frequency=w})",
                "spectrum | power spectral density | spectral lines",
                "spettro | densità spettrale di potenza | righe spettrali",
                "real",
                "!bare",
                r"(f|S|Phi)(_{y})?\((w|omega)\)",
                options="bydefinition graphical",
                symbols_suffice=True,
            ),
            Term(
                "Gamma_{signal}(z)",
                "complex spectrum",
                "spettro complesso",
                needs="!bare",
                symbols=r"(Phi|S)(_{y})?\(z\)",
                symbols_suffice=True,
            ),
            Term("Gamma_{pair}({frequency=w})", "cross-spectrum", "spettro incrociato"),
            Term("Gamma_{pair}(z)", "complex cross-spectrum", "spettro incrociato complesso"),
        ),
    )
    frequency: sp.Expr

    @classmethod
    def read(cls, a: Arguments) -> Any:
        pair, rest = a.pair_and(0, 1)
        if rest and source(rest[0]) == "z":
            return ComplexSpectrum(*pair)
        return cls(*pair, a.frequency(rest[0]) if rest else OMEGA)

    def whole(self) -> Text:
        if self.first == self.second:
            return say("the spectrum of {subject}", subject=named(self.first))
        return say(
            "the cross-spectrum between {first} and {second}", first=named(self.first), second=named(self.second)
        )

    def noun(self, system: System) -> Text:
        return self.whole() if self.frequency == OMEGA else at_frequency(self.whole(), self.frequency)

    def series(self) -> Series:
        return Series(replace(self, frequency=OMEGA), self.frequency, partial(at_frequency, self.whole()), False)

    def solve(self, work: Work) -> Result[sp.Expr]:
        if self.first != self.second:
            return complex_forms.cross_spectrum(work, self.first, self.second, self.frequency)
        if self.first in work.system.derived and persistent(work.system.described[self.first]):
            return with_lines(work, self.first, self.frequency)
        if self.method == GRAPHICAL and (found := tried(work, lambda: by_distances(work, self.first, self.frequency))):
            return found
        if self.method == DEFINITION and work.is_first((DEFINITION, self.first)):
            from_definition(work, self.first)
        return spectrum.spectrum_at(work, self.first, self.frequency)

    def follows(self, stated: Stated, work: Work) -> sp.Expr | None:
        whole = stated.of(replace(self, frequency=OMEGA))
        return stated.of(self) if self in stated or whole is None else normal(whole.subs(OMEGA, self.frequency))


class ComplexSpectrum(OfPair, FilterQuery):
    entry = SpectralDensity.entry

    @classmethod
    def read(cls, a: Arguments) -> Any:
        return SpectralDensity.read(a)

    def solve(self, work: Work) -> Result[TransferFunction]:
        return complex_forms.complex_spectrum(work, self.first, self.second)

    def noun(self, system: System) -> Text:
        if self.first == self.second:
            return say("the complex spectrum of {subject}", subject=named(self.first))
        return say(
            "the complex cross-spectrum between {first} and {second}",
            first=named(self.first),
            second=named(self.second),
        )


class Validity(OfSignal, TruthQuery):
    entry = Entry(
        "valid",
        "valid(gamma_y)",
        "Whether some process has the given covariance or spectrum",
        Trait.UNCONDITIONAL,
        terms=(
            Term(
                "valid({signal})",
                "valid",
                "ammissibile",
                "spectrum covariance correlation auto",
                symbols=r"(gamma|Gamma|rho|Phi|R)(_{y})?\((tau|w|omega|z|k|h)\)",
            ),
            Term(
                "valid({signal})",
                "spectrum | covariance function | autocorrelation",
                "spettro | funzione di covarianza",
                "auto",
                "described yes-no",
                r"(gamma|Gamma|rho|Phi|R)(_{y})?\((tau|w|omega|z|k|h)\)",
            ),
        ),
    )

    @classmethod
    def read(cls, a: Arguments) -> Self:
        node = next(iter(a.take(0, 1)), None)
        if node is None:
            return cls(a.default_signal())
        moment = moment_name(node.name) if isinstance(node, Word | Application) else None
        if moment and node.children and source(only_argument(node)) not in (*LAG_NAMES, *FREQUENCIES, "z"):
            raise a.misuse(node.children[0])
        return cls(a.known(moment[1], node) if moment and moment[1] else a.signal(None if moment else node))

    def solve(self, work: Work) -> Result[Truth]:
        return validity.valid(work, self.signal)

    def wording(self, system: System) -> Text:
        return (
            say("Is the spectrum given for {subject} a valid one?", subject=named(self.signal))
            if self.signal in system.described and system.described[self.signal].spectrum
            else say("Is the covariance given for {subject} a valid one?", subject=named(self.signal))
        )


QUERIES: Sequence[type[Query[Any]]] = (SpectralDensity, Validity)
