"""Signals whose beats are known exactly."""

from datetime import UTC, datetime

import numpy as np
from scipy import signal

from shiftmon.physio import analyze
from shiftmon.recording import Recording, Stream

ON_THE_HOUR = datetime(2026, 3, 1, 8, tzinfo=UTC)
# Each wave of a beat: time from the R peak in s, width in s, height in mV.
NORMAL = ((-0.16, 0.025, 0.12), (-0.025, 0.008, -0.15), (0, 0.01, 1.1), (0.027, 0.009, -0.3), (0.25, 0.05, 0.3))
VENTRICULAR = ((0, 0.028, 1.6), (0.07, 0.03, -0.7), (0.27, 0.06, -0.5))
TURNED = ((-0.16, 0.025, 0.05), (-0.02, 0.007, 0.35), (0, 0.008, -0.3), (0.02, 0.007, 0.3), (0.25, 0.05, 0.1))
TALL_T = (*NORMAL[:4], (0.26, 0.04, 1.3))
PULSE = ((0.12, 0.06, 1.0), (0.26, 0.1, 0.55), (0.46, 0.09, 0.3))


def beat_times(length_s, bpm=74.2, seed=0, swing=0.035):
    """Return the beats of a sinus rhythm that follows breathing and blood pressure."""
    rng = np.random.default_rng(seed)
    beats_s = [0.4]
    while beats_s[-1] < length_s - 0.5:
        waves = np.sin(2 * np.pi * np.array([0.1, 0.25]) * beats_s[-1]).sum()
        beats_s.append(beats_s[-1] + 60 / bpm * (1 + swing * (waves + rng.normal(0, 0.25))))
    return np.array(beats_s[:-1])


def waveform(beats_s, length_s, rate_hz, waves=NORMAL, noise=0.01, seed=0):
    samples = np.random.default_rng(seed).normal(0, noise, round(length_s * rate_hz))
    near = np.round(np.asarray(beats_s)[:, None] * rate_hz).astype(int) + np.arange(-int(rate_hz / 3), int(rate_hz))
    lags_s = near / rate_hz - np.asarray(beats_s)[:, None]
    shapes = sum(height * np.exp(-0.5 * ((lags_s - at_s) / width_s) ** 2) for at_s, width_s, height in waves)
    inside = (near >= 0) & (near < len(samples))
    np.add.at(samples, near[inside], shapes[inside])
    return samples


def motion_noise(length_s, rate_hz, seed=0):
    """Return bursts of slow swings with sharp edges, of unit standard deviation."""
    rng = np.random.default_rng(seed)
    count = round(length_s * rate_hz)
    jolts = rng.normal(size=count) * (rng.random(count) < 6 / rate_hz)
    noise = signal.sosfilt(signal.butter(2, (0.7, 7), "bandpass", fs=rate_hz, output="sos"), jolts)
    return noise / noise.std()


def true_rmssd_ms(beats_s, first_s=0, normal=None):
    """Return the RMSSD of the minute that starts at ``first_s``, over runs of three normal beats."""
    good = np.ones(len(beats_s), bool) if normal is None else normal
    inside = (beats_s[1:-1] >= first_s) & (beats_s[2:] < first_s + 60)
    return 1000 * np.sqrt(np.mean(np.diff(beats_s, 2)[inside & good[:-2] & good[1:-1] & good[2:]] ** 2))


def intervals(rr_ms, offset_s=0.0):
    rr_ms = np.asarray(rr_ms, dtype=float)
    return Stream("rr", rr_ms, offset_s, times_s=np.cumsum(rr_ms) / 1000)


def acceleration(length_s, rate_hz=25, sway_mg=0.0, noise_mg=0.5, seed=0):
    times_s = np.arange(round(length_s * rate_hz)) / rate_hz
    samples = np.random.default_rng(seed).normal(0, noise_mg, (len(times_s), 3))
    samples[:, 2] += 1000 + sway_mg * np.sin(2 * np.pi * 1.7 * times_s)
    return Stream("acc", samples, rate_hz=rate_hz)


def analysis_of(*streams, start=None):
    return analyze(Recording(list(streams), start))
