"""Wavelet snapshots of the heart's rhythm through work and rest (after Kiryu and others)."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, interpolate, signal, stats

from shiftmon.studies import columns, figures
from shiftmon.studies.inference import signed_rank_p, varies
from shiftmon.studies.report import Figure, Progress, Report, Table
from shiftmon.studies.signals import Signals

SNAPSHOT_S = 120
SHORTEST_S = 60
RATE_HZ = 4
FREQUENCIES_HZ = np.geomspace(0.01, 1.25, 140)
BANDS_HZ = {"low": (0.05, 0.15), "high": (0.2, 0.8)}
# The spline bridges gaps, which the rest of shiftmon never does, so it is given only small ones.
LEAST_COVERAGE = 0.8
LONGEST_GAP_S = 5
_OMEGA = 2 * np.pi  # the Gabor wavelet's envelope has an SD of one period
_PADDED = 4096  # samples: the slowest wavelet dies away before it wraps around


def heart_snapshots(
    signals: Signals, phases: pd.DataFrame | None = None, *, progress: Progress | None = None
) -> Report:
    """Give the power in two bands for each two minutes and each phase, and follow work less rest through the day.

    ``phases`` has the columns ``start_s``, ``end_s`` and ``phase``, which is "work" or "rest". Without it the whole
    recording is one phase.
    """
    spans = [(*signals.span_s, "recording")] if phases is None else _spans(phases)
    pieces = [
        (number, phase, start_s, min(start_s + SNAPSHOT_S, last_s))
        for number, (first_s, last_s, phase) in enumerate(spans, start=1)
        for start_s in np.arange(first_s, last_s - SHORTEST_S + 1e-6, SNAPSHOT_S)
    ]
    rows: list[dict[str, Any]] = []
    scalograms: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
    for done, (number, phase, start_s, end_s) in enumerate(pieces):
        if progress:
            progress(done / len(pieces), f"Snapshot {done + 1} of {len(pieces)}")
        if even := _resampled(signals.between(start_s, end_s)):
            times_s, power_ms2, row = _snapshot(*even)
            rows.append({"phase_number": number, "phase": phase, "start_s": start_s, "used_s": np.ptp(times_s), **row})
            # The first and the latest of each kind show the day's change, and keep the report small.
            scalograms[phase] = [*scalograms.get(phase, [])[:1], (times_s, power_ms2)]
    rule = f"{SHORTEST_S} s of {LEAST_COVERAGE:.0%} clean beats with no gap over {LONGEST_GAP_S} s"
    if not rows:
        raise ValueError(f"No snapshot can be taken: each needs {rule}.")

    report = Report("Wavelet snapshots of heart rate")
    if len(rows) < len(pieces):
        report.warnings.append(f"{len(pieces) - len(rows)} of {len(pieces)} snapshots were withheld, lacking {rule}.")
    snapshots = pd.DataFrame(rows)
    totals = snapshots.groupby(["phase_number", "phase"], as_index=False).agg(
        start_s=("start_s", "min"),
        snapshots=("start_s", "size"),
        low_ms2=("low_ms2", "mean"),
        high_ms2=("high_ms2", "mean"),
    )
    report.tables.append(Table.of("phases", "Mean power in each phase", totals.to_dict("records")))
    report.notes.append("Low is 0.05-0.15 Hz and high is 0.2-0.8 Hz. Beats carry no rhythm above half the heart rate.")
    traces = [figures.points(band, snapshots["start_s"] / 60, snapshots[f"{band}_ms2"]) for band in BANDS_HZ]
    report.figures.append(figures.figure("Power in each snapshot", "time (minutes)", "ms²", traces))
    if phases is not None:
        _add_differences(report, totals.to_dict("records"))
    report.tables.append(Table.of("snapshots", "Snapshots", rows))
    report.figures += [_scalogram(phase, *shown) for phase, kept in scalograms.items() for shown in kept]
    return report


def _spans(phases: pd.DataFrame) -> list[tuple[float, float, str]]:
    starts_s, ends_s = columns.numbers(phases, "start_s"), columns.numbers(phases, "end_s")
    names = [name.casefold() for name in columns.labels(phases, "phase")]
    for row, start_s, end_s, name in zip(phases.index, starts_s, ends_s, names, strict=True):
        if name not in ("work", "rest"):
            raise ValueError(f"Row {row}: 'phase' is {name!r}, not work or rest.")
        if not 0 < end_s - start_s <= 86400:
            raise ValueError(f"Row {row}: 'end_s' must come after 'start_s', and within a day of it.")
    spans = sorted(zip(starts_s, ends_s, names, strict=True))
    for earlier, later in pairwise(spans):
        if later[0] < earlier[1]:
            raise ValueError(f"The phases that start at {earlier[0]:g} s and {later[0]:g} s overlap.")
    return spans


def _resampled(piece: Signals) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the piece's longest stretch with no long gap, evenly sampled, if that is long and clean enough."""
    gaps_s = np.diff(piece.interval_times_s) - piece.intervals_ms[1:] / 1000
    stretch = max(np.split(np.arange(len(piece.intervals_ms)), np.flatnonzero(gaps_s > LONGEST_GAP_S) + 1), key=len)
    times_s, intervals_ms = piece.interval_times_s[stretch], piece.intervals_ms[stretch]
    if len(stretch) < 4 or intervals_ms.sum() / 1000 < LEAST_COVERAGE * max(SHORTEST_S, np.ptp(times_s)):
        return None
    even_s = np.arange(times_s[0], times_s[-1], 1 / RATE_HZ)
    return even_s, signal.detrend(interpolate.CubicSpline(times_s, intervals_ms)(even_s))


