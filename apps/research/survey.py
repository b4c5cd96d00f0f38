"""The anonymous survey of kinds of fatigue, causes and remedies (after Merriman, 2023)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

from django import forms
from django.db import transaction

from apps.people.access import LEAST_PEOPLE_IN_A_TOTAL
from apps.research.models import SurveyTally
from apps.surveys.forms import _field as item_field
from apps.surveys.questionnaires import Item, Section

GROUPS = {
    "senior": "Senior doctor",
    "trainee": "Doctor in training",
    "nurse": "Nurse or practitioner",
    "other": "Another role",
}
GROUP = Item("group", "Your role", "chips", tuple(GROUPS.items()), required=True)


def _ticks(question: str, **labels: str) -> Section:
    return Section([Item(name, label, "tick") for name, label in labels.items()], question)


QUESTIONS = (
    _ticks(
        "Which kinds of fatigue do you feel at work?",
        kind_sleepy="Sleepiness",
        kind_mental="Mental",
        kind_muscle="Muscular",
        kind_eyes="Eye strain",
        kind_emotional="Emotional",
        kind_none="None",
    ),
    _ticks(
        "What causes it?",
        cause_nights="Nights and being on call",
        cause_hours="Long hours",
        cause_operations="Long or hard operations",
        cause_breaks="Missed breaks",
        cause_sleep="Poor sleep",
        cause_food="Too little food or drink",
        cause_home="Life outside work",
    ),
    _ticks(
        "What helps?",
        remedy_break="A break",
        remedy_nap="A nap",
        remedy_caffeine="Caffeine",
        remedy_food="Food or water",
        remedy_moving="Stretching or walking",
        remedy_help="Handing over to a colleague",
        remedy_none="Nothing does",
    ),
)


class SurveyForm(forms.Form):
    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        items = [GROUP, *(item for question in QUESTIONS for item in question.items)]
        self.fields.update({item.name: item_field(item) for item in items})

    def questions(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        for question in QUESTIONS:
            yield question.folded_as, [self[item.name] for item in question.items]

    def clean(self) -> None:
        if not any(value is True for value in self.cleaned_data.values()):
            self.add_error(None, "Tick at least one answer.")


@transaction.atomic
def survey_count(*, reply: Mapping[str, Any], simulated: bool) -> None:
    """Add a reply to its group's totals. It takes no person, so that it cannot keep one."""
    tally, _ = SurveyTally.objects.select_for_update().get_or_create(group=reply["group"], simulated=simulated)
    held = Counter(tally.held_counts)
    for question in QUESTIONS:
        if ticked := [item.name for item in question.items if reply.get(item.name)]:
            held.update([question.folded_as, *ticked])
    tally.held_people += 1
    if tally.held_people >= LEAST_PEOPLE_IN_A_TOTAL:
        tally.people, tally.counts = tally.people + tally.held_people, _in_order(held + Counter(tally.counts))
        tally.held_people, held = 0, Counter()
    tally.held_counts = _in_order(held)
    tally.save()


def _in_order(counts: Counter[str]) -> dict[str, int]:
    """The order in which keys were added would show the first reply."""
    return dict(sorted(counts.items()))


def survey_tallies() -> list[SurveyTally]:
    """Return the groups that can be shown: simulated ones only while no real one can."""
    tallies = list(SurveyTally.objects.filter(people__gt=0).order_by("group"))
    return [tally for tally in tallies if not tally.simulated] or tallies


def survey_rows(tally: SurveyTally) -> list[dict[str, str]]:
    """Return made-up replies with the group's totals. Each choice is tested alone, so the totals are all that count."""
    rows = [{"role": GROUPS[tally.group]} for _ in range(tally.people)]
    for question in QUESTIONS:
        replies: list[list[str]] = [[] for _ in range(tally.counts.get(question.folded_as, 0))]
        in_turn = cycle(replies)
        for item in question.items:
            for _ in range(tally.counts.get(item.name, 0)):
                next(in_turn).append(item.label)
        for number, row in enumerate(rows):
            row[question.folded_as] = ";".join(replies[number]) if number < len(replies) else ""
    return rows
