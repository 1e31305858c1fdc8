"""What is said of givens that no question reads."""

from ..derivation.build import listed, named
from ..derivation.steps import Text, say
from ..language.exercise import Exercise
from ..language.syntax import Application, Word
from .control import WEIGHTS, GeneralisedMinimumVariance
from .query import Trait
from .table import entries_in


def idle_givens(exercise: Exercise) -> list[Text]:
    """Notes on the constants and samples that nothing in the exercise reads."""
    scope, system = exercise.scope, exercise.system
    asked = {node.name for node in exercise.asked() if isinstance(node, Word | Application)}
    asked |= set(system.filters) if len(system.filters) == 1 and not system.signals else set()
    is_mean = {f"{letter}_{name}" for letter in ("m", "mu") for name in system.described}
    entries = entries_in(exercise, exercise.asked())
    asked |= set(WEIGHTS) if GeneralisedMinimumVariance.entry in entries else set()
    idle = [name for name in scope.definitions if name not in {*exercise.referenced, *asked, *is_mean, "N"}]
    notes = [say("Nothing uses {names}.", names=listed(map(named, idle)))] if idle else []
    if "V12" in idle and not system.correlations:
        noises = dict.fromkeys(name[:-1] if name[:-1] in scope.sizes else name for name in system.noises)
        example = f"cov({', '.join(noises)}) = V12"
        notes.append(
            say(
                "{name} only names a constant, so the noises are uncorrelated. To use it, add the line: {line}",
                name=named("V12"),
                line=example,
            )
        )
    sampled = [name for name in (*system.samples, *system.records) if name not in system.started]
    if sampled and not any(own.traits & (Trait.SAMPLED | Trait.ANY_MODEL) for own in entries):
        notes.append(say("No question uses the samples."))
    return notes
