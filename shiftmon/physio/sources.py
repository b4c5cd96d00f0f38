"""Choose, for each minute, the lead or device that gives the best beats."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from shiftmon.physio import ecg, ppg
from shiftmon.physio.merge import Run, distinct_intervals, merge_points, merge_runs
from shiftmon.physio.reading import MINUTE_S, Fault, Reading, read_minute, seconds_within
from shiftmon.physio.trace import Trace, trace_of
from shiftmon.physio.track import Beats, Track, track_of_beats, track_of_intervals
from shiftmon.recording import Kind, Stream

LEAST_RATE_HZ = {"ecg": ecg.LEAST_RATE_HZ, "ppg": ppg.LEAST_RATE_HZ}
SIMILAR_RATE = 0.03
# No other lead could do usefully better than one with this much of the minute, timed this well.
FLAWLESS_SHARE, FLAWLESS_BLUR_MS = 0.95, 4.0
RETRY_CONTEXT_S = 10


class Channel(NamedTuple):
    runs: list[Run]
    number: int
    find_beats: Callable[[Trace], Beats | None]

    def track(self, first_s: float = -1e12, last_s: float = 1e12) -> Track:
        trace = trace_of([run.between(first_s, last_s) for run in self.runs], self.number)
        return track_of_beats(trace, self.find_beats(trace)) if trace else Track(np.empty((0, 2)))


def best_readings(streams: Mapping[Kind, list[Stream]], minutes_s: Sequence[float]) -> dict[float, Reading]:
    """Return a reading for each minute that has any ECG, intervals or PPG, preferring them in that order."""
    best = _waveform_readings(streams["ecg"], ecg.find_beats, minutes_s)
    for fallback in (_interval_readings, _pulse_readings):
        # A device's own detector cannot mend a rhythm that the ECG shows to be irregular.
        wanted = [s for s in minutes_s if s not in best or best[s].fault not in (None, Fault.IRREGULAR)]
        for minute_s, reading in fallback(streams, wanted).items():
            if minute_s not in best or _merit(reading)[:2] > _merit(best[minute_s])[:2]:
                best[minute_s] = reading
    return best


def _merit(reading: Reading) -> tuple[bool, bool, float]:
    return reading.fault is None, reading.hr_bpm is not None, reading.counted_s + reading.normal_s - reading.blur_ms


def _interval_readings(streams: Mapping[Kind, list[Stream]], minutes_s: Sequence[float]) -> dict[float, Reading]:
    if not (streams["rr"] and minutes_s):
        return {}
    times_s, rr_ms = merge_points(streams["rr"])
    distinct = distinct_intervals(times_s, rr_ms)
    if not distinct.any():
        return {}
    track = track_of_intervals(times_s[distinct], rr_ms[distinct])
    readings = {minute_s: read_minute(track, minute_s) for minute_s in minutes_s}
    return {minute_s: reading for minute_s, reading in readings.items() if reading.live_s > 0}


def _pulse_readings(streams: Mapping[Kind, list[Stream]], minutes_s: Sequence[float]) -> dict[float, Reading]:
    return _waveform_readings(streams["ppg"], ppg.find_beats, minutes_s)


def _waveform_readings(
    streams: list[Stream], find_beats: Callable[[Trace], Beats | None], minutes_s: Sequence[float]
) -> dict[float, Reading]:
    if not (streams and minutes_s):
        return {}
    runs = [run for run in merge_runs(streams) if run.rate_hz >= LEAST_RATE_HZ[streams[0].kind]]
    firsts_s, lasts_s = np.array([run.first_s for run in runs]), np.array([run.last_s for run in runs])
    sent_s = {s: sent for s in minutes_s if (sent := seconds_within(firsts_s, lasts_s, s).sum()) > 0.01}
    channels = list(_channels(runs, find_beats))
    best: dict[float, Reading] = {}

    def offer(track: Track, minute_s: float) -> None:
        reading = read_minute(track, minute_s)
        if minute_s not in best or (*_merit(reading), reading.live_s) > (
            *_merit(best[minute_s]),
            best[minute_s].live_s,
        ):
            best[minute_s] = reading

    for channel in channels:
        if wanted := [s for s in sent_s if s not in best or not _flawless(best[s], sent_s[s])]:
            track = channel.track()
            for minute_s in wanted:
                offer(track, minute_s)
    # Posture changes the shape of the beat, and a bad stretch can spoil the template for a good one.
    if (lasts_s - firsts_s).sum() > MINUTE_S + 3 * RETRY_CONTEXT_S:
        for minute_s in sent_s:
            for channel in channels:
                if best[minute_s].fault in (Fault.NO_BEATS, Fault.NOISE):
                    offer(channel.track(minute_s - RETRY_CONTEXT_S, minute_s + MINUTE_S + RETRY_CONTEXT_S), minute_s)
    return best


def _flawless(reading: Reading, sent_s: float) -> bool:
    # Up to a beat is lost at each end of the data, whatever the lead.
    return reading.normal_s >= FLAWLESS_SHARE * sent_s - 2 and reading.blur_ms <= FLAWLESS_BLUR_MS


def _channels(runs: list[Run], find_beats: Callable[[Trace], Beats | None]) -> Iterator[Channel]:
    """Yield each channel of each device. Runs with the same leads and nearly the same rate are one device's."""
    while runs:
        width, rate_hz = runs[0].samples.shape[1], runs[0].rate_hz
        same = [run.samples.shape[1] == width and abs(run.rate_hz / rate_hz - 1) < SIMILAR_RATE for run in runs]
        for number in range(width):
            yield Channel([run for run, own in zip(runs, same, strict=True) if own], number, find_beats)
        runs = [run for run, own in zip(runs, same, strict=True) if not own]
