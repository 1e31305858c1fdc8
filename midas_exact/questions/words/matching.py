"""The term of the table that a phrase means."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from ...derivation.steps import Text, say
from ...language.exercise import Exercise
from ...language.line import Line
from ...language.names import FREQUENCIES
from ...language.prose.thesaurus import THINGS
from ...language.prose.words import Token, tokens_of
from ...runtime.immutable import immutable
from ...solvers.instants.stationarity import is_plainly_transient
from ..arguments import LAG_NAMES, is_in_states, state_name, vectors_of
from ..estimates import BestEstimate
from ..kalman import has_filter
from ..prediction import Prediction
from ..query import Entry, Query, Trait, TruthQuery
from ..state_space import is_plant
from ..structure import is_steady
from ..table import QUANTITIES
from ..terms import Term
from .formulas import Operand
from .phrases import SOFT, Phrase, detail_of
from .slots import ANY_INDEX, Slot, only_one
from .templates import ROUTE_NAMES, describes_the_process, filled, option_concepts


class Meaning(NamedTuple):
    """A term, with its phrases as sets of concepts."""

    kind: type[Query[Any]]
    term: Term
    phrases: tuple[frozenset[str], ...]
    also: frozenset[str]


class Reading(NamedTuple):
    """Questions in the exercise language, all about one quantity."""

    clauses: tuple[str, ...]
    entry: Entry | None
    remark: Text | None = None


@immutable
class Context:
    """What the questions so far have introduced, and the horizons of the last predictor and of all."""

    topic: str = ""
    horizons: tuple[str, ...] = ()
    all_horizons: tuple[str, ...] = ()
    last_estimate: str = ""
    # What the last Kalman filter was of, and the last control law.
    estimated: str = ""
    law: str = ""

    def after(self, query: Query[Any], text: str, continues: bool = False) -> "Context":
        """`text` asks for the query. `continues` says that the query before came from the same phrase."""
        entry = query.entry
        is_of_process = Trait.OF_ANYTHING in entry.traits and Trait.OF_PLANT not in entry.traits
        ends_topic = is_of_process or self.topic in ("canonical", "estimate", "matrix")
        horizons = self.horizons
        if isinstance(query, Prediction) and query.horizon is not sp.oo and not query.horizon.is_nonpositive:
            horizon = str(query.horizon) if query.horizon.is_Integer else ANY_INDEX
            horizons = tuple(dict.fromkeys((*horizons * continues, horizon)))
        topic = entry.introduces or ("" if ends_topic else self.topic)
        estimate = query.text if isinstance(query, BestEstimate) else text if entry.introduces == "matrix" else ""
        estimated, law = self.estimated, text if entry.introduces == "law" else self.law
        if entry.introduces == "kalman" and (parts := re.fullmatch(r"(\w+?)_?hat\((.*) \|([^,]*).*\)", text)):
            estimated = parts[1]
            estimate = f"var[{estimated}({parts[2]}) - {estimated}hat({parts[2]}|{parts[3].rstrip(')')}, kalman)]"
        return Context(topic, horizons, tuple(dict.fromkeys((*self.all_horizons, *horizons))), estimate, estimated, law)


def _concepts(text: str, italian: bool) -> frozenset[str]:
    names = {"MA(∞)": "mainfinite", "AR(∞)": "arinfinite", "psi": "psi", "pi": "pi"}
    keys = [names.get(token.text, token.key) for token in tokens_of(Line.of(text, 1), italian) if token.key]
    found = " ".join(keys).replace("VARYING OF parameter", "varying").replace("VARYING parameter", "varying")
    found = re.sub(r"(?<=\S) OF estimate$", " estimator", found).replace("class", "model")
    return frozenset(key for key in found.split() if not key.isupper())


@cache
def meanings() -> list[Meaning]:
    found = []
    for kind in QUANTITIES.values():
        for term in kind.entry.terms:
            phrases = [_concepts(own, False) for own in term.english.split("|")]
            phrases += [_concepts(own, True) for own in term.italian.split("|")]
            also = (
                concept
                for word in term.also.split()
                for concept in (word, *(() if word in THINGS else _concepts(word, False)))
            )
            found.append(Meaning(kind, term, tuple(phrases), frozenset(also) | option_concepts(term)))
    return found


@cache
def vocabulary() -> frozenset[str]:
    """The concepts that only the entries bring."""
    return frozenset(concept for own in meanings() for phrase in (*own.phrases, own.also) for concept in phrase)


def facts_of(exercise: Exercise, phrase: Phrase, context: Context, wanted: str = "") -> set[str]:
    """A fact that takes a calculation is found only if it is `wanted`."""
    system = exercise.system
    ends = phrase.slots.get("pair") or phrase.operands
    subject = next(iter(ends), None) or only_one(exercise, "output")
    signal = subject.signal if subject else ""
    outputs = [model.output for model in system.models]
    facts = {
        "sampled": system.has_samples(signal) and signal not in system.started,
        "bare": system.has_samples(signal) and system.is_free(signal),
        "described": signal in system.described,
        "input": bool(system.measured) or any(system.is_free(own) for own in system.upstream(signal) - {signal}),
        "started": system.is_started(signal),
        "steady": is_steady(system, signal) and signal not in vectors_of(exercise),
        "transient": "transient" in wanted and is_plainly_transient(system, signal),
        "vector": signal in vectors_of(exercise) or (subject is not None and not subject.signal),
        "plant": "plant" in wanted and is_plant(system),
        "kalman": "kalman" in wanted and ("kalman" in phrase.concepts or has_filter(system)),
        "of-output": "output" in phrase.concepts,
        "states": bool(system.states),
        "whole-plant": "whole-plant" in wanted
        and is_in_states(system)
        and not ends
        and "output" not in phrase.concepts,
        "sensed": any(map(system.has_samples, system.observed or system.outputs)),
        "of-state": "of-state" in wanted and bool(ends) and signal in (*system.states, state_name(exercise)),
        "model": bool(outputs),
        "models": len(outputs) > 1,
        "fitted": any(map(system.has_samples, outputs)),
        "system": any(not system.is_free(own) for own in outputs),
        "named": bool(ends),
        "its": "ITS" in phrase.keys and not phrase.names_its_subject,
        "path": bool({"path", "pair"} & phrase.slots.keys()),
        "whole-signals": len(ends) == 2 and all(own.is_whole for own in ends),
        "yes-no": phrase.is_yes_no,
        "any-mood": True,
        f"after-{context.topic}": True,
    }
    return {name for name, holds in facts.items() if holds}


def is_possible(term: Term, facts: Collection[str]) -> bool:
    return all((need.lstrip("!") in facts) != need.startswith("!") for need in term.needs.split())


def _without_symbols(exercise: Exercise, term: Term, phrase: Phrase) -> tuple[Phrase, bool]:
    """Less the letters that are only this term's name, and whether there were any."""
    system = exercise.system
    unknowns = [unknown.name for model in system.models for unknown in model.unknowns]
    pattern = term.symbols.replace("{y}", f"(?:{'|'.join(system.signals) or '#'})").replace(
        "{a}", f"(?:{'|'.join([*unknowns, 'theta'])})"
    )
    kept: list[Token] = []
    is_named = False
    for token in phrase.tokens:
        text = (
            token.value.text if token.key == "QUANTITY" else token.value if token.key in ("LABEL", "PARAMETER") else ""
        )
        if not (pattern and text and re.fullmatch(pattern, text.replace(" ", ""))):
            # An unknown may be named wherever the parameters may.
            is_unknown = token.key == "PARAMETER" and text in unknowns
            kept.append(token._replace(key="parameter") if is_unknown else token)
            continue
        is_named = True
        if (subscript := re.search(r"_(\w+)", text)) and subscript[1] in system.signals:
            kept.append(token._replace(key="SIGNAL", value=Operand(subscript[1], subscript[1])))
    return replace(phrase, tokens=tuple(kept)), is_named


