from collections.abc import Iterable
from datetime import timedelta

from django.utils import timezone

from apps.people.models import AuditEntry, Person

# The board refreshes itself, and one entry an hour says as much as hundreds.
SAME_LOOK = timedelta(hours=1)


def audit_change(*, actor: Person, subject: Person, action: str) -> None:
    AuditEntry.objects.create(actor=actor, actor_name=actor.name, subject=subject, action=action)


def audit_look(*, actor: Person, subject_ids: Iterable[int], action: str) -> None:
    others = set(subject_ids) - {actor.pk}
    if not others:
        return
    recent = AuditEntry.objects.filter(actor=actor, action=action, at__gte=timezone.now() - SAME_LOOK)
    AuditEntry.objects.bulk_create(
        AuditEntry(actor=actor, actor_name=actor.name, subject_id=subject_id, action=action)
        for subject_id in others - set(recent.values_list("subject_id", flat=True))
    )
