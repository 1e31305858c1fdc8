"""What is said of a wrong answer: the slips that give it, or else where it differs and which step to redo."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

from ..derivation.steps import Text, say
from ..language.errors import ReadError
from ..questions.query import Query, Stated
from ..runtime.budget import OverBudget, within
from ..solvers.prediction.predictor import Predictor
from ..working.refusals import Refusal, Undefined
from ..working.work import Work
from .claims import Claim, Outcome
from .consequences import believing
from .differences import differences, predictor_faults
from .equality import Grade, Marker
from .slips import SLIPS
from .slips.slip import Slip
from .worlds import World

_SHARE_FOR_ONE_SLIP = 0.2
# Steps that only gather or restate what others have found.
_PASSIVE_STEPS = ("Combine", "Stability", "Limit", "Points for a sketch", "Canonical form")
_STEPS_ON_THE_MEAN = ("Remove the bias", "Restore the mean")


def happens(test: Callable[[], bool], seconds: float) -> bool:
    """A replay may run into anything, since it is wrong on purpose. Then it explains nothing."""
    try:
        return within(seconds, test)
    except (Refusal, ReadError, OverBudget, ArithmeticError, ValueError, TypeError, LookupError, AttributeError):
        return False


V = TypeVar("V")


class Diagnosis(NamedTuple):
    """`follows` is the number of the wrong answer that this one only follows from."""

    hints: list[Text]
    mistakes: list[str]
    follows: int | None


@dataclass
class Diagnoser:
    """For one wrong claim. `strict` takes fewer decimals for roundings, since two digits agree by chance too often."""

    claim: Claim
    true: World
    marker: Marker
    strict: Marker
    budget: float

    def _explains(self, slip: Slip) -> bool:
        seconds = self.budget * _SHARE_FOR_ONE_SLIP

        def in_world(world: World) -> bool:
            return happens(lambda: self.claim.mark(world, self.strict).grade is not Grade.WRONG, seconds)

        return happens(lambda: any(map(in_world, slip.replay(self.true))), seconds)

    def _follows(self, wrong: Mapping[Query[Any], tuple[int, Any]]) -> int | None:
        """The latest wrong line that, alone or with those before it, leads to this answer."""
        groups = [[number] for number in sorted({number for number, _ in wrong.values()}, reverse=True)]
        for group in [*groups, [number for (number,) in groups]] if groups else ():
            stated = Stated(
                (query, value)
                for query, (number, value) in wrong.items()
                if number in group and query not in self.claim.stated
            )
            if stated and happens(partial(self._holds_given, stated), self.budget * _SHARE_FOR_ONE_SLIP):
                return group[0]
        return None

    def _holds_given(self, stated: Stated) -> bool:
        return self.claim.mark(believing(self.true, stated), self.marker).grade is not Grade.WRONG

    def _gathered(self, find: Callable[[], Iterable[V]]) -> list[V]:
        found: list[V] = []

        def gather() -> bool:
            found.extend(find())
            return True

        happens(gather, self.budget)
        return found

    @cached_property
    def _titles(self) -> list[str]:
        """Those of the steps that the claim's quantities take."""

        def titles() -> Iterator[str]:
            work = Work(self.true.system)
            for query in self.claim.queries:
                with suppress(Undefined):
                    query.solve(work)
            return (step.title.template for step in work.transcript.steps if not step.title.values)

        return [title for title in self._gathered(titles) if title not in _PASSIVE_STEPS]

    def _of_slip(self, slip: Slip) -> Text:
        title = next((title for title in slip.steps if title in self._titles), None)
        return say("{hint} See the step “{title}”.", hint=slip.hint, title=say(title)) if title else slip.hint

    def _differences(self) -> Iterator[Text]:
        if len(self.claim.stated) == 1:
            ((query, given),) = self.claim.stated.items()
            yield from differences(self.marker, given, self.true(query))

    def _where_to_look(self) -> Text:
        titles = list(dict.fromkeys(self._titles))
        # The mean is dealt with in steps of its own, which are seldom where the rest goes wrong.
        titles = ([title for title in titles if title not in _STEPS_ON_THE_MEAN] or titles)[-2:]
        if len(titles) == 2:
            return say("Redo the steps “{first}” and “{second}”.", first=say(titles[0]), second=say(titles[1]))
        if titles:
            return say("Redo the step “{title}”.", title=say(titles[0]))
        return say("Put the givens into both sides, and compare them term by term.")

    def diagnosis(self, outcome: Outcome, wrong: Mapping[Query[Any], tuple[int, Any]]) -> Diagnosis:
        hints, follows = list(outcome.remarks), self._follows(wrong)
        slips = [slip for code, slip in SLIPS.items() if code not in outcome.mistakes and self._explains(slip)]
        # A slip that fits almost anything is named only where no other does.
        slips = [slip for slip in slips if not slip.is_vague] or slips
        predictors = (own for own in self.claim.stated.values() if isinstance(own, Predictor))
        hints += self._gathered(lambda: (hint for own in predictors for hint in predictor_faults(self.marker, own)))
        if follows is not None:
            hints.append(
                say(
                    "This follows from the wrong answer to number {number}, and is right given that one.",
                    number=str(follows),
                )
            )
        elif slips or outcome.mistakes:
            hints += map(self._of_slip, slips)
        else:
            hints += [*self._gathered(self._differences), self._where_to_look()]
        return Diagnosis(hints, [*outcome.mistakes, *(slip.code for slip in slips)], follows)