def _as_it_stands(exercise: Exercise, phrase: Phrase) -> tuple[str, ...] | None:
    """The one formula of a phrase, at the lags or frequencies that the words add. Other details must agree with it."""
    quantities, slots = phrase.values("QUANTITY"), phrase.slots
    if len(quantities) != 1:
        return None
    text, query = quantities[0]
    if not all(own.is_whole and query and own.signal in query.signals() for own in phrase.operands):
        return None
    if isinstance(query, Prediction) and slots.get("horizon") == [
        str(query.horizon) if query.horizon.is_Integer else ANY_INDEX
    ]:
        del slots["horizon"]
    if query is not None and (series := query.series()) and series.index.is_number:
        # As in "the first three autocorrelations ρ(1), ρ(2) and ρ(3)".
        slots.pop("count", None)
    if "structure" in slots and describes_the_process(
        exercise, query.signals()[0] if query and query.signals() else "", slots["structure"]
    ):
        del slots["structure"]
    routes = (name for concept, name in ROUTE_NAMES.items() if concept in phrase.concepts)
    if query and (route := next((own for own in routes if own in query.entry.methods), None)):
        text = re.sub(r"(?=[)\]]$)", f", method={route}", text)
    if not slots:
        return (text,)
    taken = {exercise.scope.time, *exercise.system.names} - set(FREQUENCIES)
    letters = FREQUENCIES if "frequency" in slots else (*LAG_NAMES, *FREQUENCIES)
    letter = rf"(?<![A-Za-z_])(?:{'|'.join(own for own in letters if own not in taken)})\b(?![(\[])"
    (name, values), *others = slots.items()
    if others or name not in ("lag", "index", "horizon", "frequency", "point") or not re.search(letter, text):
        return None
    return tuple(text if value == ANY_INDEX else re.sub(letter, f"({value})", text) for value in values)


