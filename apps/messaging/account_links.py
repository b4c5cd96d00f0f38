"""Text someone a link that joins them to a team or signs them in."""

from datetime import UTC

from django.db import transaction
from django.utils import timezone

from apps.messaging.models import Message
from apps.messaging.services import message_queue
from apps.people.models import Person, Token
from apps.people.services import person_lock
from apps.people.tokens import LIFE, digest, token_issue
from shiftmon.site.links import public_url

ROUTES: dict[str, str] = {Token.Purpose.INVITATION: "join", Token.Purpose.SIGN_IN: "sign_in_link"}
# Anyone who knows a number can ask for its sign-in text, so they must not be able to flood it.
MOST_TEXTS = 3
IN_ANY = LIFE[Token.Purpose.SIGN_IN]


@transaction.atomic
def account_link_send(*, person: Person, purpose: str) -> str | None:
    """Return the link, or None if too many have been sent lately."""
    now = timezone.now()
    person_lock(person.pk)
    if Message.objects.filter(person=person, purpose=purpose, created_at__gte=now - IN_ANY).count() >= MOST_TEXTS:
        return None
    secret = token_issue(person=person, purpose=purpose)
    link = public_url(ROUTES[purpose], secret)
    message_queue(
        person=person,
        purpose=purpose,
        cause=f"{purpose}:{digest(secret)}",
        link=link,
        expires_at=now + LIFE[purpose],
        zone=person.team.zone if person.team else UTC,
    )
    return link
