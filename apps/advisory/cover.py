"""Call a supervisor, and record their reply."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from apps.advisory.models import CoverRequest, Prompt
from apps.messaging.models import Message
from apps.messaging.services import message_queue, messages_cancel
from apps.people.audit import audit_change
from apps.people.models import Person
from shiftmon.site.links import public_url

TEXT_LIFE = timedelta(hours=1)


def _cause(request: CoverRequest, supervisor: Person) -> str:
    return f"cover:{request.pk}:{supervisor.pk}"


@transaction.atomic
def cover_request(*, prompt: Prompt, is_asked: bool) -> None:
    request, created = CoverRequest.objects.get_or_create(prompt=prompt, defaults={"is_asked": is_asked})
    if not created:
        return
    team = prompt.shift.team
    for supervisor in team.supervisors.filter(is_active=True).exclude(mobile="").exclude(pk=prompt.shift.wearer_id):
        message_queue(
            person=supervisor,
            purpose=Message.Purpose.COVER,
            cause=_cause(request, supervisor),
            link=public_url("board", team.pk),
            expires_at=request.created_at + TEXT_LIFE,
            zone=team.zone,
        )


@transaction.atomic
def cover_acknowledge(*, request: CoverRequest, by: Person, comment: str) -> None:
    """The first acknowledgement stands."""
    waiting = CoverRequest.objects.filter(pk=request.pk, acknowledged_at=None)
    if waiting.update(acknowledged_at=timezone.now(), acknowledged_by=by, comment=comment):
        shift = request.prompt.shift
        messages_cancel(*(_cause(request, supervisor) for supervisor in shift.team.supervisors.all()))
        audit_change(actor=by, subject=shift.wearer, action="Acknowledged a call for cover")
