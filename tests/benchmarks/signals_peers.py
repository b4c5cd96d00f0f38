"""Other beat detectors, each followed by NeuroKit2's Kubios-style correction, as their users would run them."""

from types import SimpleNamespace

import neurokit2
import numpy as np
import sleepecg
from wfdb.processing import xqrs_detect


def neurokit2_peaks(ecg, rate_hz):
    return neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg, rate_hz), rate_hz)[1]["ECG_R_Peaks"]


DETECTORS = {
    "NeuroKit2": neurokit2_peaks,
    "sleepecg": sleepecg.detect_heartbeats,
    "XQRS": lambda ecg, rate_hz: xqrs_detect(ecg, rate_hz, verbose=False),
}


def analyze_with(detect, ecg, rate_hz):
    """Return the beats as detected, and each minute's values after correction."""
    peaks = np.asarray(detect(ecg, rate_hz))
    corrected_s = neurokit2.signal_fixpeaks(peaks, rate_hz, method="kubios")[1] / rate_hz
    minutes = []
    for minute in range(int(len(ecg) / rate_hz / 60)):
        rr_ms = 1000 * np.diff(corrected_s[corrected_s // 60 == minute])
        values = (60_000 / rr_ms.mean(), np.sqrt(np.mean(np.diff(rr_ms) ** 2))) if len(rr_ms) > 2 else (None, None)
        minutes.append(SimpleNamespace(hr_bpm=values[0], rmssd_ms=values[1]))
    return SimpleNamespace(beats_s=peaks / rate_hz, minutes=minutes)
