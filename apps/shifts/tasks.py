from apps.shifts.services import shifts_advance
from shiftmon.site.celery import app


@app.task
def sweep() -> None:
    shifts_advance()
