"""What the ladder reads of the scores that a site's own model leaves."""

from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import groupby

from apps.advisory.models import SiteScore
from apps.recordings.selectors import STALE_AFTER
from apps.shifts.models import Shift

# Scored so often, even a good model would be wrong once in most shifts.
STEADY_SCORES = 3
STEP = timedelta(minutes=5)


def steady_scores(shifts: Collection[Shift], now: datetime) -> dict[int, SiteScore]:
    """Return for each shift the lowest of its last few scores, if they are fresh, unbroken and allowed to prompt."""
    since = now - STALE_AFTER - (STEADY_SCORES - 1) * STEP
    recent = SiteScore.objects.filter(shift__in=shifts, may_prompt=True, end__gte=since).order_by("shift_id", "-end")
    found = (_steady(list(scores)[:STEADY_SCORES], now) for _, scores in groupby(recent, lambda each: each.shift_id))
    return {score.shift_id: score for score in found if score}


def _steady(scores: list[SiteScore], now: datetime) -> SiteScore | None:
    if len(scores) < STEADY_SCORES or any(score.kss is None for score in scores):
        return None
    is_unbroken = scores[0].end - scores[-1].end == (STEADY_SCORES - 1) * STEP
    return min(scores, key=lambda score: score.kss or 0) if is_unbroken and now - scores[0].end <= STALE_AFTER else None
