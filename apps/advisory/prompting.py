"""Decide what the present moment of a shift calls for. The caller holds the wearer's lock."""

import math
from datetime import datetime, timedelta
from importlib import metadata
from typing import NamedTuple

from apps.advisory import reasons
from apps.advisory.ahead import first_reaching, journey_kss
from apps.advisory.cover import cover_request
from apps.advisory.curves import Curves
from apps.advisory.models import LIVE, Prompt, Source
from apps.advisory.prompts import prompt_close, prompt_text
from apps.shifts.selectors import SAME_END
from shiftmon.fatigue import ladder

VERSION = metadata.version("shiftmon")
LIFE = {
    Prompt.Kind.BREAK: timedelta(hours=4),
    Prompt.Kind.OPERATION: timedelta(minutes=15),
    Prompt.Kind.JOURNEY: timedelta(hours=2),
}
LONG_OPERATION = timedelta(minutes=90)
# Early enough to arrange a lift, and never so late that the wearer is already home.
JOURNEY_NOTICE = timedelta(minutes=15)
JOURNEY_LATEST = timedelta(minutes=45)
# Time to answer the first check-in, before which the last sleep is only a guess.
SETTLING_IN = timedelta(minutes=30)
# Well under the first level, so that an estimate that hovers there is one crossing.
WITHDRAWAL_MARGIN_KSS = 1
Kind, State = Prompt.Kind, Prompt.State


class Due(NamedTuple):
    level: int
    source: str
    kss: float
    site_model: str = ""


def prompts_advance(curves: Curves) -> int | None:
    """Close, repeat and raise prompts. Return the level of one that is waiting for an operation to end."""
    prompts = list(curves.shift.prompts.all())
    for prompt in prompts:
        if prompt.state in LIVE:
            _follow_up(prompt, curves)
    if not curves.activity.undisturbed:
        _advise_on_journey(curves, prompts)
    if not curves.shift.is_running or curves.activity.is_just_rested or curves.now < curves.shift.start + SETTLING_IN:
        return None
    ladder_start = max([curves.woke_at, *(prompt.withdrawn_at for prompt in prompts if prompt.withdrawn_at)])
    climbed = [prompt for prompt in prompts if prompt.kind == Kind.BREAK and prompt.occasion == ladder_start]
    if _is_shown_wrong(climbed, curves):
        _withdraw(climbed, curves.now)
        return None
    due = _level_due(curves, prompted_level=max((prompt.level for prompt in climbed), default=None))
    if due is None:
        return None
    if curves.activity.in_theatre:
        return due.level
    unanswered = [prompt for prompt in climbed if prompt.is_live]
    # An ignored prompt must not silence a higher one, but it does get its repeat and time for an answer.
    if any(prompt.text_again_at or curves.now < _answer_expected_by(prompt) for prompt in unanswered):
        return None
    for prompt in unanswered:
        prompt_close(prompt, State.MISSED)
    reason = reasons.break_reason(curves, due.source)
    prompt = _create(curves, Kind.BREAK, ladder_start, reason=reason, **due._asdict())
    prompt_text(prompt, again_at=curves.now + ladder.REPEAT_AFTER)
    return None


def advise_before_operation(curves: Curves) -> Prompt | None:
    """Advise a break first if the operation just marked is long and the estimate crosses the first level in it."""
    operation, level = curves.activity.in_theatre, curves.settings.first_prompt_kss
    if operation is None or operation.expected_end - operation.start < LONG_OPERATION or curves.activity.is_just_rested:
        return None
    reaches_at = first_reaching(curves, level, until=operation.expected_end)
    if reaches_at is None or curves.shift.prompts.filter(kind=Kind.OPERATION, occasion=operation.start).exists():
        return None
    position = curves.position(reaches_at)
    source = Source.CHROMATIC if curves.index_leads[position] else Source.FORECAST
    reason = reasons.operation_reason(curves, level=level, reaches_at=reaches_at, ends_at=operation.expected_end)
    return _create(
        curves, Kind.OPERATION, operation.start, level, source=source, kss=curves.kss[position], reason=reason
    )


