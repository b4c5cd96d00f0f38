"""Judge intervals by their timing alone: skipped beats, extra beats, early beats and irregular rhythm."""

import numpy as np

from shiftmon.physio.hrv import successive_differences_ms

SHORTEST_MS, LONGEST_MS = 270, 2200
SKIPPED, EXTRA = 1.7, 0.45  # as multiples of the local interval
NEAR, WIDE = 11, 61  # intervals in the two windows of comparison
# A step is sudden when it is this many times the wearer's ordinary step, kept within shares of the interval.
SUDDEN = 6.0
SUDDEN_SHARE = (0.07, 0.25)
OUT_OF_LINE_SHARE = (0.2, 0.4)
IRREGULAR_SHARE = 0.125


def _running(values: np.ndarray, known: np.ndarray, width: int, quantile: float = 0.5) -> np.ndarray:
    """Return, at every position, a quantile of the nearest known values. There must be at least one."""
    kept = values[known]
    width = min(width, len(kept))
    rank = int(quantile * width)
    ranked = np.partition(np.lib.stride_tricks.sliding_window_view(kept, width), rank, axis=1)[:, rank]
    return ranked[(np.cumsum(known) - 1 - width // 2).clip(0, len(ranked) - 1)]


def _next(mask: np.ndarray) -> np.ndarray:
    return np.append(mask[1:], False)


def _previous(mask: np.ndarray) -> np.ndarray:
    return np.append(False, mask[:-1])


def single_beats(rr_ms: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return which known intervals run from one heartbeat to the next, and so count toward heart rate."""
    known = known & (rr_ms >= SHORTEST_MS) & (rr_ms <= LONGEST_MS)
    if not known.any():
        return known
    # Means of two, because an early beat and its pause make up two ordinary intervals however often they come.
    pairs = known & _previous(known)
    means_ms = (rr_ms + np.roll(rr_ms, 1)) / 2
    local_ms = _running(means_ms, pairs, 2 * NEAR - 1, 0.4) if pairs.any() else _running(rr_ms, known, NEAR)
    split = pairs & (means_ms < 0.6 * local_ms)
    return known & (rr_ms < SKIPPED * local_ms) & (rr_ms > EXTRA * local_ms) & ~split & ~_next(split)


def in_turn(rr_ms: np.ndarray, known: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Return which known intervals lie between two beats that came in turn.

    ``joined`` says which intervals begin where the one before ended. As in Lipponen and Tarvainen
    (2019, doi:10.1080/03091902.2019.1640306) the limits follow the wearer's own variability, so that deep
    breathing is kept and a slightly early beat in a steady pulse is not. Unlike there, nothing is mended.
    """
    pairs = known & _previous(known) & joined
    if not pairs.any():
        return pairs
    local_ms = _running(rr_ms, known, NEAR)
    step_ms = np.where(pairs, np.diff(rr_ms, prepend=0), 0)
    # Each early beat makes three large steps, so the ordinary step is read from well below the median.
    ordinary_ms = 1.5 * _running(np.abs(step_ms), pairs, WIDE, 0.35)
    sudden_ms = (SUDDEN * ordinary_ms).clip(*np.outer(SUDDEN_SHARE, local_ms))
    far_ms = (SUDDEN * ordinary_ms).clip(*np.outer(OUT_OF_LINE_SHARE, local_ms))

    drop_ms = np.where(pairs, -step_ms, local_ms - rr_ms)
    rebound_ms = np.append(step_ms[1:], 0)
    early = (drop_ms > sudden_ms) & (local_ms - rr_ms > sudden_ms / 2)
    early &= (rebound_ms > sudden_ms) | ~_next(pairs) | (drop_ms > far_ms)
    early |= local_ms - rr_ms > far_ms
    late = rr_ms - local_ms > far_ms
    return known & ~early & ~late & ~(_previous(early) & joined)


def is_irregular(rr_ms: np.ndarray) -> bool:
    """Return whether most steps are large, as in fibrillation. NaN marks a break."""
    steps_ms = np.sort(np.abs(successive_differences_ms(rr_ms)))
    return len(steps_ms) >= 10 and bool(steps_ms[len(steps_ms) // 2] > IRREGULAR_SHARE * np.nanmean(rr_ms))
