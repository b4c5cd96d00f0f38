"""Why a prompt came, in plain words. Supervisors read these, so none gives an answer or a heart value."""

from datetime import datetime, timedelta

from apps.advisory.curves import Curves
from apps.advisory.models import Source

HOUR = timedelta(hours=1)


def _clock(curves: Curves, instant: datetime) -> str:
    return f"{instant.astimezone(curves.shift.team.zone):%H:%M}"


def _hours(hours: float) -> str:
    return "under an hour" if hours < 1 else f"{round(hours)} hour{'' if round(hours) == 1 else 's'}"


def _awake(curves: Curves) -> str:
    awake_h = curves.forecast.awake_h[curves.present]
    is_guess = curves.history.sleep_is_assumed and not curves.activity.sleeps
    return f"{'Probably awake' if is_guess else 'Awake'} {_hours(awake_h)}"


def break_reason(curves: Curves, source: str) -> str:
    on_shift = f"On shift {_hours((curves.now - curves.shift.start) / HOUR)}"
    rested_at = curves.activity.last_rest_end
    rest = f"no break since {_clock(curves, rested_at)}" if rested_at else "no break yet"
    return f"{_awake(curves) if source == Source.FORECAST else on_shift}, {_clock(curves, curves.now)}, {rest}."


def operation_reason(curves: Curves, *, level: int, reaches_at: datetime, ends_at: datetime) -> str:
    when = "already" if reaches_at <= curves.now else f"at about {_clock(curves, reaches_at)}"
    return f"Likely to reach {level} {when}, and the operation runs until about {_clock(curves, ends_at)}."


def journey_reason(curves: Curves, kss: float) -> str:
    return f"{_awake(curves)}, {_clock(curves, curves.now)}. The forecast for the journey home is about {kss:.0f}."
