"""The summary of one three-minute reaction test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

DURATION_S = 180
WAIT_S = (2, 5)  # the range of the random wait before each stimulus
FALSE_START_MS = 100  # nobody reacts faster, so the tap was already on its way
MINOR_LAPSE_MS = 350
MAJOR_LAPSE_MS = 500


@dataclass(frozen=True)
class ReactionSummary:
    """False starts count in no other figure. With no response the times are None."""

    responses: int
    false_starts: int
    minor_lapses: int  # 350 to 500 ms
    major_lapses: int  # over 500 ms
    mean_ms: float | None
    median_ms: float | None
    speed_per_s: float | None  # the mean of 1 / time, which one long lapse cannot swamp


def reaction_summary(times_ms: Sequence[float]) -> ReactionSummary:
    """Summarise the times from stimulus to tap. Give a tap before its stimulus as zero or less."""
    for position, time_ms in enumerate(times_ms, start=1):
        if not math.isfinite(time_ms):
            raise ValueError(f"Reaction time {position} is {time_ms}, not a number of milliseconds.")
    valid_ms = [float(time_ms) for time_ms in times_ms if time_ms >= FALSE_START_MS]
    return ReactionSummary(
        responses=len(valid_ms),
        false_starts=len(times_ms) - len(valid_ms),
        minor_lapses=sum(MINOR_LAPSE_MS <= time_ms <= MAJOR_LAPSE_MS for time_ms in valid_ms),
        major_lapses=sum(time_ms > MAJOR_LAPSE_MS for time_ms in valid_ms),
        mean_ms=fmean(valid_ms) if valid_ms else None,
        median_ms=median(valid_ms) if valid_ms else None,
        speed_per_s=fmean(1000 / time_ms for time_ms in valid_ms) if valid_ms else None,
    )
