"""Rebuild minutes and estimates from what is stored, sending nothing."""

from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import Q
from django.utils import timezone
from tqdm import tqdm

from apps.advisory.estimates import shift_redraw
from apps.recordings.models import Upload
from apps.recordings.processing import upload_reprocess
from apps.shifts.models import Shift


@dataclass
class Reprocessed:
    uploads: int = 0
    shifts: int = 0
    problems: list[str] = field(default_factory=list)


def reprocess(*, since: datetime) -> Reprocessed:
    done = Reprocessed()
    uploads = Upload.objects.filter(received_at__gte=since).exclude(status=Upload.Status.QUEUED).exclude(files=[])
    for upload_id in tqdm(list(uploads.order_by("received_at").values_list("pk", flat=True)), "Uploads", disable=None):
        if problem := upload_reprocess(Upload.objects.get(pk=upload_id)):
            done.problems.append(f"Upload {upload_id} was left as it was: {problem}")
        else:
            done.uploads += 1
    in_range = Shift.objects.overlapping(since, timezone.now()).values("pk")
    changed = Shift.objects.filter(Q(pk__in=in_range) | Q(changed_from__isnull=False), started_at__isnull=False)
    # In order, since a shift's baseline comes from the ones before it.
    for shift in tqdm(
        changed.filter(wearer__consented_at__isnull=False).order_by("started_at"), "Shifts", disable=None
    ):
        shift_redraw(shift)
        done.shifts += 1
    return done
