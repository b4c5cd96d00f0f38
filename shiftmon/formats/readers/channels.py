"""Gather labelled, evenly sampled channels, as EDF and WFDB hold them, into streams."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shiftmon.formats import limits
from shiftmon.formats.errors import FormatError, NoSignalError, quoted
from shiftmon.formats.intervals import interval_stream
from shiftmon.formats.parts import Context
from shiftmon.formats.tables.columns import column_named
from shiftmon.formats.units import unit_named
from shiftmon.recording import Kind, Stream


@dataclass(frozen=True)
class Channel:
    label: str
    unit: str
    rate_hz: float
    count: int
    load: Callable[[], np.ndarray]


def _kind(channel: Channel) -> Kind | None:
    if channel.label.strip().upper() == "HRV":  # a Faros recorder's intervals
        return "rr"
    # EDF+ labels open with the type of signal, as in "ECG V5" and "EMG chin".
    for label in (channel.label, *channel.label.split()[:1]):
        column = column_named(0, label, channel.unit)
        if column.kind and column.role != "beats" and (label == channel.label or column.key in ("ecg", "ekg", "emg")):
            return column.kind
    return None


def channel_streams(channels: list[Channel], context: Context) -> list[Stream]:
    kinds = [_kind(channel) for channel in channels]
    if not any(kinds):
        if context.kind is None:
            labels = ", ".join(quoted(channel.label) for channel in channels[:8]) or "nothing"
            raise NoSignalError(
                f"Its channels are labelled {labels}. Give the kind to read them as one signal.", "kind"
            )
        kinds = [context.kind] * len(channels)
    groups: dict[Kind, list[Channel]] = {}
    for kind, channel in zip(kinds, channels, strict=True):
        if kind and channel.count and groups.get(kind, [channel])[0].rate_hz == channel.rate_hz:
            groups.setdefault(kind, []).append(channel)
    limits.check_count(sum(each.count for own in groups.values() for each in own), limits.MAX_SAMPLES, "samples")
    return [stream for kind, own in groups.items() if (stream := _stream(kind, own, context))]


def _stream(kind: Kind, channels: list[Channel], context: Context) -> Stream | None:
    rate_hz, count = channels[0].rate_hz, channels[0].count
    if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise FormatError(f"Its header gives a rate of {rate_hz:g} Hz, which cannot be right.")
    limits.check_duration(count / rate_hz)
    channels = channels[: {"acc": 3, "rr": 1, "hr": 1, "skin_temp": 1}.get(kind, limits.MAX_CHANNELS)]
    if kind == "acc" and len(channels) < 3:
        context.warn("Acceleration needs three axes, so it was left out.")
        return None
    samples = np.empty((count, len(channels)), np.float32)
    for place, channel in enumerate(channels):
        with np.errstate(over="ignore"):
            samples[:, place] = channel.load()
        if kind != "acc":
            context.in_fixed_unit(kind, samples[:, place], unit_named(channel.unit))
    if kind == "acc":  # an unstated unit shows only in all three axes together
        context.in_fixed_unit(kind, samples, unit_named(channels[0].unit))
    if kind != "rr":
        return Stream(kind, samples[:, 0] if len(channels) == 1 else samples, rate_hz=rate_hz)
    # A slot holds the interval that ended in it, or zero.
    slots = np.flatnonzero(samples[:, 0] > 0)
    if len(slots) > 0.9 * count:
        context.warn(f"{quoted(channels[0].label)} is resampled, not one value for each beat, so it was left out.")
        return None
    return interval_stream(samples[slots, 0].astype(float), (slots + 1) / rate_hz) if slots.size else None
