"""Time and memory to read and analyse long recordings. Run as ``python -m tests.benchmarks.files [NAME...]``."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tests.formats.samples import ecg_mv

BEAT_S = 0.8


def polar_rows(times_s):
    sensor_ns = (times_s * 1e9).astype(np.int64)
    phone = pa.array(1772352000_000 + sensor_ns // 10**6, pa.timestamp("ms")).cast(pa.string())
    uv = (ecg_mv(times_s, BEAT_S) * 1000).astype(int)
    return [pc.replace_substring(phone, " ", "T"), 825667200 * 10**9 + sensor_ns, np.round(times_s * 1000, 6), uv]


def reference_rows(times_s):
    return [np.round(times_s, 6), *(np.round(gain * ecg_mv(times_s, BEAT_S) + 3, 6) for gain in (1, 0.6, -0.8))]


# The header, rows, rate and hours of each file.
FILES = {
    "polar-12h": ("Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", polar_rows, 130.62, 12),
    "reference-24h": ("Timestamp,Ch1,Ch2,Ch3", reference_rows, 320, 24),
    "reference-900s": ("Timestamp,Ch1,Ch2,Ch3", reference_rows, 320, 0.25),
}


def write(path, header, rows, rate_hz, hours):
    options = csv.WriteOptions(include_header=False, quoting_style="none", delimiter=";" if ";" in header else ",")
    count = int(rate_hz * hours * 3600)
    with path.open("wb") as file:
        file.write(f"{header}\n".encode())
        for first in range(0, count, 200_000):
            columns = rows(np.arange(first, min(count, first + 200_000)) / rate_hz)
            csv.write_csv(pa.table(columns, names=list("abcd")), file, options)


def measure(path):
    from shiftmon.formats import read
    from shiftmon.physio import analyze

    recording = read([path])
    read_cpu_s = time.process_time()
    summary = analyze(recording).summary
    assert abs(summary.hr_bpm - 60 / BEAT_S) < 0.5, summary
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([read_cpu_s, time.process_time(), peak_mb]))


def main(names):
    print(f"{'file':<16}{'MB':>6}{'read CPU s':>12}{'all CPU s':>11}{'wall s':>8}{'peak MB':>9}")
    for name in names or FILES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "recording.csv")
            write(path, *FILES[name])
            began = time.monotonic()
            # In a process of its own, so that imports count and the writing does not.
            code = "import sys; from tests.benchmarks.files import measure; measure(sys.argv[1])"
            read_s, all_s, peak_mb = json.loads(subprocess.check_output([sys.executable, "-c", code, path]))
            size_mb, wall_s = path.stat().st_size / 1e6, time.monotonic() - began
            print(f"{name:<16}{size_mb:>6.0f}{read_s:>12.1f}{all_s:>11.1f}{wall_s:>8.1f}{peak_mb:>9.0f}")


if __name__ == "__main__":
    main(sys.argv[1:])
