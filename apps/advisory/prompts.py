"""Text a prompt, and record what came of it."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from apps.advisory.models import Prompt
from apps.messaging.models import Message
from apps.messaging.services import message_queue, messages_cancel
from apps.people.services import person_lock
from apps.shifts.periods import break_start, sleep_start
from shiftmon.fatigue.ladder import REPEAT_AFTER, SNOOZE
from shiftmon.site.links import public_url

State = Prompt.State


def _cause(prompt: Prompt) -> str:
    return f"prompt:{prompt.pk}:{prompt.texts}"


def prompt_text(prompt: Prompt, *, again_at: datetime | None) -> None:
    now = timezone.now()
    messages_cancel(_cause(prompt))
    prompt.state, prompt.texts, prompt.texted_at, prompt.text_again_at = State.OPEN, prompt.texts + 1, now, again_at
    prompt.save(update_fields=["state", "texts", "texted_at", "text_again_at"])
    message_queue(
        person=prompt.shift.wearer,
        purpose=Message.Purpose.PROMPT,
        cause=_cause(prompt),
        link=public_url("prompt", prompt.token),
        expires_at=min(prompt.expires_at, now + 2 * REPEAT_AFTER),
        zone=prompt.shift.team.zone,
    )


def prompt_close(prompt: Prompt, state: str) -> None:
    prompt.state, prompt.text_again_at = state, None
    prompt.answered_at = None if state in (State.MISSED, State.WITHDRAWN) else timezone.now()
    prompt.save(update_fields=["state", "text_again_at", "answered_at"])
    messages_cancel(_cause(prompt))


@transaction.atomic
def prompt_answer(*, prompt: Prompt, action: str) -> None:
    """Take a break, sleep, snooze or dismiss. A second tap, or one on a closed prompt, changes nothing."""
    person_lock(prompt.shift.wearer_id)
    prompt.refresh_from_db(fields=["state", "texts"])
    if not prompt.is_live:
        return
    if action == "snooze" and prompt.kind == Prompt.Kind.BREAK:
        prompt.state, prompt.text_again_at = State.SNOOZED, timezone.now() + SNOOZE
        prompt.save(update_fields=["state", "text_again_at"])
        messages_cancel(_cause(prompt))
    elif action == "dismiss":
        prompt_close(prompt, State.DISMISSED)
    elif action in ("break", "sleep"):
        if prompt.shift.is_running:
            (break_start if action == "break" else sleep_start)(shift=prompt.shift)
        prompt_close(prompt, State.RESTED)
