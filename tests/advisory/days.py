"""Shifts lived through on a controlled clock."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.test import Client

from tests.support.ward import answer, heartbeats, start_shift, upload

LONDON = ZoneInfo("Europe/London")
SLEPT_WELL = {"sleep_quality": "good", "slept_h": 8, "bed_time": "22:30", "wake_time": "06:30"}


def local(day, hour, minute=0, month=1):
    return datetime(2026, month, day, hour, minute, tzinfo=LONDON)


def rested_start(clock, wearer, kind, hours):
    shift = start_shift(wearer, kind, hours)
    clock.run(minutes=0)
    answer(shift, 3, **SLEPT_WELL)
    return shift


def wear(clock, token, hours, swing_ms=25):
    """Send an hour of heartbeats each hour."""
    for _ in range(hours):
        clock.run(step_min=60, hours=1)
        assert upload(token, heartbeats(clock.now - timedelta(hours=1), 60, swing_ms)).status_code == 202


def late_on_a_long_shift(clock, wearer):
    """Join an unbroken 24-hour shift at 02:00, when its first prompt is overdue."""
    clock.set(local(13, 2))
    shift = start_shift(wearer, "24h", hours=24, hours_ago=18)
    clock.run(minutes=0)
    return shift


def tap(prompt, action):
    assert Client().post(f"/p/{prompt.token}", {"action": action}).status_code == 302
    prompt.refresh_from_db()
