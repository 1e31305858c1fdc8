"""Claims whose value is a yes or a no, a condition, a list, a matrix, or values for unknowns."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.matrices import Rows
from ..algebra.real_solving import substituted
from ..derivation.build import listed, named
from ..derivation.steps import Text, say
from ..language.errors import ReadError, did_you_mean
from ..language.exercise import Exercise
from ..language.givens import comparison
from ..language.scope import Scope
from ..language.syntax import Chain, Grid, Group, Node, Word, is_relation, source
from ..language.values import Matrix, as_expression
from ..questions.expressions import Placeholders
from ..questions.parameters import TRUTHS
from ..questions.query import ListQuery, MatrixQuery, Query, ScalarQuery, Stated, ValuesQuery
from ..questions.structure import Poles, Zeros
from ..system.signals import parameter
from ..working.refusals import Unanswerable
from ..working.result import Assignments, Truth
from .claims import Claim, Outcome, by_parts, says_nothing
from .equality import Grade, Marker, graded, worst
from .worlds import World

Alternatives = list[tuple[Node, ...]]
_NOISE_VARIANCES = ("lambda2", "sigma2", "lambda^2", "lambda^(2)", "Jbar_min", "J_min")


def is_nothing(groups: Alternatives) -> bool:
    return [[source(node).lower() for node in group] for group in groups] in ([["none"]], [["nothing"]])


def condition_in(scope: Scope, groups: Alternatives) -> Boolean:
    first = groups[0][0]
    if isinstance(first, Word) and first.name.lower() in TRUTHS:
        return sp.true if TRUTHS[first.name.lower()] else sp.false
    if is_nothing(groups):
        return sp.false
    if not isinstance(first, Chain | Group):
        raise ReadError("The answer is yes, no, or a condition such as |a| < 1.", first.place)
    return sp.Or(
        *(
            sp.And(*(comparison(scope, node.parts[0] if isinstance(node, Group) else node) for node in group))
            for group in groups
        )
    )


def truth_claim(exercise: Exercise, query: Query[Any], groups: Alternatives) -> Claim:
    given = condition_in(exercise.scope, groups)

    def mark(world: World, marker: Marker) -> Outcome:
        true: Assignments | Truth = world(query)
        if isinstance(true, list):
            return Outcome(graded(not true and given is sp.false))
        return Outcome(marker.condition(given, sp.sympify(true, strict=True)))

    return Claim([query], mark)


def _with_signs(scope: Scope, node: Node) -> list[sp.Expr]:
    units = {name: sp.I for name in ("j", "i", "I") if name not in scope.definitions}
    sides = (1, -1) if "±" in source(node) else (1,)
    return [scope.binding(**units, **{"±": sp.Integer(side)}).scalar(node) for side in sides]


def list_claim(exercise: Exercise, query: ListQuery[Any], nodes: Sequence[Node]) -> Claim:
    ordered = query.ordered
    nodes = (
        []
        if is_nothing([tuple(nodes)])
        else nodes[0].children
        if len(nodes) == 1 and isinstance(nodes[0], Grid)
        else nodes
    )
    entries = [(node, value) for node in nodes for value in _with_signs(exercise.scope, node)]
    given = [value for _, value in entries]

    def mark(world: World, marker: Marker) -> Outcome:
        true = query.entries(world(query))
        if ordered:
            grades, missing = [marker.scalar(a, b) for a, b in zip(given, true, strict=False)], len(true) - len(given)
            grades += [Grade.WRONG] * -missing
            for rough in query.from_tables(true) if not missing and Grade.WRONG in grades else ():
                if all(marker.scalar(a, b) is not Grade.WRONG for a, b in zip(given, rough, strict=True)):
                    return Outcome(Grade.ROUNDED)
        else:
            grades, missing = marker.unordered(given, true)
        outcome = by_parts([(say("{part}", part=value), grade) for value, grade in zip(given, grades, strict=True)])
        if missing > grades.count(Grade.WRONG) * (not ordered):
            hint = (
                say("The list is not complete.")
                if ordered
                else say("The list is not complete. Roots count with their multiplicity, and those at 0 count too.")
            )
            return Outcome(Grade.WRONG, (*outcome.remarks, hint))
        return outcome

    return Claim([query], mark, Stated({query: given} if isinstance(query, ValuesQuery) else {}))


def rows_in(scope: Scope, node: Node) -> Rows:
    value = scope.value(node)
    rows = value.rows if isinstance(value, Matrix) else ((value,),)
    return [[as_expression(entry, node.place) for entry in row] for row in rows]


def by_entries(marker: Marker, given: Rows, true: Rows) -> Outcome:
    if [len(row) for row in given] != [len(row) for row in true]:
        return Outcome(Grade.WRONG, (say("The matrix has the wrong size."),))
    return by_parts(
        [
            (say("Entry {row}, {column}", row=i + 1, column=j + 1), marker.scalar(entry, true[i][j]))
            for i, row in enumerate(given)
            for j, entry in enumerate(row)
        ]
    )


def matrix_claim(exercise: Exercise, query: MatrixQuery | None, nodes: Sequence[Node]) -> Claim:
    """Each of the nodes is the query's value; with no query, each is that of the first."""
    places = Placeholders(exercise)
    given = [rows_in(places.scope, node) for node in nodes]

    def mark(world: World, marker: Marker) -> Outcome:
        values = {symbol: world(own) for symbol, own in places.queries.items()}
        sides = [[[entry.xreplace(values) for entry in row] for row in rows] for rows in given]
        true = sides.pop(0) if query is None else world(query)
        return max((by_entries(marker, rows, true) for rows in sides), key=lambda own: own.grade)

    stated = Stated({query: given[-1]} if query and not places.queries else {})
    return Claim([*filter(None, [query]), *places.queries.values()], mark, stated)


