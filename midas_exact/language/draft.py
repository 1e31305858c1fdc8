"""The lines of one exercise before they are parsed, and the keywords and labels that open them."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .errors import Place, ReadError
from .line import Line

KEYWORDS = ("find", "check", "assume", "input", "data", "model", "vary", "remove", "fill")
_ITALIAN = {
    "trova": "find",
    "verifica": "check",
    "ipotesi": "assume",
    "ingresso": "input",
    "dati": "data",
    "modello": "model",
}
# These open many sentences too, so they are keywords only before the rest of their statement.
_IN_CONTEXT = (
    r"transform(?=\s+\w+\s+by\s+(?:log|ln|diff))",
    r"(?:outputs?|uscit[ae])(?=:?\s+\w+(?:\(\w\))?(?:\s*,\s*\w+(?:\(\w\))?)*\s*$)",
    r"validate(?=\s+on\s+(?:[\d\"“']|(?:the\s+)?last\s))",
)
KEYWORD = re.compile(rf"({'|'.join([*KEYWORDS, *_ITALIAN, *_IN_CONTEXT])})(?:\s*:\s*|\s+(?![=~])|$)", re.IGNORECASE)
# These stand for the keyword of a line that has none: a question, and words that may be one.
SENTENCE, REMARK = "ask", "remark"

# After a keyword, these show that it is only the first word of a sentence.
_GOES_ON = re.compile(
    r"(?i)(?:whether|if|that|the|this|its|now|class|family|for|se|che|il|lo|la|le|gli|i|questi|questo)\s+(?![=~<>*/^+-])|l['’]\w"
    r"|(?:stationar|invertib|causal|stabil)it[yà]"
)
_NUMBERING = r"\d{1,2}(?:\.\d{1,2}|\.?[a-z])?|[a-zA-Z]|[ivx]{2,4}|[A-Z]\d{1,2}"
_LABEL = re.compile(
    rf"(?P<own>(?:{_NUMBERING})\.?\))\s*"
    rf"|(?P<own2>\((?:{_NUMBERING})\))\s+(?=[^=~]*$|[^\W\d_]{{2,}}\s|.*\?$)"
    rf"|(?P<own3>(?:{_NUMBERING})\.|\d{{1,2}}\.\d{{1,2}}(?=\s+(?:[A-Z][a-z]+|È)\s)|\d\.[a-h])\s+(?=\S)"
    r"|(?P<own4>(?i:Q|question |domanda |quesito )\d+(?:\.\d+|[a-z])?)\s*(?:[.:)]\s+|(?=[(\[]\d))"
    r"|(?i:part|punto)\s+(?P<own5>\(?[a-h]\))[.:]?\s+"
    r"|(?P<bullet>[•*–-](?=\s+[^\W\d_]{2,}\s))\s*"
)
BULLET = "•"


@dataclass
class Draft:
    """The lines of one exercise, each with its keyword; that of a plain given is empty.

    `labels` and `points` are the paper's own for its questions, by the place where each starts. `fault` is that of a
    sentence which could not be sorted.
    """

    title: str = ""
    prose: list[str] = field(default_factory=list)
    lines: list[tuple[str, Line]] = field(default_factory=list)
    labels: dict[Place, str] = field(default_factory=dict)
    points: dict[Place, Fraction] = field(default_factory=dict)
    fault: ReadError | None = None


class Opened(NamedTuple):
    """A line less its label and its keyword, either of which may be empty."""

    label: str
    keyword: str
    line: Line


def label_of(line: Line) -> tuple[str, Line]:
    """A number such as b) or 1.2, and the rest of the line."""
    match = _LABEL.match(line.text)
    if match is None or match.end() == len(line.text):
        return "", line
    return BULLET if match.lastgroup == "bullet" else match[match.lastgroup or 0], line.part(match.end())


def keyword_of(line: Line) -> tuple[str, Line]:
    """Also S: before the true system, and M: before a model class."""
    if sign := re.match(
        r"(?:\$|\\\[)*\s*(?:\\mathcal\s*\{?)?([SM])\}?(_?\{?\d\}?)?\s*(?:\(\s*(?:θ|\\?theta)\s*\))?\s*\$?\s*&?\s*:(?!=)(?:\s|\\[;,])*",
        line.text,
    ):
        rest = line.part(sign.end())
        name = re.sub(r"\D", "", sign[2] or "")
        # The list of the unknowns, θ = [a b], says nothing that the equation does not.
        rest = rest.sub(r",[\s&]*\\?(?:theta|θ)[\s&]*=\s*\[.*", "")
        return ("", rest) if sign[1] == "S" else ("model", rest.edited([(0, 0, f"M{name}: ")] * bool(name)))
    if (match := KEYWORD.match(line.text)) is None:
        return "", line
    keyword, rest = _ITALIAN.get(match[1].lower(), match[1].lower()), line.part(match.end())
    keyword = "output" if keyword in ("outputs", "uscita", "uscite") else keyword
    if keyword == "check" and (claim := re.match(r"(?i)(?:that|che)\s+(?=[^\s=]+\s*=)", rest.text)):
        return keyword, rest.part(claim.end())
    is_sentence = (
        re.match(r"(?:Find|Trova) [^\W\d_]+ [^\W\d_]", line.text) if keyword == "find" else _GOES_ON.match(rest.text)
    )
    return ("", line) if is_sentence else (keyword, rest)
