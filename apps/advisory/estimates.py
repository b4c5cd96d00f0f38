"""Keep a shift's estimates and outlook up to date."""

import math
from datetime import datetime, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.advisory.ahead import first_reaching, journey_kss
from apps.advisory.curves import Curves, wearer_baseline
from apps.advisory.models import Estimate, Outlook, Source
from apps.advisory.prompting import prompts_advance
from apps.people.models import Pause
from apps.people.services import person_lock
from apps.recordings.selectors import strap_status
from apps.shifts.models import Shift

# The clock moves the estimate even when no data comes.
TICK = timedelta(seconds=60)
TREND_MINUTES = 30


def shifts_out_of_date(now: datetime) -> QuerySet[Shift]:
    untimely = Q(ended_at=None) & (Q(outlook=None) | Q(outlook__updated_at__lte=now - TICK))
    return Shift.objects.monitored().filter(Q(changed_from__isnull=False) | untimely)


@transaction.atomic
def shift_update(shift_id: int) -> None:
    """Redraw what is out of date, then prompt if the present calls for it."""
    wearer_id = shifts_out_of_date(timezone.now()).filter(pk=shift_id).values_list("wearer_id", flat=True).first()
    if wearer_id is not None:
        curves, outlook = _redraw(shift_id, wearer_id, whole=False)
        outlook.waiting_level = prompts_advance(curves)
        outlook.save()


@transaction.atomic
def shift_redraw(shift: Shift) -> None:
    """Redraw the whole of a started shift, and send nothing."""
    _redraw(shift.pk, shift.wearer_id, whole=True)[1].save()


def _redraw(shift_id: int, wearer_id: int, *, whole: bool) -> tuple[Curves, Outlook]:
    person_lock(wearer_id)
    # Locked, so that a change marked meanwhile waits and is not cleared unseen.
    locked = Shift.objects.select_for_update(of=["self"], no_key=True)
    shift = locked.select_related("wearer", "team", "outlook").get(pk=shift_id)
    now = timezone.now()
    outlook = getattr(shift, "outlook", None) or Outlook(shift=shift, updated_at=shift.start)
    since = shift.start if whole else min(outlook.updated_at, shift.changed_from or now)
    if since <= shift.start:
        outlook.baseline_root_rr = wearer_baseline(shift)
    curves = Curves(shift, now, baseline_root_rr=outlook.baseline_root_rr)
    _estimates_write(curves, first=max(curves.position(since), 0) if curves.index.variant == outlook.variant else 0)
    _outlook_fill(outlook, curves)
    if shift.changed_from:
        Shift.objects.filter(pk=shift_id).update(changed_from=None)
    return curves, outlook


def _source(curves: Curves, position: int) -> str:
    return Source.CHROMATIC if curves.index_leads[position] else Source.FORECAST


def _number(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 4)


def _estimates_write(curves: Curves, *, first: int) -> None:
    shift, index, forecast = curves.shift, curves.index, curves.forecast
    columns = {
        "kss": curves.kss,
        "chromatic_kss": index.kss,
        "lightness": index.lightness,
        "hue_deg": index.hue,
        "saturation": index.saturation,
        "heart_lightness": index.heart_lightness,
        "clock_lightness": index.clock_lightness,
        "time_lightness": index.time_lightness,
        "forecast_kss": forecast.kss,
        "forecast_low": forecast.low,
        "forecast_high": forecast.high,
        "p_sleepy": forecast.p_sleepy,
    }
    wanted = np.arange(curves.present + 1) >= first
    for pause in Pause.objects.filter(Q(end=None) | Q(end__gt=curves.instant(first)), person_id=shift.wearer_id):
        wanted[max(curves.position(pause.start) + 1, 0) : max(curves.position(pause.end or curves.until), 0)] = False
    estimates = []
    for position in np.flatnonzero(wanted).tolist():
        values = {name: _number(column[position]) for name, column in columns.items()}
        live = {f"live_{name}": values[name] for name in ("kss", "chromatic_kss", "forecast_kss")}
        estimates.append(
            Estimate(
                shift=shift,
                start=curves.instant(position),
                source=_source(curves, position),
                has_heart_data=bool(curves.has_heart_data[position]),
                made_at=curves.now,
                **values,
                **live,
            )
        )
    redrawn = [*columns, "source", "has_heart_data"]
    Estimate.objects.bulk_create(
        estimates, update_conflicts=True, unique_fields=["shift", "start"], update_fields=redrawn
    )
    if shift.ended_at:
        shift.estimates.filter(start__gt=curves.instant(curves.present)).delete()


def _outlook_fill(outlook: Outlook, curves: Curves) -> None:
    present, strap = curves.present, strap_status(wearer_id=curves.shift.wearer_id, now=curves.now)
    outlook.updated_at, outlook.variant = curves.now, curves.index.variant
    outlook.kss, outlook.source = _number(curves.kss[present]), _source(curves, present)
    # Only the forecast has a range.
    has_range = outlook.source == Source.FORECAST
    outlook.low = _number(curves.forecast.low[present]) if has_range else None
    outlook.high = _number(curves.forecast.high[present]) if has_range else None
    outlook.trend_kss = _number(curves.kss[present] - curves.kss[max(present - TREND_MINUTES, 0)])
    outlook.reaches_at = first_reaching(curves, curves.settings.first_prompt_kss, until=curves.leaves_at)
    outlook.journey_kss = journey_kss(curves)
    outlook.has_heart_data = bool(curves.has_heart_data[present])
    outlook.sleep_is_assumed = curves.history.sleep_is_assumed
    outlook.strap, outlook.last_sent_at = strap.state, strap.last_sent_at
