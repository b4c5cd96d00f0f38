"""Accept an upload: store its bytes, then queue it."""

import hashlib
import json
import logging
import uuid
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.utils import timezone
from rest_framework.exceptions import Throttled

from apps.people.models import Person
from apps.recordings.models import Device, Upload
from shiftmon.site.api import ApiError
from shiftmon.site.celery import enqueue

logger = logging.getLogger(__name__)

PROCESS_UPLOAD = "apps.recordings.tasks.process_upload"
# How long a task may sit in the broker before the sweep takes it for lost.
QUEUE_PATIENCE = timedelta(seconds=20)
MOST_PER_SWEEP = 500


def collecting_holder(device: Device) -> Person:
    """Return who last had the device, or refuse if nothing may be collected from it now."""
    assignment = device.assignments.select_related("wearer").last()
    if assignment is None:
        raise ApiError(403, "unassigned", "This strap has not been handed to anyone. A supervisor can do that.")
    if not assignment.wearer.takes_part:
        raise ApiError(403, "not_collecting", "The wearer is not taking part just now, so nothing is collected.")
    lately = device.uploads.filter(received_at__gte=timezone.now() - timedelta(minutes=1))
    if lately.count() >= settings.UPLOADS_PER_MINUTE:
        raise Throttled(wait=30)
    return assignment.wearer


def _content_digest(files: Sequence[File], options: dict[str, object]) -> str:
    parts = []
    for file in files:
        content = hashlib.sha256()
        for chunk in file.chunks():
            content.update(chunk)
        parts.append(content.hexdigest())
    # A copy of a file has a new modification time, and is still the same recording.
    settled = {name: value for name, value in options.items() if name != "ended"}
    return hashlib.sha256(json.dumps([sorted(parts), settled], sort_keys=True).encode()).hexdigest()


def upload_accept(
    *, device: Device, holder: Person, files: Sequence[File], options: dict[str, object]
) -> tuple[Upload, bool]:
    """Return the upload, and whether it is new. Devices resend after a lost reply, so a repeat is a success."""
    digest = _content_digest(files, options)
    if known := device.uploads.filter(digest=digest).first():
        if known.status == Upload.Status.FAILED:
            upload_retry(upload=known)
        return known, False

    upload = Upload(id=uuid.uuid4(), device=device, holder=holder, digest=digest, options=options, files=[])
    upload.size_bytes = sum(file.size for file in files)
    upload.queued_until = upload.received_at + QUEUE_PATIENCE
    try:
        for number, file in enumerate(files):
            key = default_storage.save(f"uploads/{upload.received_at:%Y-%m-%d}/{upload.pk}-{number}", file)
            upload.files.append({"name": file.name, "key": key})
        with transaction.atomic():
            upload.save(force_insert=True)
    except IntegrityError:
        _discard(upload)
        return device.uploads.get(digest=digest), False
    except OSError as error:
        logger.error("An upload could not be stored: %s", error.strerror)
        _discard(upload)
        raise ApiError(
            507, "storage_full", "The upload could not be stored. Keep it and send it again later."
        ) from None
    enqueue(PROCESS_UPLOAD, str(upload.pk))
    return upload, True


def _discard(upload: Upload) -> None:
    for file in upload.files:
        default_storage.delete(file["key"])


def upload_retry(*, upload: Upload) -> None:
    """Queue a failed upload again; its cause, such as a missing hand-over, may have been mended."""
    failed = Upload.objects.filter(pk=upload.pk, status=Upload.Status.FAILED)
    if failed.update(status=Upload.Status.QUEUED, reason="", attempts=0, claimed_until=None):
        upload.refresh_from_db()
        enqueue(PROCESS_UPLOAD, str(upload.pk))


def uploads_requeue() -> None:
    """Queue again the uploads whose task was lost, or whose worker died."""
    now = timezone.now()
    lost = Upload.objects.filter(status=Upload.Status.QUEUED, queued_until__lte=now).exclude(claimed_until__gt=now)
    upload_ids = list(lost.order_by("queued_until").values_list("pk", flat=True)[:MOST_PER_SWEEP])
    Upload.objects.filter(pk__in=upload_ids).update(queued_until=now + QUEUE_PATIENCE)
    for upload_id in upload_ids:
        enqueue(PROCESS_UPLOAD, str(upload_id))
