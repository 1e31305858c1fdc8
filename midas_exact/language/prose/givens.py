"""The givens in a sentence such as "Consider the process y(t) = ..., where e(t) is a white noise of variance 4"."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from ..draft import keyword_of
from ..errors import ReadError
from ..line import Line
from ..pasted import plain
from .words import Token, keys_of, rewritten

# Samples that are listed with no name get this one, until the exercise shows whose they are.
UNNAMED = "unnamed"
_NAME = re.compile(r"\{?([A-Za-z]\w*?)\s*(?:_\{?[tnk]\}?|[(\[]\s*[tnk.]?\s*[)\]])?\}?")
_STRUCTURE = re.compile(r"(?:AR|MA|ARMA|ARIMA|ARX|ARMAX|OE|BJ|FIR)\s*\(.*\)")
_LAW = re.compile(r"(?:WG?N|GWN|WP|N|IID|U)\s*\(.*,.*\)|(?:WG?N|GWN|WP|N|IID)\s*\(.*\)")
_VALUE = "(?:VALUE|NAME|NUM|ONE|UNIT|ZERO|RELATION)"
_MOMENT = (
    rf"centred|parameter variance|variance parameter|(?:mean|variance)(?: known)?(?: EQUAL| OF| IS)* {_VALUE}"
    r"|(?:UNIT|ZERO) (?:mean|variance)"
)
_ADJECTIVE = "centred|gaussian|known|input|stationary|uncorrelated"
_QUALITY = rf"(?:{_MOMENT}|{_ADJECTIVE}|LAW|white|noise|process|ONE|IS|AT|OF|THAT|WHICH|GIVEN|AND|COMMA)"
_RANGE = "(?:COMMA )?(?:FOR|WHETHER)(?: ANY)?"
_STATEMENT = (
    rf"RELATION(?: {_RANGE} RELATION| COMMA VALUE(?! NAME)| OTHERWISE"
    rf"| COMMA RELATION(?= {_RANGE} RELATION| OTHERWISE))*"
)
_NAMES = "NAME(?: (?:AND|COMMA) NAME)*"
# What may introduce or describe a given without changing it. Noises are uncorrelated unless a line says otherwise.
_SCENERY = frozenset(
    re.findall(
        r"\w+",
        """GIVEN ASK DEFINE IS AT OF FOR FROM TO USING THAT WHICH WHERE AND COMMA COLON STOP ONE ITS SUCH ANY AFTER
        NEXT LAST FIRST SECOND THIRD NUM NAME STRUCTURE DOMAIN SCENE INFINITE process output true value form function
        stationary equation recursive timedomain linear ar ma arma structure model class parameter coefficient real
        data sample realisation noise white gaussian uncorrelated input known centred filter transfer operator
        polynomial spectrum covariance correlation auto normalised predictor predict identify estimate fit fitted pem
        leastsquares givenmoments stable time order consecutive kind causal invertible state statespace kalman
        control mvc""",
    )
)
_OF_A_MODEL = frozenset({"class", "identify", "fit", "estimate", "predictor"})


class Given(NamedTuple):
    """`is_vague` marks a white noise whose variance was not told. `is_called_model` marks such an equation."""

    keyword: str
    line: Line
    is_vague: bool = False
    is_called_model: bool = False


def defined_by(line: Line) -> str | None:
    """The signal that an equation or the law of a noise is about."""
    try:
        text = plain(line).text
    except ReadError:
        # The fault is told when the line is read, and stops only its own question.
        return None
    left = re.match(r"([^=~]*)[=~]", text)
    if left is None or re.match(r"\s*(?:E|[vV]ar|[cC]ov|gamma|Gamma|rho)\b|\s*(?:gamma|Gamma|rho)_", text):
        return None
    timed = re.search(r"([A-Za-z]\w*?)\s*(?:[(\[]\s*[tnk]\b|_\{?[tnk]\b)", left[1])
    found = timed or re.fullmatch(r"\s*(\w+)\s*~", left[0])
    return found[1] if found else None


def is_equation(line: Line) -> bool:
    return defined_by(line) is not None and bool(re.match(r"[^~]*=\s*[^\s?]", plain(line).text))


def _kind(token: Token) -> Token:
    if token.key != "MATHS":
        return token
    text = plain(token.line).text
    # Neither the set of the times nor the list of the unknowns says anything new.
    if re.fullmatch(r"[\w, ]+ in +[ZRN]|theta *= *[\[(][A-Za-z][\w\s,{}]*[\])](?:\^\(?T\)?|')?", text):
        return token._replace(key="DOMAIN")
    if re.search(r"[=~<]|(?<!-)>", text):
        return token._replace(key="RELATION", value=text)
    if name := _NAME.fullmatch(text) or re.fullmatch(r"([A-Z])\((?:z|theta)\)", text):
        return token._replace(key="NAME", value=name[1])
    key = "STRUCTURE" if _STRUCTURE.fullmatch(text) else "LAW" if _LAW.fullmatch(text) else "VALUE"
    return token._replace(key=key, value=text)


def _is_letter_name(token: Token, after: Sequence[Token]) -> bool:
    """Whether the word a is a variable, as in "a is normal" and in "A and B are independent"."""
    return token.text in ("a", "A") and bool(re.match("IS|AND MATHS IS", keys_of(after)))


def with_kinds(tokens: Sequence[Token]) -> list[Token]:
    marked = (
        token._replace(key="MATHS") if _is_letter_name(token, tokens[i + 1 : i + 4]) else token
        for i, token in enumerate(tokens)
    )
    return [_kind(token) for token in marked if token.key]


def _done(run: Sequence[Token], givens: Sequence[Given]) -> list[Token]:
    return [run[0]._replace(key="DONE", value=givens)]


def _moments(run: Sequence[Token]) -> tuple[dict[str, str], list[Token]]:
    """The mean and the variance that some words tell, and the signals that they tell them of."""
    found: dict[str, str] = {}

    def note(own: list[Token]) -> list[Token]:
        name = "variance" if any(token.key == "variance" for token in own) else "mean"
        value = own[0] if own[0].key in ("UNIT", "ZERO", "centred") else own[-1]
        words = {"ONE": "1", "UNIT": "1", "ZERO": "0", "centred": "0", "NAME": value.text}
        if all(token.key != "parameter" for token in own):
            found[name] = words.get(value.key) or value.value.rpartition("=")[2]
        return []

    return found, [token for token in rewritten(run, _MOMENT, note) if token.key == "NAME"]


def _is_measured(name: Token, keys: Collection[str]) -> bool:
    return "input" in keys and ("known" in keys or re.fullmatch(r"u\d*", name.value) is not None)


def _declared(run: list[Token]) -> list[Token] | None:
    """Signals with what is said of them, as the law of a white noise or as moments."""
    keys, (moments, names) = {token.key for token in run}, _moments(run)
    law = next((token.value for token in run if token.key == "LAW"), None)
    givens = []
    for name in names:
        at_t, write = plain(name.line).text.strip("{}") if "{" in name.text[:3] else name.text, name.line.standing_for
        # "A and B are uncorrelated random variables" says nothing of time.
        is_drawn = len(names) > 1 and not re.search(r"[(\[_]", at_t) and any("variab" in token.text for token in run)
        if law or ("white" in keys and not is_drawn):
            told = f"WN({moments.get('mean', 0)}; {moments.get('variance', f'lambda_{name.value}^2')})"
            givens.append(Given("", write(f"{at_t} ~ {law or told}"), not law and "variance" not in moments))
        elif "gaussian" in keys and len(moments) == 2 and not re.search(r"[(\[_]", at_t):
            givens.append(Given("", write(f"{at_t} ~ N({moments['mean']}; {moments['variance']})")))
        elif keys & {"mean", "variance"}:
            givens += [
                Given("", write(f"{'E' if key == 'mean' else 'var'}[{at_t}] = {own}")) for key, own in moments.items()
            ]
        givens += [Given("input", write(name.value))] * _is_measured(name, keys)
    return _done(run, givens) if givens else None


def _uniform(run: list[Token]) -> list[Token]:
    ends = ", ".join(plain(token.line).text for token in run[1:] if token.key in ("VALUE", "NAME"))
    inside = re.sub(r"^[\[(](.*,.*)[\])]$", r"\1", ends)
    return _done(run, [Given("", run[0].line.standing_for(f"{run[0].text} ~ U({inside})"))])


def _statement(line: Line, run: list[Token]) -> list[Token]:
    """A relation with the list or the range that follows it, as it was written."""
    keyword, span = keyword_of(line.part(run[0].start, run[-1].start + len(run[-1].text)))
    if re.match(r"\$?\w+(\(t\))?\s*=\s*\\?\{.*,", span.text):
        return _done(run, [Given("data", span.sub(r"(?<==)\s*\\?\{|\\?\}\s*\$?$", " "))])
    is_list = len(run) > 2 and all(token.key in ("VALUE", "COMMA") for token in run[1:])
    return _done(run, [Given("data" if is_list else "model" if keyword == "model" else "", span)])


def _samples(run: list[Token]) -> list[Token]:
    values = ", ".join(token.value for token in run if token.key == "VALUE")
    return _done(run, [Given("data", run[0].line.standing_for(f"{UNNAMED} = {values}"))])


def _with_roles(tokens: Sequence[Token]) -> list[Given]:
    """Each equation is a model class if the words since the equation before it say so."""
    givens: list[Given] = []
    cues: set[str] = set()
    structure = None
    for token in tokens:
        if token.key == "STRUCTURE" and re.fullmatch(r"[A-Z]+\s*\([\d, ]+\)", token.value):
            structure = token.line
        cues.add(token.value if token.key == "NAME" and token.value in ("S", "M") else token.key)
        for given in token.value if token.key == "DONE" else ():
            if is_equation(given.line):
                is_model = "S" not in cues and bool(cues & {*_OF_A_MODEL, "M"})
                given = given._replace(keyword="model" if is_model else given.keyword, is_called_model="model" in cues)
                cues, structure = set(), None
            givens.append(given)
    return givens + [Given("model", structure)] * bool(cues & _OF_A_MODEL) if structure else givens


def givens_in(line: Line, tokens: Sequence[Token]) -> list[Given]:
    """Every word must be scenery, or say something that is used."""
    own = with_kinds(tokens)
    keys = {token.key for token in own}
    noise = "(?:white (?:gaussian )?noise|noise white)(?: process| gaussian)?"
    own = rewritten(own, rf"(?:(?:{_ADJECTIVE}) )*{noise} {_NAMES}(?: {_QUALITY})*", _declared)
    spread = "(?:AT (?:interval )?VALUE|BETWEEN (?:VALUE|NAME) AND (?:VALUE|NAME))"
    own = rewritten(own, rf"NAME(?: IS| ONE| process)* uniform(?: process)? {spread}", _uniform)
    own = rewritten(own, rf"{_NAMES}(?: {_QUALITY})+", _declared)
    own = rewritten(own, r"(?:known )?input(?: known)? NAME(?: IS known)?", _declared)
    own = rewritten(own, _STATEMENT, partial(_statement, line))
    if keys & {"data", "value", "realisation"}:
        own = rewritten(own, r"VALUE(?: (?:COMMA|AND|COMMA AND) VALUE){2,}", _samples)
    if (stray := next((token for token in own if token.key not in {*_SCENERY, "DONE"}), None)) is not None:
        raise stray.line.error(
            "“{text}” is not understood among the givens, and may change them. Put it as a formula, or start the "
            "line with text: if it is only a remark.",
            text=stray.text,
        )
    return _with_roles(own)
