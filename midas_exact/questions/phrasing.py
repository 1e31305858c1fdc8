"""A find line as the question that a teacher would put."""

from ..derivation.build import listed, named
from ..derivation.formula import Formula
from ..derivation.steps import Text, say
from ..language.echo import echo
from ..language.exercise import Exercise
from ..language.syntax import Statement, source
from .expressions import quantity_name, query_of, question_scope


def _about(name: str, subject: Formula) -> Text | None:
    return {
        "classify": say("What kind of process is {subject}?", subject=subject),
        "transfer": say("Find the transfer function of {subject}.", subject=subject),
        "equation": say("Write one difference equation for {subject}.", subject=subject),
        "poles": say("Find the poles of {subject}.", subject=subject),
        "zeros": say("Find the zeros of {subject}.", subject=subject),
        "stationary": say("Is {subject} stationary?", subject=subject),
        "causal": say("Is {subject} causal?", subject=subject),
        "invertible": say("Is {subject} invertible?", subject=subject),
        "impulse": say("Find the impulse response of {subject}.", subject=subject),
        "excitation": say("Of what order is {subject} persistently exciting?", subject=subject),
        "sample_mean": say("Find the sample mean of {subject}.", subject=subject),
        "trend": say("Find the trend of {subject}.", subject=subject),
        "season": say("Find the seasonal means of {subject}.", subject=subject),
        "realisation": say("Draw a realisation of {subject}.", subject=subject),
        "debias": say("Remove the bias from {subject}.", subject=subject),
        "valid": say("Can a process {subject} have these moments?", subject=subject),
        "canonical": say("Find the canonical form of {subject}.", subject=subject),
        "whitening": say("Find the whitening filter of {subject}.", subject=subject),
    }.get(name)


def _whole_questions() -> dict[str, Text]:
    return {
        "identifiable": say("Are the unknowns identifiable?"),
        "compare": say("Compare the model classes."),
        "newton_step": say("Take one step of Newton's method."),
        "gauss_newton_step": say("Take one Gauss-Newton step."),
        "rls": say("Run recursive least squares."),
        "whiteness": say("Test for whiteness."),
        "uncorrelated": say("Test the errors for correlation with the input."),
        "prediction_fit": say("How well does the model predict?"),
        "simulation_fit": say("How well does the model simulate?"),
        "order": say("Choose the order."),
        "forecast": say("Forecast the next values."),
    }


def phrased(exercise: Exercise, statement: Statement) -> Text | None:
    if statement.sections:
        return _constrained(exercise, statement)
    if len(statement.clauses) != 1:
        return None
    node = statement.clauses[0]
    if (found := quantity_name(exercise, node)) and found[0] in (asked := _whole_questions()):
        options = ", ".join(source(part) for part in node.children)
        return say("{question} ({options})", question=asked[found[0]], options=options) if options else asked[found[0]]
    query = query_of(exercise, node)
    name, arguments = (query.quantity.name, query.arguments) if query else ("", ())

    if arguments and isinstance(arguments[0], str):
        subject: Formula = named(arguments[0])
        if name == "yule_walker":
            return say("Fit an autoregression of order {order} to {subject}.", order=arguments[1], subject=subject)
        if name in ("stationary", "causal") and (arguments[1] or arguments[0] not in exercise.system.signals):
            name = "stable"
        if name in ("transfer", "poles", "zeros", "invertible", "impulse", "stable") and arguments[1]:
            subject = listed([named(arguments[1]), subject], "->")
        if name == "stable":
            return say("Is {subject} stable?", subject=subject)
        if (text := _about(name, subject)) is not None:
            return text
    return say("Find {quantity}.", quantity=echo(question_scope(exercise), node))


def _constrained(exercise: Exercise, statement: Statement) -> Text | None:
    scope = question_scope(exercise)
    parts = {word: listed(echo(scope, node) for node in clauses) for word, _, clauses in statement.sections if clauses}
    unknowns = listed(echo(scope, node) for node in statement.clauses)
    further = say("Require {bounds}.", bounds=parts["such that"]) if "such that" in parts else ""
    if "minimising" in parts:
        return say(
            "Find {unknowns} to minimise {goal}. {further}",
            unknowns=unknowns,
            goal=parts["minimising"],
            further=further,
        )
    if "maximising" in parts:
        return say(
            "Find {unknowns} to maximise {goal}. {further}",
            unknowns=unknowns,
            goal=parts["maximising"],
            further=further,
        )
    return say("Find {unknowns} such that {bounds}.", unknowns=unknowns, bounds=parts["such that"]) if further else None
