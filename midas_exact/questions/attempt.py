"""Running a solver within its budget, whatever goes wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..algebra.errors import OutOfReach
from ..derivation.steps import say
from ..language.errors import ReadError
from ..runtime.budget import DEFAULT_SECONDS, OverBudget, within
from ..runtime.debugging import report
from ..working.refusals import NEEDS_NUMERICS, Refusal, Undecided, lacks_numerics, out_of_time
from ..working.transcript import Transcript
from ..working.work import Route, Work

V = TypeVar("V")


@dataclass
class Attempt:
    """`work` is the sheet of the last try, which holds the steps that led to the result or to the refusal."""

    work: Work

    def run(self, budget: float, solve: Callable[[Work], V]) -> V:
        """Every way in which the solver can fail is turned into a refusal."""
        try:
            return self._exact_or_numerical(budget, solve)
        except (Refusal, ReadError):
            raise
        except OverBudget:
            raise out_of_time(budget) from None
        except OutOfReach as fault:
            why = say(fault._template, **fault._values)
            raise Undecided("There is no exact route here: {why}.", why=why) from None
        except (MemoryError, RecursionError):
            raise Undecided("The calculation grew too large.") from None
        except Exception as fault:
            if lacks_numerics(fault):
                raise Undecided(NEEDS_NUMERICS.template) from None
            report(fault)
            raise Undecided(
                "The solver failed ({fault}), so no answer is given. Please report this, with what the option "
                "--debug prints.",
                fault=type(fault).__name__,
            ) from fault

    def _exact_or_numerical(self, budget: float, solve: Callable[[Work], V]) -> V:
        # A numerical try cannot build on the earlier results that were heavy enough to have a numerical route.
        light = self.work.memory.copy(lambda _, entry: not entry.has_fallback)
        try:
            return within(budget, lambda: solve(self.work))
        except (OverBudget, OutOfReach, MemoryError):
            if not self.work.route.has_fallback:
                raise
        transcript = Transcript(self.work.transcript.question)
        self.work = Work(self.work.system, transcript, memory=light, route=Route(approximating=True))
        return within(max(budget, DEFAULT_SECONDS), lambda: solve(self.work))
