"""Rebuild a wearer's minutes from every piece that touches them, so that the order of arrival cannot matter."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q

from apps.people.services import person_lock
from apps.recordings.models import Block, Minute, Piece
from apps.recordings.pieces import instant, piece_keys, pieces_join
from apps.shifts.models import Shift
from apps.shifts.services import shifts_mark_changed
from shiftmon.physio import analyze
from shiftmon.physio.values import BLOCK_S, CONTEXT_S

BLOCKS_AT_ONCE = 12
CONTEXT = timedelta(seconds=CONTEXT_S)


def _runs(blocks: set[int]) -> Iterator[tuple[datetime, datetime]]:
    """Group block numbers into unbroken stretches that are short enough to hold in memory."""
    for first in sorted(blocks):
        if first - 1 not in blocks or first % BLOCKS_AT_ONCE == 0:
            last = first + 1
            while last in blocks and last % BLOCKS_AT_ONCE:
                last += 1
            yield instant(first * BLOCK_S), instant(last * BLOCK_S)


def minutes_rebuild(pieces: Iterable[Piece]) -> None:
    """Rebuild every block that the pieces could have changed."""
    touched: dict[int, set[int]] = {}
    for piece in pieces:
        first, last = ((edge.timestamp() // BLOCK_S) for edge in (piece.start - CONTEXT, piece.end + CONTEXT))
        touched.setdefault(piece.wearer_id, set()).update(range(int(first), int(last) + 1))
    for wearer_id, blocks in touched.items():
        runs = list(_runs(blocks))
        beats = [last_beat for start, end in runs if (last_beat := _run_rebuild(wearer_id, start, end))]
        shifts = Shift.objects.filter(wearer_id=wearer_id).overlapping(runs[0][0], runs[-1][1])
        with transaction.atomic():
            if beats:
                shifts.filter(Q(last_beat_at=None) | Q(last_beat_at__lt=max(beats))).update(last_beat_at=max(beats))
            shifts_mark_changed(shifts, since=runs[0][0])


def _run_rebuild(wearer_id: int, start: datetime, end: datetime) -> datetime | None:
    """Replace the minutes and blocks of a stretch, and return the end of its last minute with a heart rate."""
    origin, limit = start - CONTEXT, end + CONTEXT
    keys = piece_keys(wearer_id, origin, limit)
    while True:
        recording = pieces_join(keys, origin, limit)
        minutes: list[Minute] = []
        blocks: list[Block] = []
        if recording.streams:
            analysis = analyze(recording)
            minutes = _rows(Minute, analysis.minutes, wearer_id, origin)
            minutes = [minute for minute in minutes if start <= minute.start < end and _holds_data(minute)]
            filled = {minute.start.timestamp() // BLOCK_S for minute in minutes}
            blocks = _rows(Block, analysis.blocks, wearer_id, origin)
            blocks = [block for block in blocks if block.start.timestamp() // BLOCK_S in filled]
        with transaction.atomic():
            person_lock(wearer_id)
            # Another worker may have added a piece meanwhile, and its fuller result must not be overwritten.
            used, keys = keys, piece_keys(wearer_id, origin, limit)
            if keys == used:
                for model in (Minute, Block):
                    model.objects.filter(wearer_id=wearer_id, start__gte=start, start__lt=end).delete()
                Minute.objects.bulk_create(minutes)
                Block.objects.bulk_create(blocks)
                return max((minute.start + timedelta(minutes=1) for minute in minutes if minute.hr_bpm), default=None)


def _holds_data(minute: Minute) -> bool:
    """Empty minutes are not stored: how many the analysis lists depends on what else it was given."""
    values = (minute.hr_bpm, minute.vm_mg, minute.skin_c)
    return minute.strap != Minute.Strap.NO_DATA or minute.coverage > 0 or any(value is not None for value in values)


def _rows(model: Any, values: Iterable[Any], wearer_id: int, origin: datetime) -> list[Any]:
    return [
        model(
            wearer_id=wearer_id,
            start=origin + timedelta(seconds=round(value.offset_s)),
            **{field.name: getattr(value, field.name) for field in fields(value) if field.name != "offset_s"},
        )
        for value in values
    ]
