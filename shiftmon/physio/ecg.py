"""Find the beats of one ECG lead, and say which can be trusted."""

import numpy as np
import scipy

from shiftmon.physio import proposals, selection, template
from shiftmon.physio.outline import outline_of
from shiftmon.physio.rhythm import running
from shiftmon.physio.trace import band_pass
from shiftmon.physio.track import Beats

LEAST_RATE_HZ = 80
# Electrode motion lies mostly below the first band. The second suits muscle noise and broad beats.
SHARP_BAND_HZ = (15.0, 40.0)
BROAD_BAND_HZ = (6.0, 22.0)
QRS_HALF_S = 0.1
REACH_S = 0.06
REFRACTORY_S = 0.22
PROBABLE_LIKENESS, USUAL_LIKENESS, STRONG_LIKENESS, SURE_LIKENESS = 0.65, 0.8, 0.9, 0.95
USUAL_SIZE = (0.5, 1.9)
# How far a beat must stand above the matched filter's output between beats.
USUAL_PROMINENCE = 5.0
LEAST_STRONG_SHARE = 0.15
SHARP_SIZE = 0.6
# The rest are energies of the unfiltered beat, as shares of the usual beat's.
QUIET_MISFIT = 0.08
ODD_MISFIT, ODD_OVER_NOISE = 0.5, 15
CLEAR_ENERGY, CLEAR_OVER_NOISE = 0.5, 40


def find_beats(samples: np.ndarray, rate_hz: float, band_hz: tuple[float, float] = SHARP_BAND_HZ) -> Beats | None:
    """Return the beats of one lead, or None if it holds no heartbeat.

    sleepecg proposes beats, from which the usual beat is learnt. A matched filter then finds and times
    every beat of that shape. Other proposals are kept where the signal is quiet or the rhythm has room.
    """
    if len(samples) < 3 * rate_hz:
        return None
    half, reach, refractory = (round(s * rate_hz) for s in (QRS_HALF_S, REACH_S, REFRACTORY_S))
    filtered = band_pass(samples, rate_hz, band_hz)
    # The detector treats up and down differently, so it is always given the same way up.
    polarity = 1.0 if (filtered * filtered) @ filtered >= 0 else -1.0
    proposed = template.highest_near(np.abs(filtered), proposals.detected(polarity * samples, rate_hz), reach)
    shape = template.learn(filtered, proposed, half, reach // 2)
    if shape is None:
        return None

    matched = template.response(filtered, shape)
    peaks = scipy.signal.find_peaks(matched, height=0.4, distance=reach)[0]
    found = template.fit(filtered, shape, matched, peaks)
    merit = found.likeness - 0.25 * np.abs(np.log(found.size))
    kept = np.flatnonzero(found.likeness > PROBABLE_LIKENESS)
    kept = kept[selection.best_apart(peaks[kept], merit[kept], refractory)]
    peaks, merit, found = peaks[kept], merit[kept], template.Fit(*(values[kept] for values in found))
    usual = (found.likeness > USUAL_LIKENESS) & (found.size > USUAL_SIZE[0]) & (found.size < USUAL_SIZE[1])
    usual &= found.size > USUAL_PROMINENCE * _background(matched, rate_hz)[peaks // round(rate_hz)]
    strong = usual & (found.likeness > STRONG_LIKENESS)
    if strong.sum() < max(template.LEAST_ALIKE_BEATS, LEAST_STRONG_SHARE * len(proposed)):
        return None

    # From here on, proposals that the matched filter missed stand in line with the beats it found.
    others = np.unique(proposed[selection.distance_to(peaks, proposed) > reach])
    others = np.union1d(others, proposals.wide_beats(samples, np.union1d(peaks, others), half))
    order = np.argsort(np.concatenate([peaks, others]))

    def in_line(values: np.ndarray, for_others: np.ndarray | float) -> np.ndarray:
        return np.concatenate([values, np.full(len(others), for_others, values.dtype)])[order]

    peaks, usual, strong = in_line(peaks, others), in_line(usual, False), in_line(strong, False)
    outline = outline_of(samples, peaks, in_line(found.size, 1), strong, half)
    noise = running(outline.misfit, usual, 9, 0.35)
    sharp = template.snippets(np.abs(filtered), peaks, reach).max(axis=1) > SHARP_SIZE * np.abs(shape).max()
    large = outline.energy > np.maximum(CLEAR_ENERGY, CLEAR_OVER_NOISE * noise)
    alike, usual = usual, usual & (outline.misfit < np.maximum(ODD_MISFIT, ODD_OVER_NOISE * noise))
    clear = (noise < QUIET_MISFIT) & (alike | large | selection.recurring(sharp & ~usual, usual))
    energy_merit = 0.5 * outline.energy / (1 + outline.energy)
    merit = np.maximum(in_line(merit, 0), energy_merit) + usual + 0.5 * clear
    real = selection.select(peaks, merit, usual, clear, refractory)
    positions, jitter = in_line(found.positions, others), in_line(found.jitter, np.nan)
    doubtful = in_line(found.likeness, 0) < np.where(clear, STRONG_LIKENESS, SURE_LIKENESS)
    heights = np.where(usual, outline.heights, np.nan)
    return Beats(positions[real], usual[real], clear[real], doubtful[real], jitter[real], heights[real])


def _background(values: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the level between beats, one value a second."""
    second = round(rate_hz)
    seconds = np.abs(np.pad(values, (0, -len(values) % second), mode="reflect").reshape(-1, second)[:, ::2])
    rank = seconds.shape[1] * 2 // 5
    return np.partition(seconds, rank, axis=1)[:, rank]
