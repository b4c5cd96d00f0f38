"""What lies ahead on a shift, and what a break or a nap would change."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from apps.advisory.curves import END_OF_MINUTE, MINUTE, Curves
from apps.shifts.periods import BREAK_LENGTH

NAP_LENGTH = timedelta(minutes=30)
# Far enough on for the grogginess after a nap to have passed.
JUDGED_AFTER = timedelta(minutes=90)


def first_reaching(curves: Curves, level: int, *, until: datetime) -> datetime | None:
    """Return when the estimate is first likely to be at the level or above, from now on."""
    reached = np.flatnonzero(curves.kss[curves.present : curves.position(until) + 1] >= level)
    return curves.instant(curves.present + reached[0]) if reached.size else None


def journey_kss(curves: Curves) -> float | None:
    """Return the forecast's highest value on the way home."""
    journey_min = curves.shift.wearer.journey_min
    if not (curves.settings.use_forecast and journey_min):
        return None
    first = curves.position(curves.leaves_at)
    return float(curves.forecast.kss[first : first + journey_min + 1].max())


@dataclass(frozen=True)
class RestEffects:
    """The fall in KSS, each by the one model that knows about that kind of rest. None if the team has it off."""

    break_kss: float | None
    nap_kss: float | None
    break_min: int = BREAK_LENGTH // MINUTE
    nap_min: int = NAP_LENGTH // MINUTE


def rest_effects(curves: Curves) -> RestEffects:
    break_kss = nap_kss = None
    if curves.settings.use_chromatic:
        # Only the logged variant knows about breaks.
        taken, length_min = curves.spans(curves.activity.breaks), BREAK_LENGTH // MINUTE
        without, rested = (
            curves.index_with(breaks, None) for breaks in (taken, [*taken, (curves.present, length_min)])
        )
        later = curves.present + 2 * length_min
        break_kss = float(without.kss[later] - rested.kss[later])
    if curves.settings.use_forecast:
        at = np.array([curves.position(curves.now + JUDGED_AFTER) + END_OF_MINUTE])
        naps = (None, (curves.now, curves.now + NAP_LENGTH))
        awake, napped = (curves.history.forecast(curves.origin, at, nap=nap).kss[0] for nap in naps)
        nap_kss = float(awake - napped)
    return RestEffects(break_kss, nap_kss)
