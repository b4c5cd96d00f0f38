"""Ask a check-in, and store its answer."""

from datetime import datetime, time, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from apps.messaging.models import Message
from apps.messaging.services import message_queue, messages_cancel
from apps.people.services import person_lock
from apps.shifts.models import Shift
from apps.shifts.periods import break_report, sleep_report
from apps.shifts.services import shift_mark_changed
from apps.surveys.forms import AnswerForm
from apps.surveys.models import KSS_KINDS, Answer, CheckIn
from shiftmon.site.links import public_url

LINK_LIFE = timedelta(minutes=90)
# A second request within this time is a double tap, or pestering.
SAME_REQUEST = timedelta(minutes=10)
BREAK_DETAILS = ("caffeine", "nap", "smoking", "kss_before", "kss_after")


@transaction.atomic
def check_in_ask(*, shift: Shift, kind: str, due_at: datetime, by_text: bool) -> CheckIn:
    """Make a check-in, unless it already exists."""
    person_lock(shift.wearer_id)
    defaults = {"expires_at": timezone.now() + LINK_LIFE}
    check_in, created = CheckIn.objects.get_or_create(shift=shift, kind=kind, due_at=due_at, defaults=defaults)
    if created and by_text:
        if kind in KSS_KINDS:
            shift.check_ins.filter(awaits_reminder=True).update(awaits_reminder=False)
        check_in.text = _text(check_in, Message.Purpose.CHECK_IN)
        check_in.awaits_reminder = kind in KSS_KINDS
        check_in.save(update_fields=["text", "awaits_reminder"])
    return check_in


@transaction.atomic
def check_in_ask_now(*, shift: Shift, by_text: bool) -> CheckIn:
    now = timezone.now()
    person_lock(shift.wearer_id)
    if not Shift.objects.running().monitored().filter(pk=shift.pk).exists():
        raise ValidationError("This shift is over.")
    asked = shift.check_ins.filter(kind__in=KSS_KINDS)
    if by_text:
        known = asked.filter(text__isnull=False, created_at__gt=now - SAME_REQUEST).last()
    else:
        known = asked.filter(answer=None, expires_at__gt=now + SAME_REQUEST).last()
    return known or check_in_ask(shift=shift, kind=CheckIn.Kind.EXTRA, due_at=now, by_text=by_text)


@transaction.atomic
def check_in_remind(*, check_in: CheckIn) -> None:
    if CheckIn.objects.filter(pk=check_in.pk, awaits_reminder=True).update(awaits_reminder=False):
        _text(check_in, Message.Purpose.REMINDER)


def _text(check_in: CheckIn, purpose: str) -> Message:
    return message_queue(
        person=check_in.shift.wearer,
        purpose=purpose,
        cause=f"{purpose}:{check_in.pk}",
        link=public_url("check_in", check_in.token),
        expires_at=check_in.expires_at,
        zone=check_in.shift.team.zone,
    )


@transaction.atomic
def answer_save(*, check_in: CheckIn, form: AnswerForm) -> None:
    """Store a valid form. The first answer stands, so a double submit saves one."""
    shift = check_in.shift
    person_lock(shift.wearer_id)
    if Answer.objects.filter(check_in=check_in).exists():
        return
    values: dict[str, Any] = {
        name: f"{value:%H:%M}" if isinstance(value, time) else value
        for name, value in form.cleaned_data.items()
        if value is not None and value is not False
    }
    kss, incident = values.pop("kss", None), values.pop("incident", "")
    Answer.objects.create(check_in=check_in, given_at=form.given_at, kss=kss, incident=incident, values=values)
    CheckIn.objects.filter(pk=check_in.pk).update(awaits_reminder=False)
    messages_cancel(*(f"{purpose}:{check_in.pk}" for purpose in (Message.Purpose.CHECK_IN, Message.Purpose.REMINDER)))
    if form.sleep_times or values.keys() & {"slept_h", "sleep_quality"}:
        sleep_report(
            shift=shift, times=form.sleep_times, hours=values.get("slept_h"), quality=values.get("sleep_quality")
        )
    if form.break_times:
        details = {name: values[name] for name in BREAK_DETAILS if name in values}
        break_report(shift=shift, start=form.break_times[0], end=form.break_times[1], **details)
    if kss:
        shift_mark_changed(shift, since=form.given_at)
