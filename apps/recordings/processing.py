"""Take one upload from stored bytes to minutes."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F, QuerySet
from django.utils import timezone

from apps.recordings.decoding import recording_span, upload_decode
from apps.recordings.minutes import minutes_rebuild
from apps.recordings.models import Upload
from apps.recordings.pieces import pieces_delete, pieces_store
from shiftmon.formats import FormatError
from shiftmon.recording import Recording

logger = logging.getLogger(__name__)

# Short, so that a dead worker's upload is soon taken up again. A live worker keeps renewing it.
CLAIM = timedelta(seconds=20)
MOST_ATTEMPTS = 3
KEPT = "It is kept, and is tried again if it is sent again."


def upload_process(upload_id: str) -> None:
    now = timezone.now()
    queued = Upload.objects.filter(pk=upload_id, status=Upload.Status.QUEUED)
    if not queued.exclude(claimed_until__gt=now).update(claimed_until=now + CLAIM, attempts=F("attempts") + 1):
        return
    upload = Upload.objects.select_related("device").get(pk=upload_id)
    try:
        if upload.attempts > MOST_ATTEMPTS:
            outcome = _failure(f"A worker stopped each of the {MOST_ATTEMPTS} times that it tried this upload. {KEPT}")
        else:
            with _claim_renewed(queued):
                outcome = _outcome(upload)
    except (OSError, OperationalError, InterfaceError) as error:
        # The disk or the database is at fault, not the upload, so this attempt does not count.
        logger.error("Upload %s must wait: %s", upload_id, type(error).__name__)
        connection.close_if_unusable_or_obsolete()
        queued.update(attempts=F("attempts") - 1)
        return
    queued.update(processed_at=timezone.now(), claimed_until=None, **outcome)


def upload_reprocess(upload: Upload) -> str | None:
    """Decode an upload afresh, as after a reader or a team's time zone is corrected.

    If it was once read and now cannot be, keep what it gave, and return why.
    """
    try:
        recording = upload_decode(upload)
    except FormatError as error:
        return str(error) if upload.status == Upload.Status.DONE else None
    except OSError as error:
        return f"Its file cannot be opened: {error.strerror}."
    earlier = list(upload.pieces.all())
    pieces_delete(upload.pieces.all())
    outcome = _analysed(upload, recording)
    same = set(upload.pieces.values_list("wearer_id", "start", "end"))
    minutes_rebuild(piece for piece in earlier if (piece.wearer_id, piece.start, piece.end) not in same)
    Upload.objects.filter(pk=upload.pk).update(processed_at=timezone.now(), **outcome)
    return None


def _failure(reason: str) -> dict[str, Any]:
    return {"status": Upload.Status.FAILED, "reason": reason}


def _outcome(upload: Upload) -> dict[str, Any]:
    try:
        recording = upload_decode(upload)
    except FormatError as error:
        return _failure(str(error))
    return _analysed(upload, recording)


def _analysed(upload: Upload, recording: Recording) -> dict[str, Any]:
    start, end = recording_span(recording)
    understood = {"start": start, "end": end, "signals": _signals(recording), "warnings": list(recording.warnings)}
    pieces, some_dropped = pieces_store(upload, recording)
    if not pieces:
        span = f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC"
        return understood | _failure(f"The recording runs {span}, when nobody taking part had this device. {KEPT}")
    if some_dropped:
        note = "Part of the recording was left out: nobody taking part had the device then."
        understood["warnings"] = [*recording.warnings, note]
    minutes_rebuild(pieces)
    return understood | {"status": Upload.Status.DONE, "reason": ""}


def _signals(recording: Recording) -> list[dict[str, Any]]:
    signals: dict[str, dict[str, Any]] = {}
    for stream in recording.streams:
        rate_hz = stream.rate_hz and round(float(stream.rate_hz), 2)
        signal = signals.setdefault(stream.kind, {"kind": stream.kind, "rate_hz": rate_hz, "count": 0})
        signal["count"] += len(stream.samples)
    return list(signals.values())


@contextmanager
def _claim_renewed(upload: QuerySet[Upload]) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(CLAIM.total_seconds() / 3):
            with suppress(Error):  # the claim then lapses, and the work is at worst done twice
                upload.all().update(claimed_until=timezone.now() + CLAIM)
            connection.close()

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        finished.set()
        renewer.join()
