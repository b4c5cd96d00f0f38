"""Share a recording out among the people who wore the device, and keep their samples for joining."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import or_
from typing import NamedTuple

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError
from django.db.models import Q, QuerySet

from apps.people.models import Pause
from apps.recordings.decoding import recording_span
from apps.recordings.models import Assignment, Piece, Upload
from apps.recordings.packing import streams_pack, streams_unpack
from shiftmon.recording import Recording, Stream

# No piece crosses a multiple of this, which bounds both its size and the search for neighbours.
PIECE_S = 1800
Span = tuple[float, float]  # Unix times


class Window(NamedTuple):
    """A stretch of one wearer's time."""

    wearer_id: int
    start: datetime
    end: datetime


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


def _worn_spans(recordings: Mapping[Upload, Recording]) -> dict[int, list[tuple[int, Span]]]:
    """Return for each device the stretches when it was on someone who was taking part."""
    starts, ends = zip(*map(recording_span, recordings.values()), strict=True)
    overlaps = Q(start__lte=max(ends)) & (Q(end=None) | Q(end__gt=min(starts)))
    worn: dict[int, list[tuple[int, Span]]] = {upload.device_id: [] for upload in recordings}
    assignments = list(
        Assignment.objects.filter(overlaps, device_id__in=worn, wearer__consented_at__isnull=False).order_by()
    )
    pauses = list(Pause.objects.filter(overlaps, person_id__in={each.wearer_id for each in assignments}))
    for assignment in assignments:
        holes = [_unix_span(pause.start, pause.end) for pause in pauses if pause.person_id == assignment.wearer_id]
        spans = _without(_unix_span(assignment.start, assignment.end), holes)
        worn[assignment.device_id] += [(assignment.wearer_id, span) for span in spans]
    return worn


def _shares(recording: Recording, worn: list[tuple[int, Span]]) -> Iterator[tuple[int, list[Stream]]]:
    """Yield a wearer and the streams of each piece, with offsets in Unix time."""
    assert recording.start
    origin_s = recording.start.timestamp()
    streams = [replace(stream, offset_s=stream.offset_s + origin_s) for stream in recording.streams]
    start, end = recording_span(recording)
    for wearer_id, (worn_from_s, worn_until_s) in worn:
        first_s, last_s = max(worn_from_s, start.timestamp() - 1), min(worn_until_s, end.timestamp() + 1)
        for edge_s in range(int(first_s // PIECE_S) * PIECE_S, math.ceil(last_s), PIECE_S):
            window = max(first_s, edge_s), min(last_s, edge_s + PIECE_S)
            if parts := [part for stream in streams if (part := stream.between(*window))]:
                yield wearer_id, parts


def pieces_store(recordings: Mapping[Upload, Recording]) -> tuple[list[Piece], set[Upload]]:
    """Return the uploads' pieces, and the uploads of which some samples belonged to nobody."""
    worn = _worn_spans(recordings)
    # An earlier attempt may have stored some already.
    earlier = Piece.objects.filter(upload__in=recordings)
    stored = {(piece.upload_id, piece.wearer_id, piece.start): piece for piece in earlier}
    new: list[Piece] = []
    partial = set()
    try:
        for upload, recording in recordings.items():
            kept = 0
            for wearer_id, parts in _shares(recording, worn[upload.device_id]):
                start = instant(min(part.span_s[0] for part in parts))
                if (upload.pk, wearer_id, start) not in stored:
                    new.append(_piece_write(upload, wearer_id, start, parts))
                kept += sum(len(part.samples) for part in parts)
            if kept < sum(len(stream.samples) for stream in recording.streams):
                partial.add(upload)
        Piece.objects.bulk_create(new)
    except (OSError, DatabaseError):
        # A file with no row would escape erasure, and keep a full disk full.
        for key in {piece.key for piece in new} - set(earlier.values_list("key", flat=True)):
            default_storage.delete(key)
        raise
    return [*stored.values(), *new], partial


def _piece_write(upload: Upload, wearer_id: int, start: datetime, streams: list[Stream]) -> Piece:
    name = f"pieces/{start:%Y-%m-%d}/{upload.pk}-{wearer_id}-{start:%H%M%S}"
    key = default_storage.save(name, ContentFile(streams_pack(streams)))
    end = instant(max(stream.span_s[1] for stream in streams))
    return Piece(upload_id=upload.pk, wearer_id=wearer_id, start=start, end=end, key=key)


def _piece_load(key: str) -> Iterator[Stream]:
    with default_storage.open(key) as file:
        return streams_unpack(file.read())


def window_keys(windows: Iterable[Window]) -> dict[Window, list[str]]:
    """Return the keys of the pieces that touch each window, with one query."""
    keys: dict[Window, list[str]] = {window: [] for window in windows}
    # Live wearers share a few windows, which keeps the query short.
    wearer_ids: dict[tuple[datetime, datetime], list[int]] = {}
    for window in keys:
        wearer_ids.setdefault((window.start, window.end), []).append(window.wearer_id)
    near = (
        Q(wearer_id__in=ids, start__range=(start - timedelta(seconds=PIECE_S), end), end__gte=start)
        for (start, end), ids in wearer_ids.items()
    )
    rows = Piece.objects.filter(reduce(or_, near)).order_by("start", "key")
    for wearer_id, first, last, key in rows.values_list("wearer_id", "start", "end", "key"):
        for (start, end), ids in wearer_ids.items():
            if first <= end and last >= start and wearer_id in ids:
                keys[Window(wearer_id, start, end)].append(key)
    return keys


def piece_keys(wearer_id: int, start: datetime, end: datetime) -> list[str]:
    window = Window(wearer_id, start, end)
    return window_keys([window])[window]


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
