"""Gather what is known of a wearer's sleep, work and answers, as the forecast takes it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from apps.shifts.models import Break, Shift, Sleep
from apps.surveys.selectors import wearer_kss
from shiftmon.fatigue.diary import fill_diary
from shiftmon.fatigue.forecast import ForecastCurve, forecast_curve
from shiftmon.fatigue.timeline import Span

# The sleep model forgets within days. Two weeks also give the usual sleep and the personal offset.
REMEMBERED = timedelta(days=14)
MAIN_SLEEP = timedelta(hours=3)


@dataclass(frozen=True)
class History:
    shift: Shift
    sleeps: list[Span]
    answers: list[tuple[datetime, float]]
    sleep_is_assumed: bool

    def forecast(self, start: datetime, minutes: np.ndarray, *, nap: Span | None = None) -> ForecastCurve:
        sleeps = [*self.sleeps, nap] if nap else self.sleeps
        return forecast_curve(start, minutes, sleeps, self.answers, zone=self.shift.team.zone)


def shift_history(shift: Shift, *, now: datetime, until: datetime) -> History:
    """Return the history up to ``until``, until when the wearer is taken to stay awake. The shift may be planned."""
    since = shift.start - REMEMBERED
    logged = Sleep.objects.filter(wearer_id=shift.wearer_id, end__gte=since, start__lte=now).order_by()
    naps = Break.objects.filter(shift__wearer_id=shift.wearer_id, nap=True, end__gte=since).order_by()
    # A sleep under way may end at any moment.
    sleeps = [
        (start, min(end, now))
        for start, end in logged.values_list("start", "end").union(naps.values_list("start", "end"))
    ]
    others = Shift.objects.filter(wearer_id=shift.wearer_id, planned_start__range=(since, shift.planned_start))
    # A planned shift whose time passed unstarted was not worked.
    worked = [other for other in others.exclude(pk=shift.pk) if other.started_at or other.planned_end > now]
    answers = wearer_kss(wearer_id=shift.wearer_id, since=since)
    diary = fill_diary(
        sleeps,
        until=until,
        awake=[*((other.start, other.end) for other in worked), (shift.start, until)],
        awake_at=[given_at for given_at, _ in answers],
        zone=shift.team.zone,
    )
    sleeps = diary.sleeps
    for each in (*worked, shift):
        sleeps = _with_hours_slept(sleeps, each)
    is_assumed = shift.slept_h is None and diary.last_is_assumed(shift.start)
    return History(shift, sleeps, answers, is_assumed)


def _with_hours_slept(sleeps: list[Span], shift: Shift) -> list[Span]:
    """Cut the last main sleep before a shift down to the hours that the wearer said they slept."""
    before = [sleep for sleep in sleeps if sleep[0] < shift.start and sleep[1] - sleep[0] >= MAIN_SLEEP]
    if shift.slept_h is None or not before or shift.start - before[-1][1] > timedelta(days=1):
        return sleeps
    start, end = before[-1]
    # By Unix time: within one zone Python subtracts wall clocks.
    later_start = datetime.fromtimestamp(max(start.timestamp(), end.timestamp() - 3600 * shift.slept_h), end.tzinfo)
    return [(later_start, end) if sleep == before[-1] else sleep for sleep in sleeps]
