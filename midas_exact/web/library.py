"""What the page offers to start from: examples, questions and practice topics, in both languages."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from ..language.draft import KEYWORDS
from ..questions.table import QUANTITIES
from ..runtime.bundled import example_texts

# The page's topics. Each has the first words of its examples' names, and the modules of its questions.
_TOPICS = {
    "structure": ("stability system parameters", "structure weights"),
    "moments": ("mean covariance statistics", "moments vectors"),
    "spectra": ("spectrum", "spectra"),
    "canonical": ("canonical", "canonical"),
    "prediction": ("predictor", "prediction"),
    "instants": ("start random estimate", "estimates estimators"),
    "identification": ("asymptotic", "identification"),
    "samples": ("samples data", "samples fits validation"),
    "states": ("states", "state_space"),
    "kalman": ("kalman", "kalman filtering"),
    "control": ("control", "control"),
    "papers": ("paper check", ""),
}


@cache
def _italian() -> dict[str, str]:
    return json.loads(Path(__file__).with_name("italian.json").read_text(encoding="utf-8"))


def in_language(text: str, language: str) -> str:
    """An exercise with its titles translated, and any other line that has a translation."""
    known = _italian() if language == "it" else {}
    return re.sub(r"(?m)^(title: |)(.+)", lambda line: line[1] + known.get(line[2], line[2]), text)


def _topic(word: str, side: int) -> str:
    return next(topic for topic, sides in _TOPICS.items() if word in sides[side].split())


def library() -> dict[str, Any]:
    from ..tasks.practice import topics

    examples = example_texts()
    shortest_first = sorted(examples, key=lambda name: len(examples[name]))
    quantities = [
        {
            "usage": own.entry.usage,
            "meaning": own.entry.meaning.replace("`", ""),
            "topic": _topic(own.__module__.rpartition(".")[2], 1),
            "phrases": " | ".join(f"{term.english} | {term.italian}" for term in own.entry.terms),
        }
        for own in QUANTITIES.values()
    ]
    return {
        "examples": examples,
        "quantities": quantities,
        "topics": {
            topic: [name for name in shortest_first if _topic(name.partition("-")[0], 0) == topic] for topic in _TOPICS
        },
        "keywords": KEYWORDS,
        "opening": "predictor-first",
        "practice": topics(),
        "italian": _italian(),
    }
