from datetime import datetime, timedelta
from typing import TypeVar

from django.shortcuts import get_object_or_404

from apps.people.access import listed_for
from apps.people.models import Person
from apps.shifts.models import Break, Operation, Period, Shift, Sleep
from shiftmon.fatigue.ladder import QUIET_AFTER_BREAK

P = TypeVar("P", bound=Period)
# What Activity reads; prefetch these to build many with a fixed number of queries.
PERIODS = ("breaks", "sleeps", "operations")
# An end that slips by less than this is the same end, and is not marked twice.
SAME_END = timedelta(minutes=90)


def shift_listed(*, viewer: Person, shift_id: int) -> Shift:
    """Return a shift that the viewer may know exists; any other is a 404."""
    return get_object_or_404(Shift.objects.filter(listed_for(viewer)).select_related("wearer", "team"), pk=shift_id)


class Activity:
    """What someone on shift is doing at a moment, and what they have done so far."""

    def __init__(self, shift: Shift, now: datetime) -> None:
        self.shift, self.now = shift, now
        self.breaks: list[Break] = [period for period in shift.breaks.all() if period.start <= now]
        self.sleeps: list[Sleep] = [period for period in shift.sleeps.all() if period.start <= now]
        self.operations: list[Operation] = [period for period in shift.operations.all() if period.start <= now]
        self.on_break = self._under_way(self.breaks)
        self.asleep = self._under_way(self.sleeps)
        self.in_theatre = self._under_way(self.operations)

    def _under_way(self, periods: list[P]) -> P | None:
        return next((period for period in periods if period.end > self.now), None)

    @property
    def undisturbed(self) -> bool:
        """Whether texts must wait."""
        return bool(self.asleep or self.in_theatre)

    @property
    def last_rest_end(self) -> datetime | None:
        return max((period.end for period in (*self.breaks, *self.sleeps)), default=None)

    @property
    def is_just_rested(self) -> bool:
        """Whether a break or a sleep is under way, or ended too lately for a prompt."""
        return self.last_rest_end is not None and self.now < self.last_rest_end + QUIET_AFTER_BREAK


def is_undisturbed(*, wearer_id: int, now: datetime) -> bool:
    shift = Shift.objects.running().filter(wearer_id=wearer_id).first()
    return shift is not None and Activity(shift, now).undisturbed