def _about_predictor(phrase: Phrase, as_expression: bool) -> Phrase:
    """With a predictor's formula taken as its signal and horizon, or as an expression to take a moment of."""
    tokens: list[Token] = []
    for token in phrase.tokens:
        query = token.value.query if token.key == "QUANTITY" else None
        if not isinstance(query, Prediction):
            tokens.append(token)
        elif as_expression:
            tokens.append(token._replace(key="SIGNAL", value=Operand(token.value.text)))
        else:
            horizon = str(query.horizon) if query.horizon.is_Integer else ANY_INDEX
            tokens += [
                token._replace(key="SIGNAL", value=Operand(query.signal, query.signal)),
                token._replace(key="SLOT", value=Slot("horizon", (horizon,))),
            ]
    return replace(phrase, tokens=tuple(tokens))


def _estimated(exercise: Exercise, term: Term, phrase: Phrase, context: Context) -> str:
    """Empty for the output."""
    if "{state}" not in term.question or "output" in phrase.concepts:
        return ""
    is_as_before = "after-kalman" in term.needs and "state" not in phrase.concepts
    return (context.estimated if is_as_before else state_name(exercise)) or ""


def _fit(
    exercise: Exercise, meaning: Meaning, whole: Phrase, context: Context
) -> tuple[tuple[int, ...], Reading] | None:
    """The reading of a phrase by one term, and how closely the term fits."""
    term, entry = meaning.term, meaning.kind.entry
    phrase, is_named = _without_symbols(exercise, term, whole)
    is_truth = issubclass(meaning.kind, TruthQuery)
    if phrase.is_yes_no and not (is_truth or {"yes-no", "any-mood"} & set(term.needs.split())):
        return None
    concepts = phrase.concepts | ({"step"} if "horizon" in phrase.slots else set())
    # With no model class, "the model" is the process. "A causal form" is asked for, and not asked about.
    soft = (SOFT - {"form"} if is_truth and not phrase.is_yes_no else SOFT) | (
        set() if exercise.system.models else {"model", "arma", "structure"}
    )
    allowed = (soft - {"true"} if Trait.SAMPLED | Trait.OF_ANYTHING in entry.traits else soft) | meaning.also
    fitting = [len(own) for own in meaning.phrases if own <= concepts <= own | allowed]
    if is_named and term.symbols_suffice and concepts <= allowed:
        fitting.append(0)
    if (
        not fitting
        or {"LABEL", "PARAMETER"} & set(phrase.keys)
        or not is_possible(term, facts_of(exercise, phrase, context, term.needs))
    ):
        return None
    quantities = phrase.values("QUANTITY")
    clauses: Sequence[str] | None = None
    remark = None
    if is_direct := any(own.query and own.query.entry.name == entry.name for own in quantities):
        clauses = _as_it_stands(exercise, phrase)
    else:
        phrase = _about_predictor(phrase, as_expression="{expression}" in term.question)
        if "QUANTITY" not in phrase.keys:
            clauses, remark = filled(
                exercise,
                term,
                phrase,
                context.horizons,
                context.last_estimate,
                _estimated(exercise, term, phrase, context),
            ) or (None, None)
    closeness = is_direct, max(fitting), len([need for need in term.needs.split() if need.startswith("after-")])
    return (closeness, Reading(tuple(clauses), entry, remark)) if clauses else None


