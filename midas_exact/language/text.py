"""An exercise as syntax trees, with its data files loaded."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..datafiles.loaders import Loader
from ..derivation.steps import Block, Text, say
from ..runtime.immutable import immutable
from ..system.records import Record
from . import limits
from .declarations import scope_of
from .draft import BULLET, KEYWORDS, REMARK, SENTENCE, Draft
from .errors import ReadError, did_you_mean
from .line import Line
from .measurements import file_lines, load, names_file, remarks_on, second_file
from .parser import parse
from .pasted import plain, time_variable, with_indices
from .plants import implied_by_matrices, keyword_for, with_loops
from .preparations import PLANS, is_about_causality, start_of
from .respelling import Respelling
from .structures import with_plain_orders
from .syntax import Statement, branches
from .variations import variations


@immutable
class Question:
    """A find or a check line. One that cannot be parsed carries its fault, and does not stop the others.

    `is_sentence` says that it had no keyword, and `label` is the paper's own number for it. `notes` tell how its
    words were taken. If it `is_tentative` and is not understood, it may have been meant as a given.
    """

    keyword: str
    line: Line
    statement: Statement | ReadError
    is_sentence: bool = False
    label: str = ""
    notes: tuple[Text, ...] = ()
    is_tentative: bool = False
    points: str = ""

    @property
    def text(self) -> str:
        return self.line.text


def _as_claim(line: Line) -> Line:
    """With the shorthands of a page of working as names: a* is a_star, and dJ/da is dJ_da."""
    line = line.sub(r"(?<=\w)\s*(?:\^\s*(?:\*|\{\*\})|\*(?=\s*(?:$|[=,)+/^]|-\s)))", "_star").sub(
        r"(?<=\d)\.\.(?=\s*(?:$|[=,)]))", ""
    )
    line = line.sub(
        r"\bd ?(J(?:bar|_N)?)(?: ?\([\w, ]*\))?(\)?) ?/ ?(?:\( ?d ?(\w+)\)|d ?(\w+))",
        lambda m: f"d{m[1]}_d{m[3] or m[4]}{m[2]}",
    )
    said = r"^(\w+)(?:\(\w\))? +is +(not +)?(stationary|invertible|causal|stable)$"
    return line.sub(said, lambda m: f"{m[3]}({m[1]}) = {'no' if m[2] else 'yes'}")


@immutable
class Notation:
    """How an exercise writes: the letter of its time, and its signals, which decide how other names are read."""

    time: str
    respelled: Respelling

    def normalised(self, line: Line) -> Line:
        """A question in the plain language, with the exercise's own letter for the time."""
        own = plain(line)
        other = time_variable([own])
        if (
            other not in (None, self.time)
            and other not in self.respelled.constants
            and not re.search(rf"\b{self.time}\b|_{self.time}\b", own.text)
        ):
            own = own.sub(rf"(?<![A-Za-z\d]){other}\b", self.time)
        own = own.sub(r"^(max|min)\s+(?=[A-Za-z])((?:(?!such that)[^=<>])*)$", r"\1(\2)")
        signals = "|".join(sorted(self.respelled.signals)) or "#"
        own = own.sub(
            rf"\b({signals})_(?:(s|oo)\b|\{{\s*((?:s|t_?[12]|oo)\b[^{{}}]*)\}})", lambda m: f"{m[1]}({m[2] or m[3]})"
        )
        own = self.respelled(with_indices(own, self.time), self.time)
        return own.sub(r"\b(\w+)\(([^()|]+)\)(?:, *\1\([^()]+\))?, *\.\.+ *,? *\1\(([^()]+)\)", r"\1(\2..\3)")

    def statement(self, keyword: str, line: Line) -> Statement | ReadError:
        try:
            own = self.normalised(line)
            return _parsed(keyword, _as_claim(own) if keyword == "check" else own)
        except ReadError as fault:
            return fault


class ExerciseText(NamedTuple):
    """`opening` is the prose and the remarks on files. `plans` say how the samples are prepared and used."""

    title: str
    opening: list[Block]
    time: str
    statements: list[tuple[str, Statement]]
    questions: tuple[Question, ...]
    records: dict[str, Record]
    files: dict[str, Line]
    plans: list[tuple[str, Line]]
    second_set: dict[str, Record]
    notation: Notation


def _parsed(keyword: str, line: Line) -> Statement:
    listing = (
        keyword in ("data", "vary")
        or (keyword == "impulse" and not re.search(r"\b[tnk]\b", line.text))
        or bool(keyword == "check" and re.match(r"poles|zeros|impulse|roots|orders|ARE|hidden", line.text))
    )
    first = re.match(r"([A-Za-z]{3,})\s+[A-Za-z|]", line.text)
    if not keyword and first and (hint := did_you_mean(first[1], KEYWORDS)):
        raise line.error("{value} is not a keyword.{hint}", value=first[1], hint=hint)
    return with_loops(parse(line, listing))


