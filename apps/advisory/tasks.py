from django.utils import timezone

from apps.advisory.estimates import shift_update, shifts_out_of_date
from apps.advisory.models import LIVE, Prompt
from apps.shifts.services import UPDATE_ESTIMATES
from shiftmon.site.celery import app, enqueue


@app.task
def update_shift(shift_id: int) -> None:
    shift_update(shift_id)


@app.task
def sweep() -> None:
    now = timezone.now()
    # Those of a shift that has ended or been paused, which no update will close.
    Prompt.objects.filter(state__in=LIVE, expires_at__lte=now).update(state=Prompt.State.MISSED, text_again_at=None)
    for shift_id in shifts_out_of_date(now).values_list("pk", flat=True):
        enqueue(UPDATE_ESTIMATES, shift_id)