def _class_name(text: str) -> str:
    plain = re.sub(r"\s", "", text.upper())
    plain = re.sub(r"^ARIMA\((\d+),0,", r"ARMA(\1,", re.sub(r"^ARMA\((\d+),0\)", r"AR(\1)", plain)).replace(
        "ARMA(0,", "MA("
    )
    return "WN" if plain in ("AR(0)", "MA(0)") else plain.replace(",NK=1)", ")")


def class_claim(query: Query[str], nodes: Sequence[Node]) -> Claim:
    """The class as given and the canonical one are both right."""
    given = _class_name(",".join(map(source, nodes)))

    def mark(world: World, _: Marker) -> Outcome:
        names = [_class_name(part.rpartition(": ")[2]) for part in world(query).split("; ")]
        return Outcome(
            graded(
                any(
                    given in (name, name.partition("),NK")[0] + ")", name.replace("),NK", ",NK") + ")")
                    for name in names
                )
            )
        )

    return Claim([query], mark)


def _assignments(scope: Scope, group: Sequence[Node], order: Sequence[str]) -> list[dict[str, Any]]:
    """Values by name, or in the order of the unknowns. A name that comes again opens another solution, as ± does."""
    if len(group) == 1 and isinstance(group[0], Grid):
        group = group[0].children
    if not any(isinstance(node, Chain) for node in group):
        if len(order) != 1 and len(group) != len(order):
            raise ReadError("Name each value, as in a = 2/5, b = 1.", group[0].place)
        pairs = list(zip(order if len(order) > 1 else list(order) * len(group), group, strict=True))
    elif (odd := next((node for node in group if not is_relation(node, "=")), None)) is not None:
        raise ReadError("Name each value, as in a = 2/5, b = 1.", odd.place)
    else:
        pairs = [(re.sub(r"(?<=.)(_star|_?hat|_o)$", "", source(node.children[0])), node.children[1]) for node in group]
    found: list[dict[str, Any]] = []
    for side in (1, -1) if any("±" in source(node) for _, node in pairs) else (1,):
        found.append({})
        for name, node in pairs:
            found += [{}] * (name in found[-1])
            is_class = bool(re.match(r"(AR|MA|FIR|OE|BJ)[A-Z]*\(", source(node)))
            found[-1][name] = source(node) if is_class else scope.binding(**{"±": sp.Integer(side)}).scalar(node)
    return found


