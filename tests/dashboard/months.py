"""A simulated month whose totals are known. January 2026 is the month of the test clock."""

from datetime import UTC, datetime, timedelta

from apps.advisory.models import Estimate, Prompt
from apps.shifts.models import Break, Shift
from apps.surveys.models import Answer, CheckIn
from tests.support.ward import add_wearer

HOUR = timedelta(hours=1)
EVENING = datetime(2026, 1, 5, 20, tzinfo=UTC)


def add_night(wearer, start=EVENING, *, kind="night", incident="no", state="rested", break_min=30):
    """Add 12 hours in which sleepiness climbs from 3 by half a step an hour. With no incident, nothing is answered."""
    end, late = start + 12 * HOUR, start + 8 * HOUR
    times = {"planned_start": start, "started_at": start, "planned_end": end, "ended_at": end}
    shift = Shift.objects.create(wearer=wearer, team=wearer.team, kind=kind, **times)
    unused = dict.fromkeys(("forecast_kss", "forecast_low", "forecast_high", "p_sleepy", "live_forecast_kss"), 1)
    Estimate.objects.bulk_create(
        Estimate(
            shift=shift,
            start=start + half * HOUR / 2,
            kss=3 + half // 2 / 2,
            made_at=end,
            has_heart_data=False,
            **unused,
        )
        for half in range(24)
    )
    if break_min:
        Break.objects.create(shift=shift, start=late, end=late + timedelta(minutes=break_min))
    answered_at = None if state == "missed" else late + timedelta(minutes=4)
    advice = {"kind": "break", "occasion": start, "level": 7, "kss": 7, "values": {}, "expires_at": end}
    Prompt.objects.create(shift=shift, created_at=late, state=state, answered_at=answered_at, **advice)
    check_in = CheckIn.objects.create(shift=shift, kind="periodic", due_at=late, expires_at=late + HOUR)
    if incident:
        Answer.objects.create(check_in=check_in, given_at=late, received_at=late, kss=9, incident=incident)
    return shift


def add_people(team, count, **night):
    """Add people who each worked one night."""
    people = [add_wearer(team, f"Wearer {team.wearers.count()}") for _ in range(count)]
    for person in people:
        add_night(person, **night)
    return people
