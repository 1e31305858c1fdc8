"""Claims about predictors, filters and smoothers."""

from dataclasses import replace
from typing import Any

from ..algebra.modes import collected, filtered, sum_of
from ..algebra.transfer import UNIT, ZERO, as_transfer, shift
from ..derivation.build import named
from ..derivation.steps import say
from ..language.errors import ReadError
from ..language.exercise import Exercise
from ..language.names import predicted
from ..language.syntax import Application, Chain, Node
from ..language.values import Matrix, Value, as_column, as_combination
from ..questions.filtering import KalmanPredictor, KalmanVector
from ..questions.prediction import OptimalPredictor
from ..questions.query import Stated
from ..questions.table import query_of
from ..solvers.canonical.form import driven
from ..solvers.moments.mean import split
from ..solvers.notation import track
from ..solvers.prediction.horizon_division import divide
from ..solvers.prediction.predictor import Predictor
from ..system.signals import Combination, T
from ..working.refusals import Unanswerable
from .chains import first_broken
from .claims import Claim, Outcome, by_parts
from .equality import Grade, Marker, graded
from .signals import linear, steady_part, vanishes
from .worlds import World


def _from_noise(world: World, marker: Marker, name: str, horizon: int, given: Combination) -> Outcome:
    """Compared source by source. A signal that the exercise lacks is the canonical noise."""
    form, division = divide(world.work, name, horizon)
    system = world.system.opened(world.system.measured - {name})
    noise = Combination(driven(world.work, name)[1]).filtered(1 / form.gain)
    strangers = [signal for signal in given.gains if signal not in system.signals]
    gap = system.expanded(given.without(*strangers) - Combination({name: UNIT})) + (
        noise - Combination.of_formula(form.mean)
    ).filtered(as_transfer(division.quotient))
    for signal in strangers:
        gap += noise.filtered(given.gains[signal])
    return Outcome(graded(vanishes(world, marker, gap)))


def _key(query: OptimalPredictor) -> str:
    return f"{query.signal}^{query.horizon}"


def predictor_claim(exercise: Exercise, chain: Chain, query: OptimalPredictor | KalmanVector) -> Claim:
    """A line about a vector is one claim for each of its components."""
    others: dict[str, OptimalPredictor] = {}

    def prediction(node: Node) -> Value:
        own = query_of(exercise, node)
        parts: list[Any] = own.parts() if isinstance(own, KalmanVector) else [own]
        is_alike = (
            own is not None
            and isinstance(parts[0], OptimalPredictor)
            and (parts[0].signal == query.signal or exercise.system.states or exercise.system.observed)
        )
        if not is_alike:
            raise ReadError(
                "A predictor's equation holds predictions of {name} at times near t.", node.place, name=query.signal
            )
        others.update({_key(part): replace(part, time=T) for part in parts})
        return as_column(Combination({_key(part): shift(int(T - part.time))}) for part in parts)

    scope = exercise.scope.claiming(
        lambda node: isinstance(node, Application) and predicted(node.name) is not None, prediction
    )
    if not isinstance(query, KalmanVector):
        return _one_predictor(exercise, chain, query, [linear(scope, part) for part in chain.parts], others)
    columns = [scope.value(part) for part in chain.parts]
    rows = [own.rows for own in columns if isinstance(own, Matrix) and own.shape == (len(query.components), 1)]
    if len(rows) < len(columns):
        raise ReadError("Each side must be a column with one entry for each state.", chain.place)
    claims = [
        _one_predictor(exercise, chain, part, [as_combination(own[i][0], chain.place) for own in rows], others)
        for i, part in enumerate(query.parts())
    ]

    def mark(world: World, marker: Marker) -> Outcome:
        return by_parts([(say("Row {row}", row=i + 1), own.mark(world, marker).grade) for i, own in enumerate(claims)])

    return Claim([replace(query, time=T)], mark, answers=[replace(query, time=T)])


def _one_predictor(
    exercise: Exercise,
    chain: Chain,
    query: OptimalPredictor,
    sides: list[Combination],
    others: dict[str, OptimalPredictor],
) -> Claim:
    name, horizon, (left, *rights) = query.signal, int(query.horizon), sides
    own_key, query = _key(query), replace(query, time=T)
    solved = []
    for part, right in zip(chain.parts[1:], rights, strict=True):
        if own_key not in (whole := left - right).gains:
            raise ReadError("The prediction cancels out of this equation.", part.place)
        solved.append((-whole.without(own_key)).filtered(1 / whole.gains[own_key]))
    system = exercise.system
    outputs = tuple(system.sensors) if isinstance(query, KalmanPredictor) else (name,)
    data = {*outputs, *system.inputs}

    def substituted(world: World, given: Combination) -> Combination:
        for key in given.gains.keys() & others.keys():
            other = world(others[key])
            given = given.without(key) + (Combination(other.gains) + Combination.of_formula(other.offset)).filtered(
                given.gains[key]
            )
        return given

    def mark_one(world: World, marker: Marker, given: Combination) -> Outcome:
        given = substituted(world, given)
        if not given.gains.keys() <= data and isinstance(query, KalmanPredictor):
            if not given.gains.keys() <= set(system.signals):
                raise Unanswerable(
                    "Write the innovation out, as in {example}.", example=f"{outputs[0]}(t) - {outputs[0]}hat(t|t-1)"
                )
            true = world(query)
            gap = given - Combination(true.gains) - Combination.of_formula(true.offset)
            return Outcome(graded(vanishes(world, marker, world.system.expanded(gap))))
        if not given.gains.keys() <= data:
            return _from_noise(world, marker, name, horizon, given)
        true = world(query)
        parts = [
            (
                say("The filter on {signal}", signal=named(signal)),
                marker.transfer(given.gains.get(signal, ZERO), true.gains.get(signal, ZERO)),
            )
            for signal in dict.fromkeys([*true.gains, *given.gains])
        ]
        try:
            constant = marker.scalar(steady_part(world, given, means=False), true.offset)
        except ZeroDivisionError:
            constant = Grade.WRONG
        if constant is Grade.WRONG and marker.decimals and len(typed := list(given.forced)) == 1:
            # In a recursion it is the recursion's own constant that was rounded.
            rounded = (
                marker.scalar(typed[0], true.recursion()[2]) is Grade.ROUNDED
                and given.forced[typed[0]].denominator.degree > 0
            )
            constant = Grade.ROUNDED if rounded else constant
        return by_parts(parts + [(say("The constant"), constant)] * (bool(given.forced) or true.offset != 0))

    def mark(world: World, marker: Marker) -> Outcome:
        outcomes = [mark_one(world, marker, given) for given in solved]
        return outcomes[0] if len(outcomes) == 1 else first_broken(exercise, chain, lambda index: outcomes[index].grade)

    last, stated = solved[-1].reduced(), Stated()
    if last.gains.keys() <= data and all(gain.denominator(1) != 0 for gain in last.forced.values()):
        offset = sum_of(collected(m for f, gain in last.forced.items() for m in filtered(gain, split(f).steady)), T)
        stated[query] = Predictor(
            name, horizon, dict.fromkeys(outputs, ZERO) | dict(last.gains), offset, track(name), outputs
        )
    return Claim([query], mark, stated)