def solutions_claim(
    exercise: Exercise, query: Query[Any], groups: Alternatives, order: Sequence[str], least: ScalarQuery | None = None
) -> Claim:
    """`least` answers for a noise variance that is given along with the unknowns."""
    places = Placeholders(exercise)
    given = [] if is_nothing(groups) else [own for group in groups for own in _assignments(places.scope, group, order)]

    def one(world: World, marker: Marker, own: dict[str, Any], true: dict[str, Any]) -> Outcome:
        parts: list[tuple[Text, Grade]] = []
        point = {parameter(name): value for name, value in true.items() if isinstance(value, sp.Expr)}
        for name, value in own.items():
            if name not in true and (least is None or name not in _NOISE_VARIANCES):
                raise ReadError(
                    "{name} is not part of this answer.{hint}",
                    groups[0][0].place,
                    name=name,
                    hint=did_you_mean(name, true),
                )
            wanted = true[name] if name in true or least is None else world(least)
            if isinstance(value, str) or not isinstance(wanted, sp.Expr):
                grade = graded(_class_name(str(value)) == _class_name(str(wanted)))
            else:
                if value == parameter(name) and wanted != value:
                    raise says_nothing()
                others = {key: own for key, own in point.items() if key != parameter(name)}
                quantities = {symbol: world(own) for symbol, own in places.queries.items()}
                grade = marker.scalar(value.xreplace(quantities).xreplace(others), wanted)
            parts.append((say("{part}", part=named(name)), grade))
        return by_parts(parts)

    def mark(world: World, marker: Marker) -> Outcome:
        value: Assignments | Truth = world(query)
        if not isinstance(value, list | dict):
            return Outcome(graded(value is False and not given))
        true = value if isinstance(value, list) else [value]
        if not true or not given:
            return Outcome(graded(len(true) == len(given)))
        best = [
            min(
                ((one(world, marker, own, other), index) for index, other in enumerate(true)),
                key=lambda pair: (pair[0].grade, sum("wrong" in r.template for r in pair[0].remarks)),
            )
            for own in given
        ]
        grade = worst(outcome.grade for outcome, _ in best)
        if grade is Grade.WRONG:
            if any(_lies_on(marker, own, other) for own in given for other in true):
                return Outcome(Grade.WRONG, (say("These values are a solution, but not the only one."),))
            return Outcome(grade, best[0][0].remarks if len(given) == 1 else ())
        for own, (_, index) in zip(given, best, strict=True):
            fixed = (name for name in order if name in true[index] and true[index][name] != parameter(name))
            # "c = a" fixes the same line as "a = c".
            tied = {symbol.name for value in own.values() for symbol in getattr(value, "free_symbols", ())}
            if lacking := [name for name in fixed if name not in own and name not in tied]:
                raise Unanswerable(
                    "What is given is right, but the answer is not whole: {names} must be given too.",
                    names=listed(map(named, lacking)),
                )
        if len({index for _, index in best}) < len(true):
            return Outcome(Grade.WRONG, (say("These values are a solution, but not the only one."),))
        return Outcome(grade)

    whole = len(given) == 1 and not places.queries and all(isinstance(value, sp.Expr) for value in given[0].values())
    gives_least = least is not None and any(name in _NOISE_VARIANCES for own in given for name in own)
    answers = [query, least] if least and gives_least else []
    return Claim([query, *places.queries.values()], mark, Stated({query: given[0]} if whole else {}), answers)


def _lies_on(marker: Marker, own: dict[str, Any], family: dict[str, Any]) -> bool:
    free = {parameter(name): own[name] for name, value in family.items() if value == parameter(name) and name in own}
    try:
        return bool(free) and all(
            name in own and marker.equal(own[name], substituted(value, free)) for name, value in family.items()
        )
    except ZeroDivisionError:
        return False


def root_claim(exercise: Exercise, chain: Chain) -> Claim:
    """`z = 1/2`, as a page of working gives a pole or a zero."""
    if set(chain.operators) != {"="}:
        raise ReadError("Functions of z can only be equal to one another.", chain.place)
    given = [value for part in chain.parts[1:] for value in _with_signs(exercise.scope, part)]
    queries = [kind(name) for name in exercise.system.outputs or exercise.system.filters for kind in (Poles, Zeros)]

    def mark(world: World, marker: Marker) -> Outcome:
        roots = [root for query in queries for root in world(query)]
        grade = worst(min((marker.scalar(value, root) for root in roots), default=Grade.WRONG) for value in given)
        return Outcome(grade, (say("This is neither a pole nor a zero."),) * (grade is Grade.WRONG))

    return Claim(queries, mark)
