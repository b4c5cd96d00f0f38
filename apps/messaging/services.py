"""The outbox: queue a text, and send it at most once."""

import logging
from datetime import datetime, timedelta, tzinfo

from django.conf import settings
from django.db.models import F
from django.utils import timezone

from apps.messaging.delivery import delivery_record
from apps.messaging.models import Message
from apps.messaging.texts import TEXTS
from apps.messaging.transports import transport
from apps.messaging.transports.base import Outcome, SendError
from apps.people.models import Person
from apps.shifts.selectors import is_undisturbed
from shiftmon.site.celery import enqueue

logger = logging.getLogger(__name__)

SEND_MESSAGE = "apps.messaging.tasks.send_message"
FIRST_RETRY_S = 5
LONGEST_RETRY_S = 300
# The texts that a wearer did not ask for. They stop with a pause, and wait for sleep or an operation to end.
UNASKED = (Message.Purpose.CHECK_IN, Message.Purpose.REMINDER, Message.Purpose.PROMPT)
State = Message.State


def message_queue(
    *, person: Person, purpose: str, cause: str, link: str, expires_at: datetime, zone: tzinfo
) -> Message:
    """Queue a text, unless one was already queued for this cause."""
    body = TEXTS[purpose].format(time=f"{timezone.now().astimezone(zone):%H:%M}", link=link)
    message, created = Message.objects.get_or_create(
        cause=cause,
        defaults={"person": person, "purpose": purpose, "to": person.mobile, "body": body, "expires_at": expires_at},
    )
    if created:
        enqueue(SEND_MESSAGE, message.pk)
    return message


def messages_cancel(*causes: str) -> None:
    Message.objects.filter(cause__in=causes, state=State.WAITING).update(state=State.CANCELLED)


def message_send(message_id: int) -> None:
    now = timezone.now()
    due = Message.objects.filter(pk=message_id, state=State.WAITING, next_attempt_at__lte=now)
    message = due.select_related("person").first()
    if message is None:
        return
    if message.expires_at <= now:
        due.update(state=State.EXPIRED)
    elif message.purpose in UNASKED and not message.person.takes_part:
        due.update(state=State.CANCELLED)
    elif not message.to or message.person.texts_stopped:
        due.update(state=State.FAILED, error="The person has opted out" if message.to else "No mobile number")
    elif message.purpose in UNASKED and is_undisturbed(wearer_id=message.person_id, now=now):
        due.update(next_attempt_at=now + timedelta(seconds=30))
    elif due.update(state=State.SENDING, claimed_at=now, attempts=F("attempts") + 1):
        _hand_to_provider(message)


def _hand_to_provider(message: Message) -> None:
    row = Message.objects.filter(pk=message.pk)
    try:
        provider_id = transport().send(message)
    except SendError as error:
        logger.warning("Message %s: %s", message.pk, error)
        if error.outcome is Outcome.RETRY:
            wait_s = min(max(FIRST_RETRY_S * 2**message.attempts, error.wait_s), LONGEST_RETRY_S)
            retry_at = timezone.now() + timedelta(seconds=wait_s)
            row.filter(state=State.SENDING).update(state=State.WAITING, next_attempt_at=retry_at, error=str(error))
        else:
            # Providers cannot tell a repeat from a new text, so one that may have gone is never sent again.
            state = State.UNKNOWN if error.outcome is Outcome.UNKNOWN else State.FAILED
            opted_out = error.outcome is Outcome.OPTED_OUT
            delivery_record(message_id=message.pk, state=state, error=str(error), opted_out=opted_out)
    else:
        row.update(provider_id=provider_id[:64])
        delivery_record(message_id=message.pk, state=State.SENT)


def messages_sweep() -> None:
    now = timezone.now()
    abandoned = now - timedelta(seconds=2 * settings.SMS_TIMEOUT_S + 10)
    for message_id in Message.objects.filter(state=State.SENDING, claimed_at__lt=abandoned).values_list(
        "pk", flat=True
    ):
        delivery_record(message_id=message_id, state=State.UNKNOWN, error="The worker stopped while sending it")
    due = Message.objects.filter(state=State.WAITING, next_attempt_at__lte=now).order_by("next_attempt_at")
    for message_id in due.values_list("pk", flat=True)[:500]:
        enqueue(SEND_MESSAGE, message_id)
