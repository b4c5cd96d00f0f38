"""Loaded into the workers under test, to give them an upload that kills and a task that dawdles."""

import os
import signal
import time
from datetime import timedelta

from celery.signals import worker_process_init

from shiftmon.site.celery import app

DEADLY_RATE_HZ = 0.666


@worker_process_init.connect
def die_on_deadly_uploads(**_):
    from apps.recordings import claims, processing

    # Three lapses of the real claim would take a minute. The embedded service is tested with the real one.
    claims.CLAIM = timedelta(seconds=4)
    decode = processing.upload_decode

    def decode_or_die(upload):
        recording = decode(upload)
        if recording.streams[0].rate_hz == DEADLY_RATE_HZ:
            os.kill(os.getpid(), signal.SIGKILL)
        return recording

    processing.upload_decode = decode_or_die


@app.task
def dawdle():
    time.sleep(0.5)
