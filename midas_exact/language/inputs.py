"""Names that nothing defines: open parameters, inputs, and what looks like a noise that was never declared."""

import sympy as sp

from ..derivation.build import listed, named
from ..derivation.steps import Text, say
from ..system.network import System
from .names import is_noise_like


def _undeclared(system: System) -> list[str]:
    return [
        name
        for name in system.signals
        if system.is_free(name) and name not in system.measured and not system.has_samples(name)
    ]


def doubtful_inputs(system: System) -> list[str]:
    return list(filter(is_noise_like, _undeclared(system)))


def open_parameters(system: System) -> frozenset[sp.Symbol]:
    in_filters = (c.free_symbols for w in system.filters.values() for c in (*w.numerator, *w.denominator))
    return system.symbols.union(*in_filters, system.region.condition.free_symbols) - system.draws.constants


def remarks_on_names(system: System) -> list[Text]:
    """What the names that nothing defines were taken for."""
    symbols = sorted(system.symbols, key=str)
    parameters = [say("Open parameters: {names}.", names=listed(symbols))] if symbols else []
    if constants := sorted(system.draws.constants, key=str):
        parameters.append(say("Random constants, each drawn once: {names}.", names=listed(constants)))
    return parameters + [
        undeclared_noise(name)
        if is_noise_like(name)
        else say("Nothing defines {name}, so it is an input.", name=named(name))
        for name in _undeclared(system)
    ]


def undeclared_noise(name: str) -> Text:
    return say(
        "{name} is never declared, so it is taken for a measured input. If it is a noise, add {line}.",
        name=named(name),
        line=f"{name}(t) ~ WN(0, 1)",
    )
