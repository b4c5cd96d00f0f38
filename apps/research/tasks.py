from django.core.cache import cache
from django.utils import timezone

from apps.research.cohort import Cohort
from apps.research.runs import run_carry_out, runs_requeue, runs_withdraw
from apps.research.selectors import shifts_lacking_windows
from apps.research.sittings import sitting_measure, sittings_advance
from shiftmon.site.celery import app, enqueue

RUN_WINDOWS = "apps.research.tasks.run_windows"


@app.task
def run_study(run_id: int) -> None:
    run_carry_out(run_id)


@app.task
def run_sitting(sitting_id: int) -> None:
    sitting_measure(sitting_id)


@app.task
def run_windows(wearer_id: int) -> None:
    for shift in shifts_lacking_windows(Cohort(only=[wearer_id]).shifts):
        # Imported late, so that a worker with nothing to do starts without pandas.
        from apps.research.windows import windows_update

        windows_update(shift, until=timezone.now())


@app.task
def sweep() -> None:
    runs_requeue()
    sittings_advance()
    if cache.add("research-consent-checked", True, 60):
        runs_withdraw()
    if cache.add("research-windows-queued", True, 3600):
        for wearer_id in Cohort().ids:
            enqueue(RUN_WINDOWS, wearer_id)
