"""What the ladder reads of the scores that a site's own model leaves."""

from datetime import datetime, timedelta

from apps.advisory.models import SiteScore
from apps.recordings.selectors import STALE_AFTER
from apps.shifts.models import Shift

# Scored so often, even a good model would be wrong once in most shifts.
STEADY_SCORES = 3
STEP = timedelta(minutes=5)


def steady_score(shift: Shift, now: datetime) -> SiteScore | None:
    """Return the lowest of the last few scores, if they are fresh, unbroken and allowed to prompt."""
    scores = list(shift.site_scores.filter(may_prompt=True).order_by("-end")[:STEADY_SCORES])
    if len(scores) < STEADY_SCORES or any(score.kss is None for score in scores):
        return None
    is_unbroken = scores[0].end - scores[-1].end == (STEADY_SCORES - 1) * STEP
    return min(scores, key=lambda score: score.kss or 0) if is_unbroken and now - scores[0].end <= STALE_AFTER else None
