"""Muscle fatigue from surface EMG in a sustained contraction (after Kiryu and others).

A tiring muscle conducts more slowly, so the frequencies of its activity fall while the amplitude rises.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

LOWEST_RATE_HZ = 500
BAND_HZ = (20, 450)
FRAME_S = 1.0
BEFORE_STIMULUS_S = 0.5
EVOKED_S = (0.002, 0.04)  # from the end of the stimulus artefact
AVERAGED_WAVES = 5
FEWEST_FRAMES = 5
_ACTIVE_SHARE = 0.25  # of the second strongest frame, since the strongest may be a knock


@dataclass(frozen=True)
class EmgFatigue:
    """One array value for each frame, NaN where it cannot be given. Trends use the active frames only."""

    times_s: np.ndarray
    mean_frequency_hz: np.ndarray
    rectified: np.ndarray  # the average rectified value, in the samples' unit
    evoked_frequency_hz: np.ndarray
    active: np.ndarray
    frequency_change_pct_per_s: float | None  # of the fitted value at the first active frame
    rectified_change_pct_per_s: float | None
    frequency_correlation: float | None  # the fatigue index, which needs stimuli


def emg_fatigue(samples: ArrayLike, rate_hz: float, stimuli_s: ArrayLike | None = None) -> EmgFatigue:
    """Measure each second of one channel or, given the times of stimuli, the activity around each stimulus."""
    values = np.asarray(samples, dtype=float)
    if values.ndim != 1:
        raise ValueError(f"Give one channel of EMG, not an array of shape {values.shape}.")
    if not LOWEST_RATE_HZ <= rate_hz < math.inf:
        raise ValueError(f"EMG must be sampled at {LOWEST_RATE_HZ} Hz or more, not {rate_hz:g} Hz.")
    length = round((FRAME_S if stimuli_s is None else BEFORE_STIMULUS_S) * rate_hz)
    if stimuli_s is None:
        ends = np.arange(length, len(values) + 1, length)
    else:
        stimuli = np.unique(np.round(np.asarray(stimuli_s, dtype=float) * rate_hz))
        ends = stimuli[(stimuli >= length) & (stimuli + EVOKED_S[1] * rate_hz <= len(values))].astype(int)
    if len(ends) < FEWEST_FRAMES:
        unit = "seconds" if stimuli_s is None else "stimuli inside the recording"
        raise ValueError(f"EMG fatigue needs at least {FEWEST_FRAMES} {unit}, not {len(ends)}.")

    frequency_hz, rectified = _voluntary(np.array([values[end - length : end] for end in ends]), rate_hz)
    if np.isnan(rectified).all():
        raise ValueError("No muscle activity was found: every frame of the EMG is flat or has missing samples.")
    active = rectified >= _ACTIVE_SHARE * np.median(np.sort(rectified[np.isfinite(rectified)])[-3:])
    evoked_hz = np.full(len(ends), np.nan) if stimuli_s is None else _evoked(values, ends, rate_hz)
    times_s = (ends - length / 2) / rate_hz
    both = active & np.isfinite(evoked_hz)
    correlates = both.sum() >= FEWEST_FRAMES and np.ptp(evoked_hz[both]) > 0 and np.ptp(frequency_hz[both]) > 0
    return EmgFatigue(
        times_s=times_s,
        mean_frequency_hz=frequency_hz,
        rectified=rectified,
        evoked_frequency_hz=evoked_hz,
        active=active,
        frequency_change_pct_per_s=_change_pct_per_s(times_s[active], frequency_hz[active]),
        rectified_change_pct_per_s=_change_pct_per_s(times_s[active], rectified[active]),
        frequency_correlation=float(np.corrcoef(frequency_hz[both], evoked_hz[both])[0, 1]) if correlates else None,
    )


def _voluntary(frames: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's mean power frequency and average rectified value."""
    frequency_hz, rectified = np.full((2, len(frames)), np.nan)
    usable = np.isfinite(frames).all(axis=1) & (frames != frames[:, :1]).any(axis=1)
    if usable.any():
        # Each frame is filtered alone, so that neither a stimulus nor a missing sample rings into it.
        band = signal.butter(4, [BAND_HZ[0], min(BAND_HZ[1], 0.45 * rate_hz)], "bandpass", fs=rate_hz, output="sos")
        filtered = signal.sosfiltfilt(band, frames[usable])
        bins_hz, power = signal.periodogram(filtered, rate_hz, window=("tukey", 0.1))
        frequency_hz[usable] = power @ bins_hz / power.sum(axis=1)
        rectified[usable] = np.abs(filtered).mean(axis=1)
    return frequency_hz, rectified


def _evoked(values: np.ndarray, stimuli: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the instantaneous frequency at the first peak of the wave averaged around each stimulus."""
    first, last = (int(edge_s * rate_hz) for edge_s in EVOKED_S)
    waves = np.array([values[at + first : at + last] - values[at - last : at].mean() for at in stimuli])
    whole = np.isfinite(waves).all(axis=1)
    frequency_hz = np.full(len(waves), np.nan)
    for index in np.flatnonzero(whole):
        near = slice(max(0, index - AVERAGED_WAVES // 2), index + AVERAGED_WAVES // 2 + 1)
        wave = waves[near][whole[near]].mean(axis=0)
        peaks, _ = signal.find_peaks(np.abs(wave), height=np.abs(wave).max() / 2)
        if peaks.size:
            phase = np.unwrap(np.angle(signal.hilbert(wave, 4 * len(wave))))
            frequency_hz[index] = np.gradient(phase)[peaks[0]] * rate_hz / (2 * np.pi)
    return frequency_hz


def _change_pct_per_s(times_s: np.ndarray, values: np.ndarray) -> float | None:
    if len(values) < FEWEST_FRAMES:
        return None
    slope, start = np.polyfit(times_s - times_s[0], values, 1)
    return float(100 * slope / start) if start > 0 else None
