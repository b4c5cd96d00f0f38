"""The report on muscle fatigue in one EMG recording."""

import numpy as np
from numpy.typing import ArrayLike

from shiftmon.physio.emg import FEWEST_FRAMES, emg_fatigue
from shiftmon.studies import figures
from shiftmon.studies.report import Report, Table


def muscle_fatigue(samples: ArrayLike, rate_hz: float, stimuli_s: ArrayLike | None = None) -> Report:
    """Report on one channel of surface EMG, recorded through one sustained contraction."""
    result = emg_fatigue(samples, rate_hz, stimuli_s)
    active, times_s = result.active, result.times_s
    summary = {
        "frames": len(active),
        "active_frames": active.sum(),
        "mean_frequency_hz": result.mean_frequency_hz[active].mean(),
        "frequency_change_pct_per_s": result.frequency_change_pct_per_s,
        "rectified_change_pct_per_s": result.rectified_change_pct_per_s,
        "frequency_correlation": result.frequency_correlation,
    }
    names = ("mean_frequency_hz", "rectified", "evoked_frequency_hz", "active")
    frames = [
        {"time_s": time_s, **{name: getattr(result, name)[frame] for name in names}}
        for frame, time_s in enumerate(times_s)
    ]
    report = Report("Muscle fatigue", [Table.of("summary", "Summary", [summary]), Table.of("frames", "Frames", frames)])
    report.notes.append("In a steady contraction, fatigue shows as a falling frequency and a rising rectified value.")
    if active.sum() < FEWEST_FRAMES:
        report.warnings.append(f"The rates of change need {FEWEST_FRAMES} active frames, not {active.sum()}.")
    elif active.sum() < 0.8 * (np.ptp(np.flatnonzero(active)) + 1):
        report.warnings.append(
            "The activity comes in bursts, not one sustained contraction, so its rates of change do not show fatigue."
        )
    frequencies = [figures.points("mean power frequency", times_s[active], result.mean_frequency_hz[active])]
    if stimuli_s is None:
        report.notes.append("With no stimuli there is no evoked wave, and so no frequency correlation.")
    else:
        frequencies.append(figures.points("evoked wave", times_s[active], result.evoked_frequency_hz[active]))
    report.figures += [
        figures.figure("Frequency in the active frames", "time (s)", "Hz", frequencies),
        figures.figure("Average rectified value", "time (s)", "", [figures.line("all", times_s, result.rectified)]),
    ]
    return report
