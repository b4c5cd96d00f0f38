from apps.recordings.uploads import uploads_requeue
from shiftmon.site.celery import app


@app.task
def process_upload(upload_id: str) -> None:
    # Imported here so that beat and the other queues' workers start without SciPy.
    from apps.recordings.processing import upload_process

    upload_process(upload_id)


@app.task
def sweep() -> None:
    uploads_requeue()
