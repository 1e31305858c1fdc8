"""Observability, reachability, and the modes that are hidden for lack of them."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.conditions import compare
from ...algebra.matrices import (
    Rows,
    determinant,
    difference_of,
    matrix_product,
    rank,
    reduced_rows,
    restricted,
    sandwich,
    transposed,
)
from ...algebra.realisations import Realisation, stacked_powers, unseen
from ...algebra.scalars import normal, tidy
from ...algebra.transfer import shift
from ...derivation.build import call, equals, in_z, listed, matrix, named, power, required, times
from ...derivation.formula import Formula, Name, Transposed
from ...derivation.steps import Line, Text, abridged, say
from ...system.network import System
from ...system.state_space import NoStateSpace
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result, Truth
from ...working.work import Work
from ..notation import column, defined, matrix_letter, matrix_or_scalar
from ..structure.location import locate, stability_condition
from ..structure.stability import verdict
from .plant import at_several_lags, characteristic_of, eigenvalues, listed_roots, note_sensors, plant_of, show_states
from .realisation import realisation, sole_path


class Pair(NamedTuple):
    """F with H; or, both transposed, F with the columns through which the state is driven."""

    F: Rows
    through: Rows
    is_dual: bool
    text: str

    def shown(self, rows: Rows) -> Rows:
        return transposed(rows) if self.is_dual else rows

    @property
    def letters(self) -> tuple[Name, Name]:
        return matrix_letter("F", self.shown(self.F)), matrix_letter(self.text, self.shown(self.through))

    def symbol(self, count: int) -> Name:
        own, other = self.letters
        return named(
            "R" if self.is_dual else "O",
            meaning=call("reachability" if self.is_dual else "observability", own, other, count),
        )


def _realised(work: Work) -> Realisation:
    """For a system that is given by its input and its output alone."""
    system = work.system
    filters = [(None, name) for name in system.filters if not system.signals]
    if (ends := filters[0] if len(filters) == 1 else sole_path(system)) is None:
        raise Unanswerable("The exercise has no states of its own, and more than one input or output.")
    source, output = ends
    work.note("The exercise has no states of its own, so this is for a minimal realisation.")
    result = realisation(work, source, output)
    work.step("Realisation", *result.lines)
    if not result.value.F:
        raise Undefined("The system is static: it has no state.")
    return result.value


def _has_states(system: System) -> bool:
    try:
        return (
            system.state_space.has_own_states
            or (bool(system.signals) and not system.state_space.inputs)
            or any(own.gains[name].delay < 0 for name, own in system.equations.items())
        )
    except NoStateSpace:
        return True


def observed_pair(work: Work) -> Pair:
    if not _has_states(work.system):
        own = _realised(work)
        return Pair(own.F, own.H, False, "H")
    plant = plant_of(work)
    note_sensors(work)
    return Pair(plant.F, plant.H, False, "H")


def noise_factor(work: Work, spread: Rows) -> Rows:
    """Γ with Γ Γ' equal to a covariance matrix, by Cholesky's method. It has one column at least."""
    columns = []
    for index in range(len(spread)):
        if (pivot := spread[index][index]) != 0:
            work.choose(compare(pivot, "!="))
            columns.append([normal(row[index] / sp.sqrt(pivot)) for row in spread])
            spread = difference_of(spread, [[normal(a[index] * b[index] / pivot) for b in spread] for a in spread])
    return transposed(columns or [[sp.S.Zero] * len(spread)])


def driven_pair(work: Work, sources: Sequence[str]) -> Pair:
    """From the inputs if no source is named; with no input either, from the noises."""
    if not _has_states(work.system) and not set(sources) & work.system.noises.keys() - work.system.measured:
        own = _realised(work)
        return Pair(transposed(own.F), transposed(own.G), True, "G")
    plant, system = plant_of(work), work.system
    noises = [name for name, _ in plant.noises]
    if not sources and not (sources := plant.inputs):
        sources = [
            name for index, name in enumerate(noises) if any(own.noises[index] != 0 for own in plant.updates)
        ] or noises
        work.note("There is no input, so this is from the noise.")
    # A noise that only disturbs the measurement reaches nothing, and adds no column beside one that does.
    idle = {name for i, name in enumerate(noises) if not any(own.noises[i] for own in plant.updates)}
    sources = [name for name in sources if name not in idle] or sources
    if not sources or not set(sources) <= {*noises, *plant.inputs}:
        raise Unanswerable(
            "Reachability is from inputs or from noises. Name one, as in {example}.", example="reachable(u)"
        )
    late = [own._replace(known=own.known.filtered(shift(1))) for own in plant.updates]
    if (columns := plant.gains(plant.updates, sources) or plant.gains(late, sources)) is None:
        raise at_several_lags()
    spread = [[system.noise_covariance(a, b) for b in sources] for a in sources]
    if set(sources) <= set(noises) and determinant(spread) == 0:
        work.note("The covariance of this noise is singular, so the columns are those of its factor.")
        columns = noise_factor(work, sandwich(columns, spread))
    return Pair(transposed(plant.F), transposed(columns), True, "G_v" if sources[0] in noises else "G")


def stacked(work: Work, pair: Pair, count: int | None = None) -> Result[Rows]:
    count = count or len(pair.F)
    rows, (own, other) = stacked_powers(pair.through, pair.F, count), pair.letters
    powers = [own if k == 1 else power(own, k) if k else 1 for k in range(count)]
    parts = [times(each, other) if pair.is_dual else times(other, each) for each in powers]
    height = len(pair.through)
    blocks = [matrix_or_scalar(pair.shown(rows[k * height : (k + 1) * height])) for k in range(count)]
    if work.is_first(("stacked", pair.text, str(pair.through), count)):
        layout = required(pair.symbol(count), "=", matrix([parts]) if pair.is_dual else column(parts))
        lines = [
            listed([defined(own), defined(other)]),
            layout if count > 1 else None,
            *abridged(range(1, count), lambda k: equals(parts[k], blocks[k])),
        ]
        if pair.is_dual:
            work.step("Reachability matrix", *lines)
        else:
            work.step("Observability matrix", *lines)
    return Result(pair.shown(rows), [equals(pair.symbol(count), matrix_or_scalar(pair.shown(rows)))])


def full_rank(rows: Rows) -> Boolean:
    """The condition for the columns to be independent."""
    if not any(entry.free_symbols for row in rows for entry in row):
        return sp.S(rank(rows) == len(rows[0]))
    return sp.Or(*(compare(determinant(own), "!=") for own in combinations(rows, len(rows[0]))))


def rank_of(work: Work, rows: Rows) -> int:
    """With parameters, in the case where the minor that shows it is not zero."""
    columns, kept = reduced_rows(rows)[1], reduced_rows(transposed(rows))[1]
    work.choose(compare(determinant([[rows[i][j] for j in columns] for i in kept]), "!="))
    return len(columns)


def matrix_rank(work: Work, rows: Rows, symbol: Formula) -> Result[sp.Expr]:
    found, (reduced, _) = rank_of(work, rows), reduced_rows(rows)
    if len(rows) == len(rows[0]) == found:
        work.step(
            "Rank", Line(equals(call("det", symbol), tidy(determinant(rows))), say("not zero, so the rank is full"))
        )
    else:
        work.step(
            "Rank",
            say(
                "Row operations lead to {matrix}. The rank is the number of rows that are not zero.",
                matrix=matrix_or_scalar(reduced),
            ),
        )
    return Result(sp.Integer(found), [equals(call("rank", symbol), found)])


def is_complete(work: Work, pair: Pair) -> Result[Truth]:
    """Whether the whole state is seen, or reached."""
    found, size = stacked(work, pair), len(pair.F)
    rows, symbol = pair.shown(found.value), pair.symbol(size)
    if len(rows) == size:
        test = equals(call("det", symbol) if size > 1 else symbol, tidy(determinant(rows)))
    else:
        test = equals(call("rank", symbol), rank(rows))
    work.step(
        "Rank",
        say("The rank must be the number of states, {count}.", count=size),
        *(found.lines if size > 1 else ()),
        test,
    )
    proposition = call("at_most", size, call("rank", symbol))
    if pair.is_dual:
        return verdict(
            work,
            full_rank(rows),
            proposition,
            say("The system is reachable."),
            say("The system is not reachable."),
            say("The system is reachable exactly when {condition}."),
        )
    return verdict(
        work,
        full_rank(rows),
        proposition,
        say("The system is observable."),
        say("The system is not observable."),
        say("The system is observable exactly when {condition}."),
    )


def hidden_part(work: Work, pair: Pair) -> Rows:
    rank_of(work, stacked_powers(pair.through, pair.F, len(pair.F)))
    return unseen(pair.F, pair.through)


def hides_only_stable(work: Work, pair: Pair) -> Result[Truth]:
    """Detectability, or stabilisability."""
    found, size = stacked(work, pair), len(pair.F)
    hidden, symbol = hidden_part(work, pair), pair.symbol(size)
    poles, shown_rank = characteristic_of(hidden), equals(call("rank", symbol), size - len(hidden))
    if hidden:
        opening = say(
            "{rank}, so some modes are hidden. They are the roots of {polynomial}.",
            rank=shown_rank,
            polynomial=in_z(poles, len(hidden)),
        )
        work.step("Hidden modes", *found.lines, opening, *locate(work.region, poles))
    else:
        work.step("Hidden modes", *found.lines, say("{rank}, so no mode is hidden.", rank=shown_rank))
    own, other = pair.letters
    stable = stability_condition(work.region, poles)
    if pair.is_dual:
        proposition = call("detectable", Transposed(own), Transposed(other))
        return verdict(
            work,
            stable,
            proposition,
            say("The system is stabilisable."),
            say("The system is not stabilisable."),
            say("The system is stabilisable exactly when {condition}."),
        )
    return verdict(
        work,
        stable,
        call("detectable", own, other),
        say("The system is detectable."),
        say("The system is not detectable."),
        say("The system is detectable exactly when {condition}."),
    )


def hidden_modes(work: Work) -> Result[list[sp.Expr]]:
    """The eigenvalues that are no poles, from the inputs to the outputs."""
    seen, driven = observed_pair(work), driven_pair(work, ())
    lines = [line for pair in (seen, driven) for line in stacked(work, pair).lines]
    unreached = hidden_part(work, driven)
    basis = [row for row in reduced_rows(stacked_powers(driven.through, driven.F, len(seen.F)))[0] if any(row)]
    within = (
        hidden_part(
            work, seen._replace(F=restricted(seen.F, basis), through=matrix_product(seen.through, transposed(basis)))
        )
        if basis
        else []
    )
    parts = (
        (say("Not reachable: the roots of {polynomial}."), unreached),
        (say("Reachable but not observable: the roots of {polynomial}."), within),
    )
    told = (
        Text(text.template, {"polynomial": in_z(characteristic_of(rows), len(rows))}) for text, rows in parts if rows
    )
    work.step("Hidden modes", *lines, *told)
    poles, count = characteristic_of(unreached) * characteristic_of(within), len(unreached) + len(within)
    truth = call("hidden", *driven.letters, seen.letters[1])
    return listed_roots(work, say("Hidden modes"), poles, count - poles.degree, truth)


def state_poles(work: Work) -> Result[list[sp.Expr]]:
    plant = plant_of(work)
    own = matrix_letter("F", plant.F)
    work.step("The matrices", show_states(work, plant), defined(own))
    return eigenvalues(work, plant.F, own)
