"""Log breaks, sleep and time in theatre."""

from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from apps.people.services import person_lock
from apps.shifts.models import Break, Operation, Shift, Sleep
from apps.shifts.services import shift_mark_changed

BREAK_LENGTH = timedelta(minutes=20)
LONGEST_SLEEP = timedelta(hours=6)
# Shorter than these, it was a slip of the thumb, and must not reset the models or quieten prompts.
SHORTEST = {Break: timedelta(minutes=1), Sleep: timedelta(minutes=5), Operation: timedelta(minutes=1)}
# How far an operation may overrun before it counts as forgotten, and prompts resume.
OPERATION_OVERRUN = timedelta(hours=1)


@transaction.atomic
def work_resume(*, shift: Shift) -> None:
    """End whichever break, sleep or operation is under way."""
    now = timezone.now()
    person_lock(shift.wearer_id)
    for model, shortest in SHORTEST.items():
        for period in model.objects.filter(shift=shift, start__lte=now, end__gt=now):  # type: ignore[attr-defined]
            if now - period.start < shortest:
                period.delete()
            else:
                period.end = now
                period.save(update_fields=["end"])
            shift_mark_changed(shift, since=period.start)


@transaction.atomic
def _begin(model: Any, shift: Shift, length: timedelta, **fields: Any) -> Any:
    person_lock(shift.wearer_id)
    if not Shift.objects.running().filter(pk=shift.pk).exists():
        raise ValidationError("This shift is over.")
    now = timezone.now()
    # A second tap carries on the same period, from now.
    if period := model.objects.filter(shift=shift, start__lte=now, end__gt=now).first():
        model.objects.filter(pk=period.pk).update(end=now + length, **fields)
        period.refresh_from_db()
    else:
        work_resume(shift=shift)
        period = model.objects.create(shift=shift, start=now, end=now + length, **fields)
    shift_mark_changed(shift, since=now)
    return period


def break_start(*, shift: Shift) -> Break:
    return _begin(Break, shift, BREAK_LENGTH)


def sleep_start(*, shift: Shift) -> Sleep:
    return _begin(Sleep, shift, LONGEST_SLEEP, wearer_id=shift.wearer_id)


def operation_start(*, shift: Shift, expected: timedelta) -> Operation:
    return _begin(Operation, shift, expected + OPERATION_OVERRUN, expected_end=timezone.now() + expected)


@transaction.atomic
def break_report(*, shift: Shift, start: datetime, end: datetime, **details: Any) -> Break:
    """Record a past break. It corrects any logged for the same time, so that none counts twice."""
    person_lock(shift.wearer_id)
    same = shift.breaks.filter(start__lt=end, end__gt=start)
    since = min([start, *same.values_list("start", flat=True)])
    same.delete()
    reported = Break.objects.create(shift=shift, start=start, end=end, **details)
    shift_mark_changed(shift, since=since)
    return reported


@transaction.atomic
def sleep_report(
    *, shift: Shift, times: tuple[datetime, datetime] | None, hours: float | None, quality: str | None
) -> None:
    """Record whatever the wearer told us of their last sleep before the shift."""
    person_lock(shift.wearer_id)
    if times:
        start, end = times
        Sleep.objects.filter(wearer_id=shift.wearer_id, shift=None, start__lt=end, end__gt=start).delete()
        Sleep.objects.create(wearer_id=shift.wearer_id, start=start, end=end)
    shift.slept_h, shift.sleep_quality = hours, quality or ""
    shift.save(update_fields=["slept_h", "sleep_quality"])
    shift_mark_changed(shift, since=shift.start)
