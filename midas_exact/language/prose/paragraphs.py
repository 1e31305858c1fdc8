"""The lines of a paper, joined again where the page has wrapped them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .. import limits
from ..draft import Opened, label_of
from ..line import Line
from .givens import defined_by, is_equation
from .pieces import pieces
from .thesaurus import OPENING_VERBS, THINGS
from .words import tokens_of

# The keyword of a paragraph that is not plain mathematics.
PROSE = "prose"
ASKING = frozenset({"ASK", "SHOW", "WHY", "DEFINE", "WHICH", "THEORY"})
_OPENING = (
    ASKING
    | OPENING_VERBS
    | {"IS", "WHETHER", "GIVEN", "USING", "FROM", "AT", "FOR", "TO", "AFTER", "WITHOUT", "WHERE", "AND", "ONE", ""}
)
# The words that a line of plain mathematics may hold.
_IN_FORMULAS = re.compile(
    "for|all|if|in|or|and|with|where|is|an|otherwise|elsewhere|even|odd|iid|per|ogni|altrimenti|altrove"
)
_INNER_LABEL = re.compile(r"(?<=[.:;?]\s)\s*(?=(?:\([a-h]\)|[a-h]\)|\d(?:\.\d)?\))\s+\w)")
_HANGING = ("OF", "AND", "AT", "FOR", "TO", "FROM", "COMMA", "USING", "IS", "")
_SHORTEST_WRAPPED_LINE = 40


def is_prose(line: Line) -> bool:
    """Whether a line is more than the mathematics of a given. A parameter may have any word as its name."""
    if len(line.text.split()) > limits.SENTENCE_WORDS // 2:
        return False
    if line.text.endswith("?") or not re.search(r"[=~∼<≤≥≠]|(?<!-)>|\\(?:sim|[lg]e)|(?i:\bis)", line.text):
        return True
    if re.match(r"[\w, ]+ (?:such that|s\.t\.|tal[ei] che|m..imi[sz]ing) ", line.text):
        return True
    words, tokens = [piece for piece in pieces(line) if piece.kind == "word"], tokens_of(line)
    following = line.text[len(tokens[0].text) :].lstrip() if tokens else ""
    if words and words[0].start == 0 and following[:1] not in "=~<>*/^+-([":
        is_second_a_word = any(
            own.start == len(line.text) - len(following) and len(own.line.text) > 1 for own in words[1:2]
        )
        if (len(words[0].line.text) > 1 and (tokens[0].key in _OPENING or tokens[0].key in THINGS)) or is_second_a_word:
            return True
    said = {
        own.line.text.lower() for own in words if len(own.line.text) > 1 and not _IN_FORMULAS.fullmatch(own.line.text)
    }
    keys = {token.key for token in tokens if not _IN_FORMULAS.fullmatch(token.text.lower())}
    return bool(keys & {"white", "WHERE", "AT", "IS", "ASK"}) and (len(said) > 1 or bool(said & {"dove", "con"}))


def _as_one_formula(line: Line) -> Line:
    """Between dollars, so that the sentence around it does not cut it up."""
    line = line.sub(r"\$+|\\\[|\\\]|\\\\\s*$", "").stripped()
    end = len(line.text.rstrip(" .,;"))
    return line.edited([(0, 0, "$"), (end, end, "$")])


def _goes_on(before: Opened, line: Line, is_words: bool) -> bool:
    text = before.line.text
    starts_low = bool(re.match(r"(?:[a-zà-ù]{2,}|è|[ae](?= [a-z]{2}))\b(?![(\[_])(?! *=)", line.text))
    if text[-1:] in ".?!;" or before.keyword not in ("", PROSE):
        return False
    if before.keyword != PROSE:
        keys = [token.key for token in tokens_of(line)] if is_words and starts_low else [""]
        return (
            keys[0] in ("WHERE", "AT", "AND", "IS", "SCENE")
            and not {*ASKING, "SUCH"} & set(keys)
            and "?" not in line.text
        )
    tokens = tokens_of(before.line)
    asks = any(token.key in ASKING for token in tokens[:3]) or bool(before.label)
    if not is_words:
        return not asks or (text[-1] != ":" and tokens[-1].key in _HANGING and not is_equation(line))
    is_long = len(text) >= _SHORTEST_WRAPPED_LINE or text.endswith("$")
    return text[-1] != ":" and (tokens[-1].key in _HANGING or (starts_low and is_long))


def _joined(before: Opened, line: Line, is_words: bool) -> Opened:
    first = before.line if before.keyword == PROSE else _as_one_formula(before.line)
    if re.search(r"[a-z]{2}-$", first.text) and re.match(r"[a-z]", line.text):
        return Opened(before.label, PROSE, first.part(0, len(first.text) - 1).joined("", line))
    return Opened(before.label, PROSE, first.joined(" ", line if is_words else _as_one_formula(line)))


def _cut_at_labels(paragraph: Opened) -> Iterator[Opened]:
    cuts = [match.end() for match in _INNER_LABEL.finditer(paragraph.line.text)] if paragraph.keyword == PROSE else []
    for start, end in pairwise([0, *cuts, len(paragraph.line.text)]):
        part = paragraph.line.part(start, end).stripped()
        label, rest = label_of(part) if start else (paragraph.label, part)
        yield Opened(label, paragraph.keyword, rest)


def paragraphs(lines: Sequence[Opened]) -> list[Opened]:
    found: list[Opened] = []
    for label, keyword, line in lines:
        is_words = not keyword and (is_prose(line) or (bool(label) and defined_by(line) is None))
        if not keyword and not label and found and _goes_on(found[-1], line, is_words):
            found[-1] = _joined(found[-1], line, is_words)
        else:
            found.append(Opened(label, PROSE if is_words else keyword, line))
    return [part for paragraph in found for part in _cut_at_labels(paragraph)]