def _is_shown_wrong(climbed: list[Prompt], curves: Curves) -> bool:
    """Whether the prompts rested on a guess, such as of the last sleep, that answers have since corrected."""
    is_forecasts = bool(climbed) and all(each.source == Source.FORECAST for each in climbed)
    is_low = curves.kss[curves.present] < curves.settings.first_prompt_kss - WITHDRAWAL_MARGIN_KSS
    return is_forecasts and is_low


def _withdraw(climbed: list[Prompt], now: datetime) -> None:
    """Start the ladder again, so that a wrong prompt does not use up the level of a right one."""
    for prompt in climbed:
        if prompt.is_live:
            prompt_close(prompt, State.WITHDRAWN)
    Prompt.objects.filter(pk__in=[prompt.pk for prompt in climbed]).update(withdrawn_at=now)


def _answer_expected_by(prompt: Prompt) -> datetime:
    return (prompt.texted_at or prompt.created_at) + ladder.REPEAT_AFTER


def _level_due(curves: Curves, *, prompted_level: int | None) -> Due | None:
    settings = curves.settings
    levels = [level for level in ladder.LEVELS if level >= settings.first_prompt_kss]
    built_in = ladder.prompt_due(
        lightness=curves.index.lightness[curves.present] if settings.use_chromatic else None,
        variant=curves.index.variant,
        forecast_kss=curves.forecast.kss[curves.present] if settings.use_forecast else None,
        break_minutes=curves.break_minutes,
        prompted_level=prompted_level,
        levels=levels,
    )
    due = Due(*built_in) if built_in else None
    if score := curves.inputs.site_scores.get(curves.shift.pk):
        # It is on the KSS scale, as the forecast is, and leads only where it is a level higher.
        own = ladder.prompt_due(
            forecast_kss=score.kss, prompted_level=due.level if due else prompted_level, levels=levels
        )
        if own:
            return Due(own.level, Source.SITE, own.kss, score.model)
    return due


def _follow_up(prompt: Prompt, curves: Curves) -> None:
    activity, now = curves.activity, curves.now
    if activity.last_rest_end and activity.last_rest_end > prompt.created_at:
        prompt_close(prompt, State.RESTED)
    elif now >= prompt.expires_at or (prompt.kind != Kind.JOURNEY and not curves.shift.is_running):
        prompt_close(prompt, State.MISSED)
    elif prompt.kind == Kind.BREAK:
        is_urgent = prompt.level >= curves.settings.escalation_kss and curves.shift.wearer.allows_escalation
        if is_urgent and prompt.state == State.OPEN and now >= _answer_expected_by(prompt):
            cover_request(prompt=prompt, is_asked=False)
        if prompt.text_again_at and now >= prompt.text_again_at and not activity.undisturbed:
            prompt_text(prompt, again_at=None)


def _advise_on_journey(curves: Curves, prompts: list[Prompt]) -> None:
    leaves_at = curves.leaves_at
    if not leaves_at - JOURNEY_NOTICE <= curves.now < leaves_at + JOURNEY_LATEST:
        return
    kss = journey_kss(curves)
    advised = any(prompt.kind == Kind.JOURNEY and prompt.occasion > curves.shift.end - SAME_END for prompt in prompts)
    if kss is not None and kss >= curves.settings.journey_kss and not advised:
        reason = reasons.journey_reason(curves, kss)
        prompt = _create(curves, Kind.JOURNEY, leaves_at, int(kss), source=Source.FORECAST, kss=kss, reason=reason)
        prompt_text(prompt, again_at=None)


def _create(
    curves: Curves,
    kind: Prompt.Kind,
    occasion: datetime,
    level: int,
    *,
    source: str,
    kss: float,
    reason: str,
    site_model: str = "",
) -> Prompt:
    index, present = curves.index, curves.present
    values = vars(curves.forecast[present]) | {
        name: None if math.isnan(value := getattr(index, name)[present]) else float(value)
        for name in ("lightness", "heart_lightness", "clock_lightness", "time_lightness")
    }
    return Prompt.objects.create(
        shift=curves.shift,
        kind=kind,
        occasion=occasion,
        level=level,
        created_at=curves.now,
        expires_at=curves.now + LIFE[kind],
        source=source,
        kss=float(kss),
        reason=reason,
        values=values,
        model_version=site_model or f"{VERSION}, {index.variant} variant, settings {curves.settings.pk or 'default'}",
    )
