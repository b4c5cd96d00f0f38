"""Whose data may cross a connection."""

from django.db.models import Q

from apps.people.models import taking_part
from apps.shifts.models import Shift, ShiftQuerySet


def connected(path: str = "") -> Q:
    """Match people who take part and allow connections; ``path`` leads to the person, as in "wearer__"."""
    return taking_part(path) & Q(**{f"{path}allows_connections": True})


def connected_shifts() -> ShiftQuerySet:
    return Shift.objects.running().filter(connected("wearer__"))
