"""Simulated history for the research pages, made once the demo is ready. Every effect in it is planted."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from apps.demo.cast import CAST, VOLUNTEERS
from apps.demo.past import RECORDED, answer_add, past_shifts_add
from apps.demo.signals import Body
from apps.demo.ward import wearer_add
from apps.people.models import Person, Team
from apps.recordings.devices import device_token_replace
from apps.research.catalogue import STUDIES
from apps.research.cohort import Cohort, consenting
from apps.research.models import Run, Sitting
from apps.research.runs import run_request
from apps.research.survey import GROUPS, QUESTIONS, survey_count
from apps.shifts.models import Shift
from apps.surveys.models import Answer, CheckIn
from shiftmon.studies.fatigue_scale import TOPICS

Streams = list[dict[str, Any]]
Send = Callable[[str, Streams], Iterator[float]]

SEATED_GAP = timedelta(minutes=10)  # between a seated recording and its shift
CONTRACTION_S = 40
BURST_S = 6  # of movement in each minute; all of it would fill half a gigabyte
REPLIES_PER_GROUP = 15
SLOWEST_STUDY = "classify"


@transaction.atomic
def volunteers_add(team: Team) -> None:
    if team.wearers.filter(name__in=[each.label for each in VOLUNTEERS]).exists():
        return
    midnight = timezone.now().astimezone(team.zone).replace(hour=0, minute=0, second=0, microsecond=0)
    for number, character in enumerate(VOLUNTEERS, start=len(CAST) + 1):
        wearer = wearer_add(team, character.label, number, shares=True, has_strap=True)
        past_shifts_add(wearer, character, midnight, RECORDED)
    for number, person in enumerate(team.wearers.filter(consenting())):
        Person.objects.filter(pk=person.pk, sex="").update(sex=Person.Sex.values[number % 2])
    chance = random.Random(0)
    for group in list(GROUPS)[:3] * REPLIES_PER_GROUP:
        ticks = {
            item.name: chance.random() < 0.35 for each in QUESTIONS for item in each.items if "none" not in item.name
        }
        ticks["cause_nights"] = chance.random() < (0.95 if group == "trainee" else 0.15)
        survey_count(reply={"group": group, **ticks}, simulated=True)


def research_history(team: Team, tokens: dict[int, str], send: Send) -> Iterator[float]:
    """Record two shifts of each person who consents, then run each study. What is there already is kept."""
    bodies = {each.label: each.body for each in (*CAST, *VOLUNTEERS) if each.body}
    for wearer in team.wearers.filter(consenting(), name__in=bodies, sittings=None):
        strap = wearer.assignments.earliest("start").device
        token, body = tokens.get(wearer.pk) or device_token_replace(device=strap), bodies[wearer.name]
        shifts = list(wearer.shifts.filter(ended_at__isnull=False).order_by("-started_at")[: len(RECORDED)])
        for shift in shifts:
            yield from send(token, _shift_streams(shift, body))
        if shifts and body is CAST[0].body:
            first_s = int((shifts[0].end + 3 * SEATED_GAP).timestamp())
            yield from send(token, [body.emg(first_s, first_s + CONTRACTION_S)])
        with transaction.atomic():
            for shift in shifts:
                _ends_add(shift)
    while Sitting.objects.filter(state=Sitting.State.WAITING, start__lt=timezone.now() - timedelta(hours=1)).exists():
        yield 1
    _studies_request()


def _seated_starts(shift: Shift) -> dict[str, Any]:
    return {"before": shift.start - SEATED_GAP - Sitting.LENGTH, "after": shift.end + SEATED_GAP}


def _shift_streams(shift: Shift, body: Body) -> Streams:
    answers: Any = Answer.objects.filter(check_in__shift=shift, kss__isnull=False).values_list("given_at", "kss")
    body = replace(body, sleepiness=tuple((at.timestamp(), kss) for at, kss in answers) or body.sleepiness)
    span_s = int(shift.start.timestamp()), int(shift.end.timestamp())
    bursts = [body.acc(first_s, first_s + BURST_S) for first_s in range(*span_s, 60)]
    return [body.rr(*span_s), body.skin_temp(*span_s), *bursts, *_seated_streams(shift, body)]


def _seated_streams(shift: Shift, body: Body) -> Streams:
    streams = []
    for moment, start in _seated_starts(shift).items():
        seated, first_s = replace(body, hr_bpm=body.hr_bpm - (8 if moment == "before" else 3)), int(start.timestamp())
        streams.append(seated.rr(first_s - 20, first_s + Sitting.LENGTH.seconds + 20))
    return streams


def _ends_add(shift: Shift) -> None:
    """Add what a wearer does at each end of a shift: the seated recording, the reaction test and the fatigue scale."""
    chance = random.Random(shift.pk)
    for (moment, start), tired in zip(_seated_starts(shift).items(), (0, 1), strict=True):
        Sitting.objects.create(wearer=shift.wearer, moment=moment, start=start, check_at=start + Sitting.LENGTH)
        due_at, slowing_ms = shift.end if tired else shift.start, chance.uniform(35, 60) + 25 * tired
        taps_ms = [round(chance.gauss(235, 15) + chance.expovariate(1 / slowing_ms)) for _ in range(45)]
        answer_add(shift, CheckIn.Kind.REACTION, due_at, None, reaction_ms=taps_ms)
        items: Any = {
            f"scale_{n}": chance.randint(1, 3) + tired * chance.randint(0, 2) for n in range(1, len(TOPICS) + 1)
        }
        answer_add(shift, CheckIn.Kind.FATIGUE_SCALE, due_at, None, **items)


def _studies_request() -> None:
    """Run each study as a researcher would who changed none of its options."""
    researcher, cohort = Person.objects.filter(username="researcher").first(), Cohort()
    for key in sorted(STUDIES, key=lambda key: key == SLOWEST_STUDY):
        fields: Any = STUDIES[key].form(None, cohort).fields
        firsts = {name: next(iter(getattr(field, "choices", ())), [None])[0] for name, field in fields.items()}
        form = STUDIES[key].form({name: field.initial or firsts[name] for name, field in fields.items()}, cohort)
        if researcher and cohort.is_simulated and form.is_valid() and not Run.objects.filter(study=key).exists():
            with suppress(ValidationError):  # a visitor has just started it
                run_request(study=key, options=form.cleaned_data, by=researcher)
