"""The phrases that give a question its lags, horizons, frequencies, times and options.

Each rule is a pattern over the keys of the tokens. It leaves a token with the key SLOT, whose value is a `Slot`.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from ...language import limits
from ...language.exercise import Exercise
from ...language.prose.words import Token, rewritten
from ...system.model import Model
from ...system.signals import parameter
from ..arguments import LAG_NAMES, only_vector, plausible_signals, state_name
from ..shapes import sampled_times
from .formulas import Operand

# A letter for any lag or horizon.
ANY_INDEX = "k"
_JOIN = "(?:AND AT|COMMA AT|COMMA AND|COMMA DOTS COMMA|COMMA DOTS|DOTS|COMMA|AND|TO|UPTO)"
_SMALL = "(?:NUM|ONE|ZERO)"
_LIST = rf"{_SMALL}(?: {_JOIN} {_SMALL})*"
_ORDINAL = "(?:FIRST|SECOND|THIRD)"
_WORTH = {
    "ONE": "1",
    "UNIT": "1",
    "FIRST": "1",
    "ZERO": "0",
    "SECOND": "2",
    "THIRD": "3",
    "INFINITE": "oo",
    "nyquist": "pi",
}
_END = "(?:known input|input known|input|reference|noise|output|process|white noise|noise white|SIGNAL)"


class Slot(NamedTuple):
    name: str
    values: tuple[Any, ...]


Change = Callable[[list[Token]], Sequence[Token] | None]


def _slot(name: str, run: Sequence[Token], values: Iterable[Any]) -> Token:
    return run[0]._replace(key="SLOT", value=Slot(name, tuple(values)))


def number_of(token: Token) -> str | None:
    return token.value if token.key == "NUM" else _WORTH.get(token.key)


def _numbers(run: Sequence[Token], whole: bool = False) -> list[str]:
    """With `whole`, a comma between digits separates, and "0 to 3" or "0, 1, ..., 5" is spelled out."""
    found: list[str] = []
    runs_on = False
    for token in run:
        runs_on |= token.key in ("DOTS", "TO", "UPTO") and bool(found)
        if (text := number_of(token)) is None:
            continue
        for part in (
            re.split(r",|(?=\.\.)", re.sub(r"\.\.\.|(?<=\d)-(?=\d)", "..", text)) if whole else [text.replace(",", ".")]
        ):
            runs_on, part = runs_on or part.startswith(".."), part.removeprefix("..").strip()
            if runs_on and not (whole and re.fullmatch(r"-?\d{1,4} -?\d{1,4}", f"{found[-1] if found else ''} {part}")):
                raise token.line.error("A range runs upwards, over at most {limit} values.", limit=limits.TABLE_ROWS)
            if runs_on:
                stride = int(found[-1]) - int(found[-2]) if found[1:] and found[-2].isdigit() else 1
                found += map(str, range(int(found[-1]) + max(stride, 1), int(part), max(stride, 1)))
            found += [part[1:], f"-{part[1:]}"] if part.startswith("±") else [part]
            runs_on = False
    return found


def _index(name: str) -> Change:
    return lambda run: [_slot(name, run, _numbers(run, whole=True) or [ANY_INDEX])]


def _plain(name: str) -> Change:
    return lambda run: [_slot(name, run, _numbers(run))]


def _count(name: str, kept: Collection[str] = ()) -> Change:
    """The last number of a run, or 1. The things that it counts stay."""
    return lambda run: [_slot(name, run, _numbers(run)[-1:] or ["1"]), *(token for token in run if token.key in kept)]


def _becomes(*keys: str) -> Change:
    return lambda run: [run[0]._replace(key=key) for key in keys]


def _option(name: str = "") -> Change:
    def change(run: list[Token]) -> list[Token]:
        own = name or next(
            token.value if token.key == "OPTION" else token.key for token in run if token.key in (*_NAMED, "OPTION")
        )
        return [_slot("option", run, [(own, _numbers(run)[-1])])]

    return change


_NAMED = ("form", "forgetting", "seed", "segments", "rate", "delta")


def _confidence(run: list[Token]) -> list[Token]:
    """A level below one half is the chance of a false alarm."""
    text = _numbers(run)[0] + "/100" * any(token.key == "PERCENT" for token in run)
    is_small = re.match(r"0?\.[0-4]\d*$|[0-4]?\d(?:\.\d+)?/100$", text)
    return [_slot("option", run, [("confidence", f"1 - {text}" if is_small else text)])]


def _instant(run: list[Token]) -> list[Token]:
    name = "until" if any(token.key == "UPTO" for token in run) else "time"
    return [_slot(name, run, _numbers(run, whole=True) or [run[-1].value])]


class _Rules:
    """The rules that need to know the exercise."""

    def __init__(self, exercise: Exercise, keys: Sequence[str]) -> None:
        self.exercise, self.system, self.keys = exercise, exercise.system, keys

    def observed(self, run: list[Token]) -> list[Token] | None:
        """The values that an estimate is from. One signal at time t means its whole past, unless the words say more."""
        values = [token for token in run if token.key in ("SIGNAL", "RELATION", "DOTS")]
        operands: list[Operand] = [token.value for token in values if token.key == "SIGNAL"]
        relations = [token.value for token in values if token.key == "RELATION"]
        names = {*self.system.signals, *self.exercise.scope.definitions, *self.exercise.scope.constants}
        if not all((match := re.match(r"(\w+)(\([^()]*\))? *=", own)) and match[1] in names for own in relations):
            return None
        if any(own.signal and own.time is None for own in operands):
            return None
        is_finite = bool({"linear", "estimate", "estimator", "conditional", "projection"} & set(self.keys))
        if not is_finite and (run[0].key == "varying" or (len(values) == 1 and operands and operands[0].is_whole)):
            return None
        texts = [
            ".." if own.key == "DOTS" else own.value if own.key == "RELATION" else own.value.text for own in values
        ]
        return [_slot("observed", run, [", ".join(texts)])]

    def statistic(self, run: list[Token]) -> list[Token] | None:
        """ "The sample mean", as that of which a variance or a bias is asked."""
        head, keys = run[:2], [token.key for token in run[2:]]
        operand = (
            self.operand(run[: keys.index("SIGNAL") + 3]) if "SIGNAL" in keys else only_one(self.exercise, "output")
        )
        slots = [token.value for token in run if token.key == "SLOT"]
        if (
            operand is None
            or not operand.is_whole
            or any(own.name not in ("lag", "index") or own.values[1:] for own in slots)
        ):
            return None
        arguments = [
            *(own.values[0] for own in slots),
            *(key for key in keys if key in ("biased", "unbiased", "centred")),
        ]
        kind = next(key for key in keys if key in ("mean", "variance", "covariance", "correlation"))
        if "auto" in keys or kind in ("mean", "variance"):
            name = {"covariance": "acvf", "correlation": "acf"}.get(kind, kind)
            text = f"sample_{name}({', '.join([operand.signal, *arguments])})"
        else:
            text = f"sample_{'gamma' if kind == 'covariance' else 'rho'}_{operand.signal}({', '.join(arguments)})"
        return [*head, run[2]._replace(key="SIGNAL", value=Operand(text))]

    def operand(self, run: Sequence[Token]) -> Operand | None:
        if run[-1].key == "SIGNAL":
            operand: Operand = run[-1].value
            return operand
        return only_one(self.exercise, {"white": "noise", "known": "input"}.get(run[-1].key, run[-1].key))

    def as_signal(self, run: list[Token]) -> list[Token] | None:
        operand = self.operand(run)
        return operand and [run[0]._replace(key="SIGNAL", value=operand)]

    def two_ends(self, name: str) -> Change:
        def change(run: list[Token]) -> list[Token] | None:
            middle = max(i for i, token in enumerate(run) if token.key in ("TO", "AT", "AND"))
            ends = [self.operand(run[:middle]), self.operand(run[middle:])]
            return [_slot(name, run, ends)] if all(ends) else None

        return change

    def source(self, run: list[Token]) -> list[Token]:
        """A signal after "from" is not what the question is about, unless it is the output itself."""
        operand, output = run[-1].value, only_one(self.exercise, "output")
        if not operand.is_whole or output is None:
            return [run[-1]._replace(key="SOURCE")]
        if operand.signal == output.signal:
            return [run[0]._replace(key="GIVEN"), run[-1]._replace(key="process")]
        return [_slot("path", run, [operand, output])]

    def lags_within(self, run: list[Token]) -> list[Token] | None:
        """|τ| ≤ 2 gives lags, τ ≥ 0 asks for the formula, and ω in [0, π] is where a spectrum is drawn anyway."""
        text = run[-1].value.replace(" ", "")
        if re.fullmatch(r"(?:(?:w|omega)in)?[\[(](?:0|-pi),\+?2?pi[\])]|(?:0|-pi)<=?(?:w|omega)<=?2?pi", text):
            return []
        letters = "|".join(own for own in LAG_NAMES if own not in self.system.names)
        if re.fullmatch(rf"\|?(?:{letters})\|?>=?[01]|(?:{letters})inZ", text):
            return [_slot("index", run, [ANY_INDEX])]
        if bounds := re.fullmatch(rf"(?:(\d{{1,3}})<=)?\|?(?:{letters})\|?<=(\d{{1,3}})", text):
            return [_slot("index", run, map(str, range(int(bounds[1] or 0), int(bounds[2]) + 1)))]
        return None

    def known_input(self, run: list[Token]) -> list[Token] | None:
        """It goes without saying, unless the exercise has the signal as an unmeasured noise."""
        operand = next((token.value for token in run if token.key == "SIGNAL"), None) or only_one(
            self.exercise, "input"
        )
        return (
            [] if operand and (operand.signal in self.system.measured or self.system.is_free(operand.signal)) else None
        )

    def assignment(self, run: list[Token]) -> list[Token]:
        names = [token for token in run if token.key == "PARAMETER"]
        if parameter(names[0].value) in self.system.symbols:
            return [_slot("setting", run, [f"{names[0].value} = {', '.join(_numbers(run))}"])]
        return [_slot("option", run, [(names[0].value, value) for value in _numbers(run)])]

    def sample_count(self, run: list[Token]) -> list[Token] | None:
        """ "The five samples" are just the samples, if there are five."""
        counts = {len(sampled_times(self.system, name)) for name in self.system.signals}
        return run[1:] if run[0].value.isdigit() and int(run[0].value) in counts - {0} else None

    def structure(self, run: list[Token]) -> list[Token]:
        """ "This ARMA(1, 1)" is the process, and "the AR(1) model" the model, if those are their orders."""
        name, orders = run[0].value
        if any(_has_orders(model, name, orders) for model in self.system.models) and len(self.system.models) == 1:
            return [run[0]._replace(key="model")]
        return [_slot("structure", run, [(name, orders)])]


def _weights(run: list[Token]) -> list[Token] | None:
    """P and Q of the generalised control law."""
    text = run[-1].value if run[-1].key == "RELATION" else f"{run[-1].text.partition('=')[0]}= {run[-1].value}"
    matches = [re.fullmatch(r"([PQ])(?:\(z\))? *= *([^=]+)", own) for own in re.split(r" e (?=[PQ]\b)", text)]
    return [_slot("option", run, [(own[1], own[2]) for own in matches if own])] if all(matches) else None


def _law(run: list[Token]) -> list[Token] | None:
    """The control law under which something is asked."""
    keys, slots = {token.key for token in run}, [token.value for token in run if token.key == "SLOT"]
    if any(own.name not in ("option", "path") for own in slots):
        return None
    paths = [" -> ".join(end.signal for end in own.values) for own in slots if own.name == "path"]
    weights = [f"{name} = {value}" for own in slots if own.name == "option" for name, value in own.values]
    arguments = ", ".join([*paths, *weights, *["stable"] * ("stable" in keys)])
    return [_slot("law", run, [("gmvc" if "generalised" in keys else "mvc") + f"({arguments})" * bool(arguments)])]


def _has_orders(model: Model, name: str, orders: tuple[int, ...]) -> bool:
    whitening = model.error.gains[model.output]
    if name in ("AR", "MA", "ARMA") and not model.inputs:
        p, q = orders if len(orders) == 2 else (orders[0], 0) if name == "AR" else (0, orders[0])
        return (whitening.numerator.degree, whitening.denominator.degree) == (p, q)
    return (
        name == "ARX"
        and not model.poles.degree
        and whitening.numerator.degree == orders[0]
        and len(model.unknowns) == sum(orders[:2])
    )


def only_one(exercise: Exercise, role: str) -> Operand | None:
    """The input, the noise or the output, if the exercise has just one."""
    system = exercise.system
    outputs = [exercise.subject] if exercise.subject else plausible_signals(system)
    inputs = sorted(system.measured) or [
        own for own in system.signals if own not in outputs and (own in system.inputs or own == "u")
    ]
    noises = [own for own in system.noises if own not in inputs]
    names = {"input": inputs or (noises if not system.models else []), "noise": noises}.get(role, outputs)
    if role in ("state", "reference"):
        names = list(filter(None, [state_name(exercise) if role == "state" else system.reference]))
    if role == "output" and (whole := only_vector(exercise)):
        names = [whole]
    return Operand(names[0], names[0]) if len(names) == 1 else None


_LEAD = "(?:(?:AND|COMMA) )?"
_GROWS = "(?: THAT)?(?: limit)?(?: TO| AT| EQUAL)? INFINITE"
_STATISTICS = ("variance", "covariance", "accuracy", "matrix", "mean", "limit", "deviation")


def _repeated(head: str) -> str:
    """ "lag 1, 2 and at lag 5", given the words before a list of numbers."""
    return rf"{head} {_LIST}(?: {_JOIN}(?: FOR| AT)? {head} {_LIST})*"


def _structure_in(run: Sequence[Token]) -> str:
    token = next(token for token in run if token.key not in ("BETWEEN", "model"))
    return (token.text if token.text.isupper() else token.key).upper()


def _in_two(run: list[Token]) -> list[Token]:
    """ "Compare this with that" asks for both."""
    return [*run[:-1], run[-1]._replace(key="STOP")]


def _as_pi(run: list[Token]) -> Sequence[Token] | None:
    return _becomes("pi")(run) if run[0].value == "pi" else None


def _asides(own: _Rules) -> list[tuple[str, Change]]:
    dropped, after_statistic = _becomes(), "|".join(f"(?<={word} )" for word in _STATISTICS)
    ends_phrase = " COMMA| STOP| ASK| variance| covariance| auto|$"
    earlier_result = "(?:canonical form|form canonical|spectrum|transfer)"
    return [
        (r"WITHOUT (?:ASK|minimise)(?: (?!COMMA|STOP)\S+)*|(?:OR|WHETHER) NOT|^AFTER|(?<=STOP )AFTER", dropped),
        (r"FIRST(?= ASK| COMMA)|(?<=ASK )FIRST(?= STOP|$)|DEFINE", dropped),
        (rf"(?:(?:ASK|USING|AT|FROM) )*ROUTE(?:(?: OF)? {earlier_result})?", dropped),
        (
            rf"(?:USING|FROM)(?: form OF)?(?: ITS)? {earlier_result}(?={ends_phrase})",
            dropped,
        ),
        (rf"GIVEN {earlier_result}(?= COMMA| ASK)", dropped),
        (r"USING operator(?: OPERATOR)?|(?:AT|USING) OPERATOR|(?<=operator )OPERATOR", dropped),
        (rf"(?:COUNT COUNT|COUNT|data){_GROWS}|INFINITE (?:data|COUNT)|COUNT limit", _becomes("limit")),
        (rf"(?:AT |WHETHER |FOR )?(?:time )?INSTANT{_GROWS}", _becomes("limit")),
        (r"(?:FOR |AT )?(?:RELATION|LABEL)", own.lags_within),
        (r"AT PARAMETER VARYING", _becomes("varying")),
        (r"(?:ar|ma|arma)(?: (?:COMMA|OR|COMMA OR) (?:ar|ma|arma))+", _becomes("WHICH", "kind")),
        (
            r"GIVEN (?:THAT )?(?:input )?(?:SIGNAL|input) IS known"
            r"|(?:GIVEN|AT) (?:known input|input known)(?: SIGNAL)?",
            own.known_input,
        ),
        (r"AT minimiser|(?<=cost )AT(?: OF)? estimate", _becomes("minimum")),
        (r"NUM(?= data)", own.sample_count),
        (r"NUM(?= weight)|(?<=weight )NUM", _as_pi),
        (
            rf"(?:{after_statistic})OF (?:parameter |leastsquares |pem )?estimate",
            lambda run: [*run[:-1], run[-1]._replace(key="estimator")],
        ),
        (r"VARYING(?: OF)? (?:data )?input AND (?:data )?output(?: data)?", _becomes("data")),
        (r"VARYING(?: OF)?(?: lag| horizon)? LETTER|VARYING(?: OF)? (?:lag|horizon)", _index("index")),
        (r"(?:function OF|VARYING(?: OF)?)(?: frequency| time)? (?:OMEGA|INSTANT|OPERATOR|COUNT|frequency)", dropped),
        (r"ANY (?:OMEGA|frequency)(?: OMEGA)?|(?<=PARAMETER )AND (?:OF )?OMEGA|(?:FOR )?ANY INSTANT", dropped),
        (r"(?:FOR )?OMEGA BETWEEN NUM AND NUM|AT interval(?= STOP|$)", dropped),
        (r"LETTER step(?= .*LETTER TO INFINITE)", dropped),
        (r"VARYING(?: OF)? complex process OPERATOR", _becomes("complex")),
        (r"true process data|data (?:USING|FROM) true process", _becomes("true", "process")),
        (r"VARYING(?: OF)?(?: parameter)?(?: PARAMETER(?: (?:AND|COMMA) PARAMETER)*)?", _becomes("varying")),
    ]


def _options(own: _Rules) -> list[tuple[str, Change]]:
    return [
        *[(r"(?:AND )?(?:RELATION|(?:LABEL|QUANTITY) EQUAL NUM)", _weights)] * ("generalised" in own.keys),
        (rf"{_LEAD}(?:confidence|level) (?:OF |AT |EQUAL )?NUM(?: PERCENT)?", _confidence),
        (rf"{_LEAD}NUM PERCENT(?: OF)?(?: confidence| level)*", _confidence),
        (
            rf"{_LEAD}(?:OPTION EQUAL NUM|(?:form|forgetting|seed|rate|delta)(?: OF| EQUAL)? NUM|NUM segments)",
            _option(),
        ),
        (rf"{_LEAD}LAST (?:NUM|ONE) (?:data|value|sample)", _option("past")),
        (rf"{_LEAD}NUM start", _option("starts")),
        (rf"(?:parameter )?PARAMETER EQUAL {_LIST}(?! step)", own.assignment),
        (
            r"(?:model )?MODEL(?: (?:AND|COMMA)(?: model)? MODEL)*",
            lambda run: [_slot("model", run, [token.value for token in run if token.key == "MODEL"])],
        ),
        (r"STRUCTURE", own.structure),
    ]


_INDICES: list[tuple[str, Change]] = [
    (rf"(?:horizon(?: LETTER)?|LETTER){_GROWS}|INFINITE (?:horizon|step)", _becomes("limit", "horizon")),
    (
        rf"(?:horizon OF |horizon EQUAL |horizon )?{_LIST} step(?: {_JOIN}(?: AT)? {_LIST} step)*"
        r"(?: (?:AFTER|FROM) LAST (?:data|sample|value))?",
        _index("horizon"),
    ),
    (r"LETTER step|ANY horizon(?: LETTER)?|horizon ANY", _index("horizon")),
    (rf"horizon(?: OF| EQUAL)?(?: LETTER EQUAL)? (?:{_LIST}|LETTER)", _index("horizon")),
    (rf"UPTO (?:lag|LETTER EQUAL|lag LETTER EQUAL) {_SMALL}|lag UPTO {_SMALL}", _count("upto")),
    (r"FIRST NUM lag", _count("count")),
    (_repeated("lag(?: OF| EQUAL)?(?: LETTER EQUAL)?(?: FROM)?"), _index("lag")),
    (rf"{_ORDINAL}(?: {_JOIN} {_ORDINAL})* lag", _index("lag")),
    (r"(?:valid AT |valid FOR )?ANY lag(?: LETTER)?|lag ANY(?: LETTER)?|lag LETTER(?: ANY)?", _index("lag")),
    (rf"{_ORDINAL} order(?= (?:partial )?(?:auto )?(?:correlation|covariance))", _index("lag")),
    (
        r"(?:BETWEEN |OF )?(?:NUM )?(?:consecutive (?:value|data)|(?:value|data) consecutive)",
        lambda run: [_slot("lag", run, ["1"])] if _numbers(run) in ([], ["2"]) else None,
    ),
    (rf"{_LEAD}NUM lag", _option("lags")),
    (_repeated("LETTER (?:EQUAL|FROM)") + "|ANY LETTER|LETTER ANY", _index("index")),
    (_repeated("(?:frequency OMEGA EQUAL|OMEGA EQUAL|frequency)"), _plain("frequency")),
    (r"ZERO frequency|frequency ZERO|nyquist frequency|frequency OF nyquist", _plain("frequency")),
    (rf"UPTO NUM|(?:UPTO )?(?:(?:time )?INSTANT EQUAL {_LIST}|time {_LIST}|(?:time )?INSTANT)", _instant),
    (r"NEXT(?: NUM)? (?:value|data|sample|step)|NUM NEXT (?:value|data)|(?:NUM )?(?:value|data) NEXT", _count("ahead")),
    (r"FIRST (?:NUM|ONE)", _count("count")),
    (r"NUM (?:data|value|weight|coefficient)", _count("count", ("weight", "data"))),
    (
        r"(?:BETWEEN )?(?:model )?(?:ar|ma|arma|structure) (?:model )?UPTO order NUM",
        lambda run: [_slot("structures", run, [f"{_structure_in(run)}, {run[-1].value}"])],
    ),
    (rf"order(?: OF| EQUAL)? {_SMALL}", _count("order")),
    (r"period(?: OF| EQUAL)? NUM", _count("period")),
    (r"(?:(?<=correlation )|(?<=cost ))NUM(?: (?:COMMA|AND) NUM)+", _plain("values")),
    (rf"(?:AT|FOR) NUM(?: {_JOIN} NUM)*", _plain("point")),
]


def _signals(own: _Rules) -> list[tuple[str, Change]]:
    not_tested = "(?<!uncorrelated AT )(?<!correlation AT )(?<!uncorrelated FROM )"
    of_two = "(?:(?<=covariance )|(?<=correlation )|(?<=cross spectrum ))(?<!auto covariance )(?<!auto correlation )"
    divisor, statistic = "(?: (?:biased|unbiased|centred))*", "(?:mean|variance|(?:auto )?(?:covariance|correlation))"
    value = "(?:SIGNAL|RELATION)"
    # In "Is the loop under the law stable?" the last word is the question, and no part of the law's name.
    stable = " stable(?! STOP|$)" if "IS" in own.keys and own.keys.count("stable") == 1 else " stable"
    return [
        (
            rf"(?:variance|mean|bias|deviation) OF{divisor} (?:sample {statistic}|{statistic} sample){divisor}"
            r"(?: OF SIGNAL)?(?:(?: AT)? SLOT)?",
            own.statistic,
        ),
        (
            rf"(?:FROM|USING|GIVEN|varying|conditional (?:AT|TO))(?: THAT| OF| AT)?(?: data| value)? {value}"
            rf"(?:(?: COMMA| AND| COMMA AND| COMMA DOTS COMMA| DOTS) {value})*",
            own.observed,
        ),
        (rf"FROM (?:{_END} )?{_END} (?:TO|AT) (?:{_END} )?{_END}", own.two_ends("path")),
        (r"(?:known )?input(?: known)? TO output|SIGNAL TO SIGNAL", own.two_ends("path")),
        (rf"BETWEEN (?:{_END} )?{_END} AND (?:{_END} )?{_END}", own.two_ends("pair")),
        (rf"{of_two}OF SIGNAL (?:AND|AT) SIGNAL", own.two_ends("pair")),
        (
            rf"(?:{not_tested}input|noise|white noise|noise white|filter) SIGNAL",
            lambda run: run[-1:],
        ),
        (
            r"(?:AT|USING|GIVEN)(?: stable| generalised| control| optimal| OF)* mvc"
            rf"(?:{stable}| generalised| control)*(?:(?: AT)? SLOT)*",
            _law,
        ),
        (r"(?<=AND OF )input(?= AT| SLOT| loop| STOP|$)", own.as_signal),
        (r"(?:SCENE )*(?:OF |AT )?loop(?: SCENE)*", lambda run: [_slot("law", run, [""])]),
        (r"(?:FROM|USING|GIVEN) SIGNAL", own.source),
        (r"(?:FROM|USING) (?:white noise|noise white|noise)", _becomes("fromnoise")),
        # The long way to a predictor passes through both forms.
        (
            r"fromnoise (?:AND|COMMA)(?: AND| COMMA| ONE| THAT)* FROM data|FROM data AND(?: ONE| THAT)* fromnoise",
            _becomes("longdivision"),
        ),
        (r"ZERO", _becomes("zeros")),
        # A number that no rule has taken must not pass for an article.
        (r"(?<=AT )ONE(?= AND| COMMA| STOP|$)", _becomes("NUM")),
        (r"(?<=SIGNAL )AT input|SUCH validate(?: model)?", _becomes()),
        (r"compare (?:(?!STOP|AND|COMMA)\S+ )+?(?:AT|TO)(?= variance| mean| covariance| spectrum| auto)", _in_two),
    ]


def with_slots(exercise: Exercise, tokens: Sequence[Token]) -> list[Token]:
    found, own = list(tokens), _Rules(exercise, [token.key for token in tokens])
    for pattern, change in (*_asides(own), *_options(own), *_INDICES, *_signals(own)):
        found = rewritten(found, pattern, change)
    return found
