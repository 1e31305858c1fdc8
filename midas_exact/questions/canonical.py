"""Questions about the canonical form."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.transfer import TransferFunction
from ..derivation.build import named
from ..derivation.steps import Text, say
from ..solvers.canonical.form import CANONICAL, Canonical, FilteredNoise, canonical, whitening
from ..solvers.structure.cancellations import with_mirrored_zeros
from ..system.network import System
from ..system.sources import Noise
from ..working.memory import Alteration
from ..working.result import Result
from ..working.work import Work
from .query import Entry, FilterQuery, Query, Trait
from .shapes import OfSignal
from .terms import Term


class CanonicalForm(OfSignal, Query[FilteredNoise]):
    entry = Entry(
        "canonical",
        "canonical(y)",
        "Canonical form of the noise-driven part",
        Trait.INTEGRATED | Trait.WHITENED | Trait.REVEALS_ERROR | Trait.UNCONDITIONAL,
        ("noise-not-rescaled",),
        aliases=("canonical_form",),
        introduces="canonical",
        terms=(
            Term(
                "canonical({signal})",
                "canonical form | spectral factorisation | invertible representation | innovations form",
                "forma canonica | fattore spettrale canonico | fattorizzazione spettrale",
                "canonical spectral factor noise part equivalent filter transfer arma ma",
                "!yes-no",
            ),
            Term("canonical({signal})", "canonical form", "forma canonica", "noise part equivalent", "yes-no"),
            Term(
                "canonical({signal})",
                "variance of the noise | mean of the noise | noise",
                "varianza del rumore",
                "white new canonical equivalent",
                "after-canonical !model",
                r"eta(\([tn]\))?|xi(\([tn]\))?",
            ),
            Term(
                "canonical({signal})",
                "variance of the canonical noise | mean of the canonical noise",
                "varianza del rumore canonico",
                "white",
            ),
        ),
    )

    def solve(self, work: Work) -> Result[FilteredNoise]:
        return canonical(work, self.signal)

    def published(self, value: FilteredNoise, system: System) -> dict[str, sp.Expr]:
        zeros, poles = (TransferFunction(p).as_expr() for p in (value.gain.numerator, value.gain.denominator))
        assert value.noise is not None
        return {"C": zeros, "A": poles, "mean": value.noise.mean, "variance": value.noise.variance}

    def filters(self, system: System) -> list[TransferFunction]:
        gains = super().filters(system)
        return [*gains, *map(with_mirrored_zeros, gains)]

    def believed(self, stated: FilteredNoise, work: Work) -> Sequence[Alteration]:
        def change(form: Canonical) -> Canonical:
            gain, noise = stated.gain, stated.noise or Noise(form.mean, form.variance)
            return replace(form, zeros=gain.numerator, poles=gain.denominator, mean=noise.mean, variance=noise.variance)

        return [CANONICAL[self.signal].altered(change)]

    def noun(self, system: System) -> Text:
        return say("the canonical form of {subject}", subject=named(self.signal))


class WhiteningFilter(OfSignal, FilterQuery):
    entry = Entry(
        "whitening",
        "whitening(y)",
        "The filter that turns a process into its canonical noise",
        Trait.WHITENED | Trait.UNCONDITIONAL,
        introduces="canonical",
        terms=(Term("whitening({signal})", "whitening filter", "filtro sbiancante", "transfer"),),
    )

    def solve(self, work: Work) -> Result[TransferFunction]:
        return whitening(work, self.signal)

    def noun(self, system: System) -> Text:
        return say("the whitening filter of {subject}", subject=named(self.signal))


QUERIES: Sequence[type[Query[Any]]] = (CanonicalForm, WhiteningFilter)
