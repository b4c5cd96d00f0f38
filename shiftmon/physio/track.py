"""The beats and intervals that one source gave: an ECG lead, a PPG channel or a strap's own detector."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from shiftmon.physio import rhythm
from shiftmon.physio.hrv import follows
from shiftmon.physio.trace import Trace

# A beat this near a cut may be incomplete.
EDGE_S = 0.05


class Beats(NamedTuple):
    """Beats found in a trace, in time order."""

    positions: np.ndarray  # in samples
    usual: np.ndarray  # has the wearer's usual shape and size
    clear: np.ndarray  # stands clear of noise, and so is a heartbeat whatever its shape or timing
    doubtful: np.ndarray  # fits so loosely that it may be noise beside the real beat
    jitter: np.ndarray  # the standard error of the position
    heights: np.ndarray


def _empty(dtype: type = float) -> np.ndarray:
    return np.empty(0, dtype)


@dataclass(frozen=True)
class Track:
    live_s: np.ndarray  # stretches x (first, last) in which there was a signal that was not flat
    beats_s: np.ndarray = field(default_factory=_empty)
    heights: np.ndarray = field(default_factory=_empty)  # one a beat; NaN where there is none to give
    # The rest have one value an interval.
    times_s: np.ndarray = field(default_factory=_empty)
    rr_ms: np.ndarray = field(default_factory=_empty)
    jitter_ms: np.ndarray = field(default_factory=_empty)  # the standard error of the time of the closing beat
    counted: np.ndarray = field(default_factory=lambda: _empty(bool))  # runs from one heartbeat to the next
    usual: np.ndarray = field(default_factory=lambda: _empty(bool))  # ... and both have the usual shape
    normal: np.ndarray = field(default_factory=lambda: _empty(bool))  # ... and neither came out of turn
    clear: np.ndarray = field(default_factory=lambda: _empty(bool))  # counted, and both beats stand clear of noise


def track_of_beats(trace: Trace, beats: Beats | None) -> Track:
    if beats is None or len(beats.positions) < 2:
        return Track(trace.spans_s)
    beats_s, piece = trace.times_s(beats.positions), trace.piece_of(beats.positions)
    whole = (beats_s > trace.spans_s[piece, 0] + EDGE_S) & (beats_s < trace.spans_s[piece, 1] - EDGE_S)
    rr_ms, unbroken = 1000 * np.diff(beats_s), np.diff(piece) == 0
    jitter_ms = 1000 * beats.jitter[1:] / trace.rate_hz
    clear, usual = (unbroken & (mask & whole)[:-1] & (mask & whole)[1:] for mask in (beats.clear, beats.usual))
    single = rhythm.single_beats(rr_ms, clear | usual)
    usual &= single
    normal = rhythm.in_turn(rr_ms, usual, np.append(False, unbroken[:-1]))
    normal &= ~rhythm.misplaced(rr_ms, normal, beats.doubtful[1:])
    counted = normal | (single & clear)
    return Track(
        trace.spans_s, beats_s, beats.heights, beats_s[1:], rr_ms, jitter_ms, counted, usual, normal, single & clear
    )


def track_of_intervals(times_s: np.ndarray, rr_ms: np.ndarray) -> Track:
    """Judge intervals that a device measured, for which there is no waveform to check."""
    joined = follows(times_s, rr_ms)
    starts_s = times_s - rr_ms / 1000
    counted = rhythm.single_beats(rr_ms, np.ones(len(rr_ms), bool))
    normal = rhythm.in_turn(rr_ms, counted, joined)
    beats_s = np.sort(np.concatenate([starts_s[~joined], times_s]))
    heights = np.full(len(beats_s), np.nan)
    live_s = np.column_stack([starts_s, times_s])
    return Track(live_s, beats_s, heights, times_s, rr_ms, np.zeros(len(rr_ms)), counted, counted, normal, counted)
