"""Whether each part of the service is alive."""

import redis
from django.db import Error, connection

from shiftmon.site.celery import QUEUES, SWEEP_S, app, broker, queue_length, waiting_key

HEARTBEAT_LIFE_S = 6 * SWEEP_S
SHORT_QUEUE = 25


@app.task
def heartbeat(queue: str) -> None:
    """Beat sends this and a worker runs it, so its trace shows that both are alive."""
    broker().set(f"shiftmon:alive:{queue}", 1, ex=HEARTBEAT_LIFE_S)
    # What is still noted as waiting may have been lost with a worker. Repeats do a short queue no harm.
    if queue_length(queue) <= SHORT_QUEUE:
        broker().delete(waiting_key(queue))


def stalled_queues() -> list[str]:
    """Return the queues on which no worker has lately run a heartbeat, with "broker" if that is the cause."""
    try:
        beats = broker().mget([f"shiftmon:alive:{queue}" for queue in QUEUES])
    except (redis.RedisError, ValueError):  # ValueError: no broker is set
        return ["broker", *QUEUES]
    return [queue for queue, beat in zip(QUEUES, beats, strict=True) if not beat]


def failing_parts() -> list[str]:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return ["database", *stalled_queues()]
    return stalled_queues()
