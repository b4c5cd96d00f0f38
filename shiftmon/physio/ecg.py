"""Find the beats of one ECG lead, and say which can be trusted."""

import numpy as np
import scipy

from shiftmon.physio import template
from shiftmon.physio.trace import Trace, band_pass
from shiftmon.physio.track import Beats

LEAST_RATE_HZ = 80
# Electrode motion lies mostly below this band, and muscle and mains noise above it.
QRS_BAND_HZ = (15.0, 40.0)
QRS_HALF_S = 0.1
REACH_S = 0.06
REFRACTORY_S = 0.24
USUAL_LIKENESS = 0.88
PROBABLE_LIKENESS = 0.7
USUAL_SIZE = (0.5, 1.9)
# How far a beat must stand above the matched filter's output between beats.
USUAL_PROMINENCE = 6.0
LEAST_USUAL_SHARE = 0.15


def find_beats(trace: Trace) -> Beats | None:
    """Return the beats of a trace, or None if it holds no heartbeat."""
    rate_hz = trace.rate_hz
    if len(trace.samples) < 3 * rate_hz:
        return None
    half, reach, refractory = (round(s * rate_hz) for s in (QRS_HALF_S, REACH_S, REFRACTORY_S))
    sharp = band_pass(trace.samples, rate_hz, QRS_BAND_HZ)
    # The detector treats up and down differently, so it is always given the same way up.
    polarity = 1.0 if (sharp * sharp) @ sharp >= 0 else -1.0
    candidates = template.highest_near(np.abs(sharp), _candidates(polarity * trace.samples, rate_hz), reach)
    shape = template.learn(sharp, candidates, half, reach // 2)
    if shape is None:
        return None
    matched = template.response(sharp, shape)
    background = _background(matched, rate_hz)

    peaks = scipy.signal.find_peaks(matched, height=0.4, distance=reach)[0]
    found = template.fit(sharp, shape, matched, peaks)
    score = found.likeness - 0.25 * np.abs(np.log(found.size))
    probable = np.flatnonzero(found.likeness > PROBABLE_LIKENESS)
    probable = probable[_best_apart(peaks[probable], score[probable], refractory)]
    peaks, found = peaks[probable], template.Fit(*(values[probable] for values in found))
    usual = (found.likeness > USUAL_LIKENESS) & (found.size > USUAL_SIZE[0]) & (found.size < USUAL_SIZE[1])
    usual &= found.size > USUAL_PROMINENCE * background[peaks // round(rate_hz)]
    if usual.sum() < max(template.LEAST_ALIKE_BEATS, LEAST_USUAL_SHARE * len(candidates)):
        return None

    others, clear = _other_beats(trace, peaks[usual], peaks[~usual], candidates, refractory)
    positions = np.concatenate([found.positions[usual], others])
    order = np.argsort(positions)
    blank = np.full(len(others), np.nan)
    return Beats(
        positions[order],
        order < usual.sum(),
        np.concatenate([usual[usual], clear])[order],
        np.concatenate([found.jitter[usual], blank])[order],
        np.concatenate([_heights(trace, peaks[usual]), blank])[order],
    )


def _candidates(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    # Imported here, so that a process that only needs the result types does not wait for it.
    from sleepecg import detect_heartbeats

    # The detector keeps a filter for every rate it has seen, and measured rates never repeat.
    return detect_heartbeats(samples, round(rate_hz))


def _background(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the level between beats, one value a second."""
    second = round(rate_hz)
    seconds = np.abs(np.pad(values, (0, -len(values) % second), mode="reflect")).reshape(-1, second)[:, ::2]
    rank = seconds.shape[1] * 2 // 5
    return np.partition(seconds, rank, axis=1)[:, rank]


def _best_apart(positions: np.ndarray, scores: np.ndarray, distance: int) -> np.ndarray:
    """Return which of the sorted positions have no better one nearer than the distance."""
    keep = np.ones(len(positions), bool)
    for step in range(1, len(positions)):
        near = positions[step:] - positions[:-step] < distance
        if not near.any():
            break
        later_wins = scores[step:] > scores[:-step]
        keep[:-step] &= ~(near & later_wins)
        keep[step:] &= ~(near & ~later_wins)
    return keep


def _other_beats(
    trace: Trace, usual: np.ndarray, probable: np.ndarray, candidates: np.ndarray, refractory: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats that lack the usual shape, and which of them stand clear of any noise."""
    others = np.concatenate([probable, candidates])
    fences = np.concatenate([[-np.inf], usual, [np.inf]])
    slot = np.searchsorted(usual, others)
    free = (others - fences[slot] >= refractory) & (fences[slot + 1] - others >= refractory)
    if not free.any():
        return np.empty(0, int), np.empty(0, bool)
    rate_hz = trace.rate_hz
    broad = np.abs(band_pass(trace.samples, rate_hz, (5.0, 30.0)))
    reach = round(REACH_S * rate_hz)
    usual_height = np.median(template.snippets(broad, usual, reach).max(axis=1))
    height = template.snippets(broad, others, reach).max(axis=1)
    noise = _background(broad, rate_hz)[others // round(rate_hz)]
    clear = (height > 8 * noise) & (height > 0.4 * usual_height)
    periods = np.diff(usual)
    period = scipy.ndimage.percentile_filter(periods, 35, 15, mode="mirror")[(slot - 1).clip(0, len(periods) - 1)]
    room = fences[slot + 1] - fences[slot] > 1.4 * period
    like = np.arange(len(others)) < len(probable)
    kept = np.flatnonzero(free & (room | (clear & (noise < 0.06 * usual_height))))
    kept = kept[np.argsort(others[kept], kind="stable")]
    scores = np.minimum(height / usual_height, 3) + 3 * like
    kept = kept[_best_apart(others[kept], scores[kept], refractory)]
    return others[kept], clear[kept]


def _heights(trace: Trace, peaks: np.ndarray) -> np.ndarray:
    """Return the height of each beat's main deflection above the level on either side of it."""
    beats = template.snippets(trace.samples, peaks, round(QRS_HALF_S * trace.rate_hz))
    beats = beats - (beats[:, :1] + beats[:, -1:]) / 2
    mean = beats.mean(axis=0)
    return (beats * np.sign(mean[np.abs(mean).argmax()])).max(axis=1)
