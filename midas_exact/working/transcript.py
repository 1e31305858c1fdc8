"""What is written down while one question is worked out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..derivation.figures import Figure
from ..derivation.steps import Block, Step, Text, reads_the_same, say
from ..system.network import System
from .memory import Key

# The number of a sheet of scrap paper, which no question has.
SCRAP = -1


@dataclass
class Transcript:
    question: int = 1
    steps: list[Step] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    # What a reader must know before the steps.
    caution: Text | None = None
    figures: list[Figure] = field(default_factory=list)
    # Values beside the answer itself, for programs.
    details: dict[str, Any] = field(default_factory=dict)
    cited: set[Key[Any]] = field(default_factory=set)
    # The system that the steps speak of, if the solution has added signals to it.
    system: System | None = None
    _citation: Step | None = None
    _sources: set[int] = field(default_factory=set)

    def add_notes(self, notes: Iterable[Text]) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def cite(self, question: int, blocks: Sequence[Block]) -> None:
        """All that a question takes from earlier ones stands in one step, each line once."""
        index = next((i for i, step in enumerate(self.steps) if step is self._citation), len(self.steps))
        known = self.steps[index].blocks if self.steps[index:] else ()
        if new := tuple(block for block in blocks if not any(reads_the_same(block, old) for old in known)):
            self._sources = (self._sources if known else set()) | {question}
            numbers = ", ".join(map(str, sorted(self._sources)))
            title = (
                say("From questions {numbers}", numbers=numbers)
                if "," in numbers
                else say("From question {number}", number=numbers)
            )
            self._citation = Step(title, known + new)
            self.steps[index : index + 1] = [self._citation]
