"""Times for scenarios, as hours from one midnight."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

MIDNIGHT = datetime(2026, 2, 2)
LONDON = ZoneInfo("Europe/London")
# The midnights that begin the day before each clock change, and the hours by which the clocks then move.
CLOCK_CHANGES = [(datetime(2026, 3, 28, tzinfo=LONDON), 1), (datetime(2026, 10, 24, tzinfo=LONDON), -1)]


def at(clock_h, midnight=MIDNIGHT):
    """Count by the wall clock, so that 28 is 04:00 tomorrow even across a clock change."""
    return midnight + timedelta(hours=clock_h)


def span(start_h, end_h, midnight=MIDNIGHT):
    return at(start_h, midnight), at(end_h, midnight)


def nights(count=3, midnight=MIDNIGHT):
    """Return sleeps of 23:00-07:00 in order, the last ending today."""
    return [span(-1 - 24 * day, 7 - 24 * day, midnight) for day in reversed(range(count))]
