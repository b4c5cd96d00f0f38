from datetime import timedelta

from django.utils import timezone

from apps.advisory.models import Prompt


def add_prompt(shift, level=7):
    """Raise a prompt whatever the models say, which in real time depends on the hour."""
    now = timezone.now()
    return Prompt.objects.create(
        shift=shift,
        kind="break",
        occasion=now,
        level=level,
        expires_at=now + timedelta(hours=4),
        source="forecast",
        kss=level,
        reason="Awake 19 hours, 02:00, no break yet.",
        values={},
    )