def _plain_or_raw(line: Line) -> Line:
    try:
        return plain(line)
    except ReadError:
        return line


def _first_values(draft: Draft) -> Iterator[Line]:
    """A sheet with vary lines is read with the first value of each."""
    for name, own in variations(draft).items():
        yield own.line.standing_for(f"{name} = {own.values[0]}") if own.values else own.line


def _refuse_two_spellings(givens: list[tuple[str, Line]]) -> None:
    """Refuse b_0 in a model beside b0 in the system: they are one name, and were hardly meant to be."""
    in_system = {name for keyword, line in givens if not keyword for name in re.findall(r"[A-Za-z]\w*", line.text)}
    for line in (line for keyword, line in givens if keyword == "model"):
        for match in re.finditer(r"\b([A-Za-z]+)_?(\d+)\b(?!\s*\()", line.text):
            others = {match[1] + match[2], f"{match[1]}_{match[2]}"} - {match[0]}
            if match[0] not in in_system and (twin := others & in_system):
                raise line.error(
                    "{value} and the system's {value2} are one name. Rename one, or spell both alike if the model is "
                    "to know its value.",
                    match.start(),
                    value=match[0],
                    value2=twin.pop(),
                )


def parsed_text(draft: Draft, loader: Loader) -> ExerciseText:
    if draft.fault is not None:
        raise draft.fault
    if len(draft.lines) > limits.EXERCISE_LINES:
        raise draft.lines[limits.EXERCISE_LINES][1].error(
            "An exercise may have {limit} lines.", limit=limits.EXERCISE_LINES
        )
    opening: list[Block] = [say("{prose}", prose=prose) for prose in draft.prose]
    naming, plans, asked, givens = [], [], [], []
    varied = [("", line) for line in _first_values(draft)]
    for keyword, line in (*draft.lines, *varied):
        if keyword == "data" and names_file(line):
            naming.append(line)
        elif keyword in PLANS or (keyword == "assume" and (start_of(line) or is_about_causality(line))):
            plans.append((keyword, line))
        elif keyword in ("find", "check", SENTENCE, REMARK):
            asked.append((keyword, line))
        elif keyword != "vary":
            givens.append((keyword, plain(with_plain_orders(line) if keyword == "model" else line)))
    sources = file_lines(naming)
    records, files = load(sources, loader), {name: own.line for name, own in sources.items()}
    opening += [remark for name, record in records.items() for remark in remarks_on(name, record)]
    second = next((second_file(line, sources) for keyword, line in plans if keyword == "validate"), None)
    second_set = load(second or {}, loader)
    _refuse_two_spellings(givens)
    time = (
        time_variable([line for _, line in givens]) or time_variable([_plain_or_raw(line) for _, line in asked]) or "t"
    )
    givens += implied_by_matrices(givens)
    has_output = any(keyword == "output" for keyword, _ in givens)
    lines = [(keyword, with_indices(line, time)) for keyword, line in givens]
    lines = [(keyword or keyword_for(line, has_output), line) for keyword, line in lines]
    statements = [(keyword, _parsed(keyword, line)) for keyword, line in lines]
    # Which names are signals is known only now, and it decides how some others are read.
    respelled = Respelling.of(statements, scope_of(statements, time, set(records)))
    for index, (keyword, line) in enumerate(lines):
        if (again := respelled(line, time)).text != line.text:
            statements[index] = keyword, _parsed(keyword, again)
    statements = [(keyword, own) for keyword, statement in statements for own in branches(statement)]
    if any(re.search(r"(?i)mvc|control|loop|anello|law|legge", line.text) for _, line in asked):
        # Beside a control law, y0 is the reference and not the sample at time 0.
        respelled = replace(respelled, constants=respelled.constants | {f"{name}0" for name in respelled.signals})
    notation = Notation(time, respelled)
    questions = tuple(
        Question(
            "check" if keyword == "check" else "find",
            line,
            notation.statement(keyword, line),
            keyword in (SENTENCE, REMARK),
            draft.labels.get(line.place(), "").replace(BULLET, ""),
            is_tentative=keyword == REMARK,
            points=f"{float(draft.points[line.place()]):g}" if line.place() in draft.points else "",
        )
        for keyword, line in asked
    )
    return ExerciseText(draft.title, opening, time, statements, questions, records, files, plans, second_set, notation)
