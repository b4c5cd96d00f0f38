"""Share a recording out among the people who wore the device, and keep their samples for joining."""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db.models import Q, QuerySet

from apps.people.models import Pause
from apps.recordings.decoding import recording_span
from apps.recordings.models import Piece, Upload
from shiftmon.recording import Recording, Stream

# No piece crosses a multiple of this, which bounds both its size and the search for neighbours.
PIECE_S = 1800
Span = tuple[float, float]  # Unix times


def instant(unix_s: float) -> datetime:
    return datetime.fromtimestamp(unix_s, UTC)


def _unix_span(start: datetime, end: datetime | None) -> Span:
    return start.timestamp(), end.timestamp() if end else math.inf


def _without(span: Span, holes: Iterable[Span]) -> Iterator[Span]:
    first, last = span
    for hole_first, hole_last in sorted(holes):
        if first < min(hole_first, last):
            yield first, min(hole_first, last)
        first = max(first, hole_last)
    if first < last:
        yield first, last


def _worn_spans(upload: Upload, start: datetime, end: datetime) -> Iterator[tuple[int, Span]]:
    """Yield each stretch when the device was on someone who was taking part."""
    overlaps = Q(start__lte=end) & (Q(end=None) | Q(end__gt=start))
    for assignment in upload.device.assignments.filter(overlaps, wearer__consented_at__isnull=False):
        pauses = Pause.objects.filter(overlaps, person_id=assignment.wearer_id)
        holes = [_unix_span(pause.start, pause.end) for pause in pauses]
        for first, last in _without(_unix_span(assignment.start, assignment.end), holes):
            yield assignment.wearer_id, (max(first, start.timestamp() - 1), min(last, end.timestamp() + 1))


def pieces_store(upload: Upload, recording: Recording) -> tuple[list[Piece], bool]:
    """Return the upload's pieces, and whether any samples belonged to nobody."""
    assert recording.start
    origin_s = recording.start.timestamp()
    streams = [replace(stream, offset_s=stream.offset_s + origin_s) for stream in recording.streams]
    # An earlier attempt may have stored some already.
    stored = {(piece.wearer_id, piece.start): piece for piece in upload.pieces.all()}
    pieces, kept = [], 0
    for wearer_id, (first_s, last_s) in _worn_spans(upload, *recording_span(recording)):
        for edge_s in range(int(first_s // PIECE_S) * PIECE_S, math.ceil(last_s), PIECE_S):
            window = max(first_s, edge_s), min(last_s, edge_s + PIECE_S)
            if parts := [part for stream in streams if (part := stream.between(*window))]:
                start = instant(min(part.span_s[0] for part in parts))
                pieces.append(stored.get((wearer_id, start)) or _piece_save(upload, wearer_id, start, parts))
                kept += sum(len(part.samples) for part in parts)
    return pieces, kept < sum(len(stream.samples) for stream in streams)


def _piece_save(upload: Upload, wearer_id: int, start: datetime, streams: list[Stream]) -> Piece:
    # Arrays one after another, in NumPy's own format: three for each stream, after a list of the kinds.
    packed = io.BytesIO()
    np.save(packed, np.array([stream.kind for stream in streams]))
    for stream in streams:
        np.save(packed, np.array([stream.offset_s, stream.rate_hz or math.nan]))
        np.save(packed, np.empty(0) if stream.times_s is None else stream.times_s)
        np.save(packed, stream.samples.astype(np.float32, copy=False))
    name = f"pieces/{start:%Y-%m-%d}/{upload.pk}-{wearer_id}-{start:%H%M%S}"
    key = default_storage.save(name, ContentFile(packed.getvalue()))
    end = instant(max(stream.span_s[1] for stream in streams))
    return Piece.objects.create(upload=upload, wearer_id=wearer_id, start=start, end=end, key=key)


def _piece_load(key: str) -> Iterator[Stream]:
    with default_storage.open(key) as file:
        packed = io.BytesIO(file.read())
    for kind in np.load(packed).tolist():
        (offset_s, rate_hz), times_s, samples = np.load(packed).tolist(), np.load(packed), np.load(packed)
        evenly = not math.isnan(rate_hz)
        yield Stream(kind, samples, offset_s, rate_hz if evenly else None, None if evenly else times_s)


def piece_keys(wearer_id: int, start: datetime, end: datetime) -> list[str]:
    near = Piece.objects.filter(wearer_id=wearer_id, start__range=(start - timedelta(seconds=PIECE_S), end))
    return list(near.filter(end__gte=start).order_by("start", "key").values_list("key", flat=True))


def pieces_join(keys: list[str], start: datetime, end: datetime) -> Recording:
    """Return what the pieces hold between two times, as a recording that starts at the first."""
    first_s, last_s = start.timestamp(), end.timestamp()
    parts = [part for key in keys for stream in _piece_load(key) if (part := stream.between(first_s, last_s))]
    return Recording([replace(part, offset_s=part.offset_s - first_s) for part in parts], start)


def pieces_delete(pieces: QuerySet[Piece]) -> None:
    keys = list(pieces.values_list("key", flat=True))
    pieces.delete()
    for key in keys:
        default_storage.delete(key)
