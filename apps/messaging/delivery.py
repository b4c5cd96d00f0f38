"""Record what became of a text."""

from django.db.models import F, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from apps.messaging.models import Message
from apps.people.models import Person

State = Message.State
# Receipts come in any order, and can beat the provider's own reply, so a state only ever moves along this.
PROGRESS = [State.WAITING, State.SENDING, State.UNKNOWN, State.SENT, State.FAILED, State.DELIVERED]


def delivery_record(*, message_id: int, state: Message.State, error: str = "", opted_out: bool = False) -> None:
    message = Message.objects.filter(pk=message_id)
    sent_at = F("sent_at") if state == State.FAILED else Coalesce("sent_at", Value(timezone.now()))
    message.filter(state__in=PROGRESS[: PROGRESS.index(state)]).update(state=state, error=error, sent_at=sent_at)
    if opted_out:
        Person.objects.filter(pk__in=message.values("person")).update(texts_stopped=True)


def texts_stop(*, mobile: str, stopped: bool) -> None:
    Person.objects.exclude(mobile="").filter(mobile=mobile).update(texts_stopped=stopped)
