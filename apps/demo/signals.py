"""A simulated body. Each signal is a function of the time, so pieces made apart join up exactly."""

import base64
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

ECG_HZ, ACC_HZ, SKIN_HZ = 320, 25, 1
# (period in s, swing in heart rate): breathing, blood-pressure waves, and the slow drift of a working day.
RHYTHMS = ((4.1, 0.03), (10.7, 0.025), (23.0, 0.015), (410.0, 0.03), (5300.0, 0.06))
# (time from the R peak in s, width in s, height in mV) of the P, Q, R, S and T waves.
WAVES = ((-0.18, 0.025, 0.12), (-0.03, 0.01, -0.12), (0.0, 0.011, 1.1), (0.03, 0.011, -0.25), (0.25, 0.05, 0.28))
LEAD_GAINS = (1.0, 0.7, -0.5)


def _noise(counts: np.ndarray, seed: int) -> np.ndarray:
    """Return a value from -1 to 1 that depends only on each count."""
    return np.modf(np.abs(np.sin((counts % 1_000_003) * 12.9898 + seed) * 43758.5453))[0] * 2 - 1


def _packed(samples: np.ndarray, scale: float) -> dict[str, Any]:
    counts = np.round(samples / scale).astype("<i2")
    channels = counts.shape[1] if counts.ndim > 1 else 1
    return {
        "encoding": "int16",
        "channels": channels,
        "scale": scale,
        "base64": base64.b64encode(counts.tobytes()).decode(),
    }


def _stream(kind: str, start_s: float, unit: str, samples: Any, **more: float) -> dict[str, Any]:
    start = datetime.fromtimestamp(start_s, UTC).isoformat()
    return {"kind": kind, "start": start, "unit": unit, "samples": samples, **more}


@dataclass(frozen=True)
class Body:
    """Gives streams, as the API takes them, between two whole Unix times."""

    seed: int
    hr_bpm: float = 75

    def beats_s(self, first_s: int, last_s: int) -> np.ndarray:
        """Return the beats of the span, with a few on either side."""
        times_s = np.arange(first_s - 3, last_s + 3, 0.125)
        swings_s = sum(
            swing * period_s / (2 * np.pi) * np.sin(2 * np.pi * times_s / period_s + self.seed * period_s)
            for period_s, swing in RHYTHMS
        )
        beats_so_far = (times_s + swings_s) * self.hr_bpm / 60
        counts = np.arange(np.ceil(beats_so_far[0]), beats_so_far[-1])
        return np.interp(counts, beats_so_far, times_s) + 0.006 * _noise(counts, self.seed)

    def rr(self, first_s: int, last_s: int) -> dict[str, Any]:
        beats_s = self.beats_s(first_s, last_s)
        first, last = np.searchsorted(beats_s, [first_s, last_s])
        return _stream("rr", beats_s[first - 1], "ms", np.round(np.diff(beats_s[first - 1 : last]) * 1000, 2).tolist())

    def ecg(self, first_s: int, last_s: int) -> dict[str, Any]:
        counts = np.arange(first_s * ECG_HZ, last_s * ECG_HZ)
        times_s, beats_s = counts / ECG_HZ, self.beats_s(first_s, last_s)
        following = np.searchsorted(beats_s, times_s)
        lead_mv = sum(
            height_mv * np.exp(-0.5 * ((times_s - beats_s[beat] - offset_s) / width_s) ** 2)
            for offset_s, width_s, height_mv in WAVES
            for beat in (following - 1, following)
        )
        leads_mv = [gain * lead_mv + 0.015 * _noise(counts, self.seed + n) for n, gain in enumerate(LEAD_GAINS)]
        return _stream("ecg", first_s, "mV", _packed(np.column_stack(leads_mv), 0.001), rate_hz=ECG_HZ)

    def acc(self, first_s: int, last_s: int) -> dict[str, Any]:
        counts = np.arange(first_s * ACC_HZ, last_s * ACC_HZ)
        times_s = counts / ACC_HZ
        stride_mg = 12 + 110 * np.clip(np.sin(times_s / 400 + self.seed) * np.sin(times_s / 97), 0, None)
        steps_mg = stride_mg * np.sin(2 * np.pi * 1.8 * times_s)
        axes_mg = [-980 + steps_mg, 30 + 0.4 * steps_mg, -190 + 3 * _noise(counts, self.seed)]
        return _stream("acc", first_s, "mg", _packed(np.column_stack(axes_mg), 1), rate_hz=ACC_HZ)

    def skin_temp(self, first_s: int, last_s: int) -> dict[str, Any]:
        times_s = np.arange(first_s, last_s, 1 / SKIN_HZ)
        skin_c = 33.6 + 0.5 * np.sin(times_s / 2900 + self.seed) + 0.1 * np.sin(times_s / 310)
        return _stream("skin_temp", first_s, "C", _packed(skin_c, 0.01), rate_hz=SKIN_HZ)
