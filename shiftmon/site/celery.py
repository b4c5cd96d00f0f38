"""The Celery app. Tasks carry ids; the database holds the work, and the sweeps find whatever a task missed."""

import logging
import os
from importlib.util import find_spec
from typing import Any

from celery import Celery
from celery.signals import setup_logging
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)

SWEEP_S = 5
# Apart, so that neither a backlog of files nor a slow SMS provider delays a prompt.
QUEUES = ("uploads", "advice", "texts")
# Its tasks run for minutes, so it has no heartbeat, and the service is healthy without it.
TRAINING_QUEUE = "training"

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shiftmon.site.settings")
# Every app that has tasks has a sweep.
SWEEPS = [
    f"{app}.tasks.sweep" for app in settings.INSTALLED_APPS if app.startswith("apps.") and find_spec(f"{app}.tasks")
]
app = Celery("shiftmon", include=["shiftmon.site.health"])
app.conf.update(
    broker_url=settings.REDIS_URL or "memory://localhost",
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # A request must not wait on a broker that is down.
    broker_transport_options={"socket_connect_timeout": 1, "socket_timeout": 5, "max_retries": 0},
    task_ignore_result=True,
    task_publish_retry=False,
    task_default_queue="advice",
    task_routes={
        "apps.recordings.tasks.process_upload": {"queue": "uploads"},
        "apps.messaging.tasks.send_message": {"queue": "texts"},
        "apps.research.tasks.run_*": {"queue": TRAINING_QUEUE},
    },
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    beat_schedule={
        **{task: {"task": task, "schedule": SWEEP_S, "options": {"expires": 3 * SWEEP_S}} for task in SWEEPS},
        **{
            f"heartbeat {queue}": {
                "task": "shiftmon.site.health.heartbeat",
                "schedule": SWEEP_S,
                "args": [queue],
                "options": {"queue": queue, "expires": 60},
            }
            for queue in QUEUES
        },
    },
)
app.autodiscover_tasks()


@setup_logging.connect
def keep_django_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


def enqueue(task: str, row_id: int | str) -> None:
    """Queue a task once the transaction commits. Naming it lets an app chain to a later one with no import."""

    def send() -> None:
        try:
            app.signature(task, args=[row_id]).apply_async()
        except OperationalError:
            logger.warning("The broker is down; a sweep will queue %s", task)

    # A command run beside the embedded service has no broker, and leaves its work to the sweeps.
    if settings.REDIS_URL or app.conf.task_always_eager:
        transaction.on_commit(send)
