"""CPU time beside the peers, and the peak memory of a day-long recording."""

import subprocess
import sys
import time
import timeit

import neurokit2
import numpy as np

from shiftmon.physio import analyze_ecg
from tests.benchmarks.signals_accuracy import annotated, mixed, motion_noise, resampled
from tests.benchmarks.signals_peers import DETECTORS
from tests.needs import ROOT

RATE_HZ = 320
# A process of its own, which reads its own high-water mark: the one in getrusage is inherited from the parent.
DAY_SCRIPT = """
import re, sys, time
import numpy as np
from shiftmon.physio import analyze_ecg
piece = np.frombuffer(sys.stdin.buffer.read(), np.float32).reshape(-1, 3)
day = np.tile(piece, (86_400 * 320 // len(piece), 1))
analyze_ecg(piece, 320)
began = time.process_time()
analyze_ecg(day, 320).to_dict()
peak_kib = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(time.process_time() - began, peak_kib * 1024 / 1e6, day.nbytes / 1e6)
"""


def cpu_ms(work, ecg, runs):
    return 1000 * min(timeit.repeat(lambda: work(ecg, RATE_HZ), timer=time.process_time, number=1, repeat=runs))


def ours(ecg, rate_hz):
    return analyze_ecg(ecg, rate_hz).to_dict()


def leads(folder, snr_db=None):
    """Return ten minutes of three leads, each with its own noise."""
    record = next(record for record in annotated(folder, "mitdb") if record.number == "103")
    rng = np.random.default_rng(0)
    records = [record if snr_db is None else mixed(record, motion_noise(folder), snr_db, rng) for _ in range(3)]
    return np.column_stack([resampled(record, RATE_HZ).ecg for record in records])


def timings_ms(folder):
    clean, noisy = leads(folder), leads(folder, 6)
    long = np.resize(clean[:, 0], 9000 * RATE_HZ)
    ecg = long[: 900 * RATE_HZ]
    yield "shiftmon, 900 s, one lead", cpu_ms(ours, ecg, 9)
    yield "shiftmon, 9000 s, one lead", cpu_ms(ours, long, 5)
    yield "NeuroKit2 ecg_process, 900 s", cpu_ms(neurokit2.ecg_process, ecg, 1)
    for name, detect in DETECTORS.items():
        yield f"{name}, peaks alone, 900 s", cpu_ms(detect, ecg, 3)
    for length_s in (60, 300):
        yield f"shiftmon, {length_s} s, three clean leads", cpu_ms(ours, clean[: length_s * RATE_HZ], 9)
        yield f"shiftmon, {length_s} s, three leads at 6 dB", cpu_ms(ours, noisy[: length_s * RATE_HZ], 9)
    hopeless = np.resize(motion_noise(folder), (3, 300 * RATE_HZ)).T
    yield "shiftmon, 300 s, three leads of noise alone", cpu_ms(ours, hopeless, 3)


def day_cost(folder):
    """Return the CPU seconds, peak MB and MB of samples for 24 hours of three leads. Needs Linux."""
    samples = leads(folder).astype(np.float32).tobytes()
    done = subprocess.run([sys.executable, "-c", DAY_SCRIPT], input=samples, cwd=ROOT, capture_output=True, check=True)
    return tuple(map(float, done.stdout.split()))
