"""Whether each part of the service is alive."""

from functools import cache

import redis
from django.conf import settings
from django.db import Error, connection

from shiftmon.site.celery import QUEUES, SWEEP_S, app

HEARTBEAT_LIFE_S = 6 * SWEEP_S


@cache
def _broker(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=1, retry=None)


@app.task
def heartbeat(queue: str) -> None:
    """Beat sends this and a worker runs it, so its trace shows that both are alive."""
    _broker(settings.REDIS_URL).set(f"shiftmon:alive:{queue}", 1, ex=HEARTBEAT_LIFE_S)


def stalled_queues() -> list[str]:
    """Return the queues on which no worker has lately run a heartbeat, with "broker" if that is the cause."""
    try:
        beats = _broker(settings.REDIS_URL).mget([f"shiftmon:alive:{queue}" for queue in QUEUES])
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
