"""The service's Celery app with a round each second, so that tests spend less time waiting for sweeps."""

from shiftmon.site.celery import app

for entry in app.conf.beat_schedule.values():
    entry["schedule"] = 1
