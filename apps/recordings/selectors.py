from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from django.db.models import QuerySet

from apps.recordings.models import Block, Minute, Upload
from apps.shifts.clock import minute_floor
from apps.shifts.models import Shift

Row = TypeVar("Row", Minute, Block)
# The reference strap sends a file every 15 minutes.
STALE_AFTER = timedelta(minutes=20)


def shift_rows(model: type[Row], shift: Shift) -> QuerySet[Row]:
    """Return the wearer's minutes or blocks that fall in the shift."""
    if shift.started_at is None:
        return model.objects.none()
    first = minute_floor(shift.started_at)
    if model is Block:
        first -= timedelta(minutes=first.minute % 5)
    rows = model.objects.filter(wearer_id=shift.wearer_id, start__gte=first).order_by("start")
    return rows.filter(start__lt=shift.ended_at) if shift.ended_at else rows


@dataclass(frozen=True)
class StrapStatus:
    state: str  # one of Minute.Strap
    last_sent_at: datetime | None


def strap_status(*, wearer_id: int, now: datetime) -> StrapStatus:
    recent = Minute.objects.filter(wearer_id=wearer_id, start__range=(now - STALE_AFTER, now)).order_by("-start")
    states = list(recent.exclude(strap=Minute.Strap.NO_DATA).values_list("strap", flat=True)[:2])
    # The newest minute may be only seconds old, and too short to judge by itself.
    state = Minute.Strap.OK if Minute.Strap.OK in states else next(iter(states), Minute.Strap.NO_DATA)
    sent = Upload.objects.filter(holder_id=wearer_id).order_by("-received_at").values_list("received_at", flat=True)
    return StrapStatus(state, sent.first())
