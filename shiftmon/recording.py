"""The one shape that every reader gives and every analysis takes."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

Kind = Literal["ecg", "rr", "hr", "ppg", "acc", "skin_temp", "emg"]


@dataclass(frozen=True)
class Stream:
    """A run of one signal.

    Units are fixed by the kind: mV for ECG, ms for intervals, bpm, mg and °C. PPG, EMG and ECG
    whose scale is unknown keep the device's counts. A missing sample is NaN.

    An evenly sampled stream has ``rate_hz``, and its first sample is at ``offset_s``. Any other
    has ``times_s``, counted from ``offset_s``. Intervals always have ``times_s``: the time of the
    beat that ends each one, so two are neighbours when their times differ by the second's length.
    """

    kind: Kind
    samples: np.ndarray  # 1-D, or samples x channels
    offset_s: float = 0.0  # from the recording's start; may be negative
    rate_hz: float | None = None
    times_s: np.ndarray | None = None

    @property
    def span_s(self) -> tuple[float, float]:
        """The first and last instant covered, from the recording's start."""
        if self.times_s is not None:
            return self.offset_s + float(self.times_s[0]), self.offset_s + float(self.times_s[-1])
        assert self.rate_hz
        return self.offset_s, self.offset_s + len(self.samples) / self.rate_hz

    def between(self, first_s: float, last_s: float) -> "Stream | None":
        """Return the samples from ``first_s`` up to but not including ``last_s``, if there are any."""
        edges_s = np.array([first_s, last_s]) - self.offset_s
        if self.times_s is not None:
            first, last = np.searchsorted(self.times_s, edges_s)
            part = Stream(self.kind, self.samples[first:last], self.offset_s, times_s=self.times_s[first:last])
        else:
            assert self.rate_hz
            # The allowance keeps a sample that lies on an edge on one side of it, despite rounding.
            first, last = np.clip(np.ceil(edges_s * self.rate_hz - 1e-3), 0, len(self.samples)).astype(int)
            part = Stream(self.kind, self.samples[first:last], self.offset_s + first / self.rate_hz, self.rate_hz)
        return part if last > first else None


@dataclass(frozen=True)
class Recording:
    """One person's signals. Streams of a kind may leave gaps, overlap or come in any order."""

    streams: list[Stream]
    start: datetime | None = None  # time-zone aware; None when the source has no clock
    warnings: list[str] = field(default_factory=list)  # what was assumed, dropped or mended, in plain words
