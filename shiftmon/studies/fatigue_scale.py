"""Scoring for the 14-item fatigue scale of Chalder and others (1993).

The wording of the questions is its authors', so only each item's topic is here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

PHYSICAL_TOPICS = (
    "Tiredness",
    "Need for rest",
    "Drowsiness",
    "Getting started",
    "Keeping going",
    "Energy",
    "Muscle strength",
    "Weakness",
)
MENTAL_TOPICS = ("Concentration", "Clear thinking", "Slips of the tongue", "Finding words", "Memory", "Interest")
TOPICS = PHYSICAL_TOPICS + MENTAL_TOPICS
CHOICES = range(1, 6)  # 5 is the most fatigued


@dataclass(frozen=True)
class FatigueScore:
    physical: int  # 8 to 40
    mental: int  # 6 to 30
    total: int  # 14 to 70


def fatigue_score(answers: Sequence[int]) -> FatigueScore:
    """Sum one answer for each of ``TOPICS``, in that order."""
    if len(answers) != len(TOPICS):
        raise ValueError(f"The fatigue scale has {len(TOPICS)} items, but {len(answers)} answers were given.")
    for topic, answer in zip(TOPICS, answers, strict=True):
        if answer not in CHOICES:
            raise ValueError(f"The answer for {topic!r} must be a whole number from 1 to 5, not {answer!r}.")
    physical = int(sum(answers[: len(PHYSICAL_TOPICS)]))
    mental = int(sum(answers[len(PHYSICAL_TOPICS) :]))
    return FatigueScore(physical=physical, mental=mental, total=physical + mental)
