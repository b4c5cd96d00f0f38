"""Score beats and per-minute RMSSD against annotated ECG, clean and with recorded noise mixed in."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import resample_poly

MATCH_S = 0.15  # the ANSI/AAMI EC57 window
WRONG, WRONG_RATE = 0.25, 0.1
FIBRILLATION = {"203", "210", "222"}  # MIT-BIH records whose HRV means nothing
NOISE_RATE_HZ = 360


@dataclass(frozen=True)
class Record:
    number: str
    ecg: np.ndarray
    rate_hz: int
    beats_s: np.ndarray
    normal: np.ndarray

    def true_minutes(self):
        """Yield the number and RMSSD of each minute that has twenty or more normal-to-normal steps."""
        if self.number in FIBRILLATION:
            return
        steps_ms = 1000 * np.diff(self.beats_s, 2)
        normal = self.normal[:-2] & self.normal[1:-1] & self.normal[2:]
        for minute in range(int(len(self.ecg) / self.rate_hz / 60)):
            own = normal & (self.beats_s[:-2] // 60 == minute) & (self.beats_s[2:] // 60 == minute)
            if own.sum() >= 20:
                yield minute, np.sqrt(np.mean(steps_ms[own] ** 2))


@dataclass
class Score:
    matched: int = 0
    beats: int = 0  # found and annotated together
    minutes: int = 0
    wrong_rates: int = 0
    errors: list = field(default_factory=list)

    def add(self, record, result):
        """Take anything that has ``beats_s``, and ``minutes`` with ``hr_bpm`` and ``rmssd_ms``."""
        if len(result.beats_s):
            after = np.searchsorted(result.beats_s, record.beats_s - MATCH_S).clip(max=len(result.beats_s) - 1)
            self.matched += len(set(after[np.abs(result.beats_s[after] - record.beats_s) <= MATCH_S]))
        self.beats += len(result.beats_s) + len(record.beats_s)
        for minute, values in enumerate(result.minutes):
            own_s = record.beats_s[record.beats_s // 60 == minute]
            if values.hr_bpm and len(own_s) > 1:
                self.wrong_rates += abs(values.hr_bpm * np.diff(own_s).mean() / 60 - 1) > WRONG_RATE
        for minute, true_ms in record.true_minutes():
            self.minutes += 1
            if (given_ms := result.minutes[minute].rmssd_ms) is not None:
                self.errors.append(abs(given_ms / true_ms - 1))

    @property
    def f1(self):
        return 2 * self.matched / self.beats

    @property
    def reported(self):
        return len(self.errors)

    @property
    def wrong(self):
        return sum(error > WRONG for error in self.errors)


def annotated(folder, group):
    for path in sorted(folder.glob(f"{group}_*.npz")):
        data = np.load(path)
        normal = np.isin(data["labels"], ["N", "L", "R"])
        rate_hz = int(data["fs"])
        yield Record(path.stem.split("_")[1], data["ecg"].astype(float), rate_hz, data["beats"] / rate_hz, normal)


def motion_noise(folder):
    return np.load(folder / "extra/motion_noise_only.npz")["ecg"].astype(float)


def mixed(record, noise, snr_db, rng):
    """Add noise from a random point, at a ratio defined as in the MIT-BIH Noise Stress Test Database."""
    reach = round(0.05 * record.rate_hz)
    peaks = np.round(record.beats_s * record.rate_hz).astype(int)
    signal_rms = np.median([np.ptp(record.ecg[max(0, peak - reach) : peak + reach]) for peak in peaks]) / np.sqrt(8)
    noise_rms = noise.reshape(-1, NOISE_RATE_HZ).std(axis=1).mean()
    there_and_back = np.roll(np.concatenate([noise, noise[::-1]]), rng.integers(2 * len(noise)))
    gain = signal_rms / noise_rms / 10 ** (snr_db / 20)
    return replace(record, ecg=record.ecg + gain * np.resize(there_and_back, len(record.ecg)))


def resampled(record, rate_hz):
    return replace(record, ecg=resample_poly(record.ecg, rate_hz, record.rate_hz), rate_hz=rate_hz)


def cases(folder):
    """Yield the name and records of each case."""
    limb, chest = list(annotated(folder, "mitdb")), list(annotated(folder, "chest"))
    yield "limb lead", limb
    yield "limb lead, inverted", [replace(record, ecg=-record.ecg) for record in limb]
    yield "chest lead", chest
    for snr_db in (12, 6, 0):
        yield f"motion, {snr_db} dB", list(annotated(folder, f"motion{snr_db:02}"))
    yield "record 118, with and without motion", list(annotated(folder, "nstdb"))
    rng, noise = np.random.default_rng(2026), motion_noise(folder)
    for rate_hz in (130, 250, 320):
        for snr_db in (12, 6, 0):
            yield (
                f"all records, {snr_db} dB, {rate_hz} Hz",
                [resampled(mixed(record, noise, snr_db, rng), rate_hz) for record in limb + chest],
            )
