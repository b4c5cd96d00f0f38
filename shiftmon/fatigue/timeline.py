"""Datetimes as elapsed hours and local clock hours, which part ways at a clock change."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

HOUR = timedelta(hours=1)
SECOND_H = 1 / 3600
# No zone changes its clocks twice within this time.
PROBE_STEP_H = 72

Span = tuple[datetime, datetime]


class Timeline:
    """Hours from an origin. Naive datetimes are local time in a place whose clocks never change."""

    def __init__(self, origin: datetime, zone: tzinfo | None = None) -> None:
        if not isinstance(origin, datetime):
            raise ValueError(f"times must be datetimes, not {origin!r}")
        if zone is not None and origin.tzinfo is None:
            raise ValueError("a zone needs aware datetimes: naive ones are already local")
        self._zone = zone or origin.tzinfo
        # Python subtracts two datetimes of one zone by their wall clocks; against UTC it cannot.
        self._origin = origin.astimezone(UTC) if self._zone else origin

    def hours(self, moment: datetime) -> float:
        """Return the hours elapsed from the origin to a moment."""
        try:
            return (moment - self._origin) / HOUR
        except TypeError:
            raise ValueError(f"times must be datetimes, all naive or all aware, and {moment!r} differs") from None

    def moment(self, hours: float) -> datetime:
        """Return the local datetime this many hours after the origin."""
        moment = self._origin + timedelta(seconds=round(hours * 3600, 3))
        return moment.astimezone(self._zone) if self._zone else moment

    def spans(self, spans: Iterable[Span], name: str) -> list[tuple[float, float]]:
        """Return spans in elapsed hours and in order, joining any that touch and dropping empty ones."""
        joined: list[tuple[float, float]] = []
        for start_h, end_h in sorted((self.hours(start), self.hours(end)) for start, end in spans):
            if end_h < start_h:
                raise ValueError(f"{name} has a span that ends before its start, {self.moment(start_h)}")
            if joined and start_h <= joined[-1][1]:
                joined[-1] = (joined[-1][0], max(joined[-1][1], end_h))
            elif end_h > start_h:
                joined.append((start_h, end_h))
        return joined

    def clock_hours(self, hours: np.ndarray) -> np.ndarray:
        """Return the local clock hour, from 0 to 24, at each elapsed time."""
        midnight = self._origin.replace(hour=0, minute=0, second=0, microsecond=0)
        clock = hours - self.hours(midnight)
        if self._zone and hours.size:
            early_h, last_h = float(hours.min()), float(hours.max())
            offset_h = self._offset_h(early_h)
            clock += offset_h
            while early_h < last_h:
                late_h = min(early_h + PROBE_STEP_H, last_h)
                if change_h := self._offset_h(late_h) - offset_h:
                    clock[hours >= self._last_before_change_h(early_h, late_h)] += change_h
                    offset_h = self._offset_h(late_h)
                early_h = late_h
        return clock % 24

    def _offset_h(self, hours: float) -> float:
        return (self.moment(hours).utcoffset() or timedelta()) / HOUR

    def _last_before_change_h(self, early_h: float, late_h: float) -> float:
        offset_h = self._offset_h(early_h)
        while late_h - early_h > SECOND_H / 100:
            middle_h = (early_h + late_h) / 2
            if self._offset_h(middle_h) == offset_h:
                early_h = middle_h
            else:
                late_h = middle_h
        return early_h


def local_clock_hours(start: datetime, minutes: int, zone: tzinfo | None = None) -> np.ndarray:
    """Return the local clock hour of each minute of a shift, as ``chromatic_index`` takes it."""
    return Timeline(start, zone).clock_hours(np.arange(minutes) / 60)