def _by_terms(exercise: Exercise, phrase: Phrase, context: Context) -> Reading | None:
    fits = [fit for meaning in meanings() if (fit := _fit(exercise, meaning, phrase, context))]
    best = {reading.clauses: reading for closeness, reading in fits if closeness == max(own for own, _ in fits)}
    return next(iter(best.values())) if len(best) == 1 else None


def _beside_a_formula(phrase: Phrase) -> frozenset[str]:
    """What may be said around a formula, which is precise by itself, without asking for something else."""
    entries = [own.query.entry for own in phrase.values("QUANTITY") if own.query]
    said = {
        word
        for meaning in meanings()
        if meaning.kind.entry.name in [own.name for own in entries]
        for word in meaning.also
    }
    fits = any(Trait.SAMPLED in own.traits for own in entries)
    return (
        SOFT
        | {"data", "yulewalker"}
        | (said if fits else said - {"model", "fitted", "limit", "estimate", "error", "noise"})
    )


def _names_a_role(token: Token) -> bool:
    return token.key in ("noise", "input", "white", "state")


def _under(reading: Reading, law: str, remark: Text | None = None) -> Reading:
    return Reading(tuple(f"under({own}, {law})" for own in reading.clauses), reading.entry, remark or reading.remark)


def reading_of(exercise: Exercise, phrase: Phrase, context: Context) -> Reading | None:
    """None unless exactly one question uses every word."""
    if (laws := phrase.slots.get("law")) is not None:
        law = max(laws, key=len) or context.law or "mvc"
        rest = phrase.without(lambda token: detail_of(token) == "law")
        if rest.is_empty:
            return Reading((law,), None)
        reading = _in_open_loop(exercise, rest, replace(context, topic="loop"))
        return reading and (reading if reading.entry and reading.entry.introduces == "law" else _under(reading, law))
    reading, reference = _in_open_loop(exercise, phrase, context), exercise.system.reference
    if reading is None or reading.entry is None or Trait.OF_PLANT in reading.entry.traits:
        return reading
    traits = reading.entry.traits
    names_reference = bool(reference) and any(re.search(rf"\b{reference}\b", own) for own in reading.clauses)
    is_moment = Trait.OF_ANYTHING in traits and not traits & (Trait.STRUCTURAL | Trait.SAMPLED)
    if names_reference or (context.law and is_moment):
        remark = say("This is taken to be with the loop closed.") if not names_reference else None
        return _under(reading, context.law or "mvc", remark)
    return reading


def _in_open_loop(exercise: Exercise, phrase: Phrase, context: Context) -> Reading | None:
    if phrase.leftover is not None:
        return None
    is_formula = (
        phrase.concepts <= _beside_a_formula(phrase)
        and not phrase.is_yes_no
        and not {"LABEL", "PARAMETER"} & set(phrase.keys)
    )
    if is_formula and (clauses := _as_it_stands(exercise, phrase)):
        query = phrase.values("QUANTITY")[0].query
        return Reading(clauses, query and query.entry._replace(traits=Trait.NONE))
    if (reading := _by_terms(exercise, phrase, context)) is not None:
        return reading
    for role in ("noise", "input", "state"):
        is_subject = role in phrase.concepts and not re.search(
            rf"(?:FROM|TO|AT|USING|GIVEN|FOR) (?:white )?{role}", " ".join(phrase.keys)
        )
        if (
            is_subject
            and "output" not in phrase.concepts
            and not phrase.operands
            and (operand := only_one(exercise, role))
        ):
            rest = replace(phrase.without(_names_a_role), lent=frozenset())
            if role != "noise" or not exercise.system.models:
                reading = _by_terms(
                    exercise, rest.adding(phrase.tokens[0]._replace(key="SIGNAL", value=operand)), context
                )
                return reading if reading and reading.entry and Trait.OF_ANYTHING in reading.entry.traits else None
    extreme = next((key for key in phrase.keys if not key.isupper() and key != "value"), "")
    if extreme in ("maximum", "minimum") and exercise.system.symbols and not exercise.system.models:
        inner = reading_of(exercise, phrase.without(lambda token: token.key == extreme), context)
        if inner and len(inner.clauses) == 1:
            return Reading((f"{extreme[:3]}({inner.clauses[0]})",), None)
    return None