def _snapshot(times_s: np.ndarray, swing_ms: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
    """Return the times, the power at each frequency and time, and each band's power and ridge."""
    wavelets = np.exp(-0.5 * (_OMEGA * (fft.fftfreq(_PADDED, 1 / RATE_HZ) / FREQUENCIES_HZ[:, None] - 1)) ** 2)
    # Scaled so that the sum over frequencies is the variance, as it is for the spectrum's bands.
    scale = 2 * np.log(FREQUENCIES_HZ[1] / FREQUENCIES_HZ[0]) * _OMEGA / math.sqrt(math.pi)
    padded_ms2 = scale * np.abs(fft.ifft(wavelets * fft.fft(swing_ms, _PADDED))) ** 2
    power_ms2 = padded_ms2[:, : len(times_s)]
    row = {}
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        # The padding is summed too, since the wavelets spread the ends' power into it.
        inside = (low_hz <= FREQUENCIES_HZ) & (high_hz >= FREQUENCIES_HZ)
        row[f"{band}_ms2"] = padded_ms2[inside].sum() / len(times_s)
        row[f"{band}_ridge_hz"] = pd.Series(_ridge_hz(power_ms2, band)).dropna().median()
    return times_s, power_ms2, row


def _ridge_hz(power_ms2: np.ndarray, band: str) -> np.ndarray:
    """Return the frequency of the band's highest peak at each time, NaN where it has none."""
    low_hz, high_hz = BANDS_HZ[band]
    middle_ms2, middle_hz = power_ms2[1:-1], FREQUENCIES_HZ[1:-1]
    peaks = (middle_ms2 > np.maximum(power_ms2[:-2], power_ms2[2:])) & (middle_ms2 > 1e-6)
    peaks &= ((low_hz <= middle_hz) & (middle_hz <= high_hz))[:, None]
    return np.where(peaks.any(axis=0), middle_hz[(middle_ms2 * peaks).argmax(axis=0)], np.nan)


def _add_differences(report: Report, phases: list[dict[str, Any]]) -> None:
    rows = [
        {"start_s": work["start_s"], **{f"{band}_ms2": work[f"{band}_ms2"] - rest[f"{band}_ms2"] for band in BANDS_HZ}}
        for work, rest in pairwise(phases)
        if (work["phase"], rest["phase"], work["phase_number"] + 1) == ("work", "rest", rest["phase_number"])
    ]
    if not rows:
        report.warnings.append("No phase of work is followed by one of rest, so there is no difference to follow.")
        return
    hours = np.array([row["start_s"] for row in rows]) / 3600
    trends, traces = [], []
    for band in BANDS_HZ:
        differences_ms2 = np.array([row[f"{band}_ms2"] for row in rows])
        fit = stats.linregress(hours, differences_ms2) if len(rows) > 2 and varies(differences_ms2) else None
        trends.append(
            {
                "band": band,
                "mean_ms2": differences_ms2.mean(),
                "wilcoxon_p": signed_rank_p(differences_ms2),
                "change_ms2_per_h": fit.slope if fit else None,
                "change_p": fit.pvalue if fit else None,
            }
        )
        traces.append({**figures.line(band, hours * 60, differences_ms2), "mode": "lines+markers"})
    report.tables.append(Table.of("differences", "Each phase of work less the rest that follows it", rows))
    report.tables.append(Table.of("trends", "Work less rest, through the day", trends))
    report.notes.append("The p-values describe this one person's day, and say nothing about other people.")
    report.figures.append(figures.figure("Work less rest", "time (minutes)", "ms²", traces))


def _scalogram(phase: str, times_s: np.ndarray, power_ms2: np.ndarray) -> Figure:
    shown_s, shown_ms2 = np.round(times_s[:: 2 * RATE_HZ] - times_s[0], 1), power_ms2[:, :: 2 * RATE_HZ]
    traces = [figures.heatmap("ms", shown_s, FREQUENCIES_HZ, np.round(np.sqrt(shown_ms2), 2))]
    traces += [figures.points(f"{band} ridge", shown_s, _ridge_hz(shown_ms2, band)) for band in BANDS_HZ]
    return figures.figure(
        f"Snapshot: {phase}, from {times_s[0] / 60:.0f} minutes", "time (s)", "Hz", traces, log_y=True
    )
