from apps.surveys.schedule import check_ins_advance
from shiftmon.site.celery import app


@app.task
def sweep() -> None:
    check_ins_advance()
