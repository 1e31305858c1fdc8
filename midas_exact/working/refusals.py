"""The two ways in which a question goes without a value."""

from ..derivation.build import Mathematics, named
from ..derivation.steps import Text, say
from ..system.conditioning import Given


class Refusal(Exception):
    def __init__(self, template: str, **values: Mathematics | Text | str) -> None:
        super().__init__(template)
        self.reason = say(template, **values)


class Undefined(Refusal):
    """The quantity does not exist, which is itself an answer."""


class Unanswerable(Refusal):
    """The quantity may well exist, but the givens or the methods do not reach it."""


class Undecided(Unanswerable):
    """The calculation ran out of time or failed, so nothing follows from it."""


OUT_OF_TIME = say("The calculation did not end within {seconds} s. A larger budget may help.")


def out_of_time(budget: float) -> Undecided:
    return Undecided(OUT_OF_TIME.template, seconds=f"{budget:g}")


def lacks_numerics(fault: Exception) -> bool:
    """Whether a fault only says that this is the browser, which has none of the numerical libraries."""
    return isinstance(fault, ModuleNotFoundError) and fault.name in ("numpy", "scipy", "fastnumbers", "openpyxl")


NEEDS_NUMERICS = say(
    "This needs NumPy, which does not run in the browser. It works in the installed program, with midas serve."
)


def unused(given: Given) -> Unanswerable:
    """The refusal of an answer that a given could change."""
    name = named(given.signal)
    match given.kind:
        case "start":
            return Unanswerable(
                "This depends on the initial value of {name}, and starting from one is not covered for this "
                "question. Remove that line for the steady state.",
                name=name,
            )
        case "rest":
            return Unanswerable(
                "This depends on the zero initial conditions, which do not say at what time the system starts. Give "
                "its "
                "initial values, as in y(0) = 0, or remove that line for the steady state."
            )
        case "prediction":
            return Unanswerable(
                "This depends on the initial prediction of {name}, which cannot be used here.", name=name
            )
    return Unanswerable(
        "The samples of {name} bear on this, and cannot be used here. Ask for a prediction, as in {example}, or "
        "remove them.",
        name=name,
        example="yhat(6|5)",
    )


class OtherRoute(Unanswerable):
    """The method that a question names does not fit the exercise. The usual one may."""
