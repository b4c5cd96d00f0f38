from datetime import timedelta

from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone

from apps.messaging.models import Message
from apps.messaging.transports import uses_outbox
from apps.people.models import Team


def outbox() -> QuerySet[Message]:
    """Return the texts with their links. With a real provider nobody may read those but their owners."""
    if not uses_outbox():
        raise Http404("Texts go through a provider, so there is no outbox.")
    return Message.objects.filter(state=Message.State.SENT)


def undelivered(team: Team) -> QuerySet[Message]:
    """Return the last week's texts to a team that failed, or may have."""
    states = (Message.State.FAILED, Message.State.UNKNOWN, Message.State.EXPIRED)
    recent = Message.objects.filter(created_at__gte=timezone.now() - timedelta(days=7), state__in=states)
    people = team.wearers.order_by().values("pk").union(team.supervisors.order_by().values("pk"))
    return recent.filter(person__in=people).exclude(error="", state=Message.State.EXPIRED).order_by("-id")


def provider_is_failing() -> bool:
    """Whether the provider has been refusing a text for minutes."""
    failing = Message.objects.filter(state=Message.State.WAITING, created_at__lt=timezone.now() - timedelta(minutes=2))
    return failing.exclude(error="").exists()
