"""Count events across all web processes, to limit their rate."""

import hashlib
import time

import redis
from django.core.cache import cache

from shiftmon.site.celery import broker

WINDOW_S = 60


def count_this_minute(what: str) -> int:
    """Count one more, and return the total. With the broker down, each process counts for itself."""
    key = f"shiftmon:limit:{int(time.time() // WINDOW_S)}:{hashlib.sha256(what.encode()).hexdigest()[:32]}"
    try:
        together = broker().pipeline()
        together.incr(key)
        together.expire(key, WINDOW_S)
        return together.execute()[0]
    except (redis.RedisError, ValueError):  # ValueError: no broker is set
        total = cache.get(key, 0) + 1
        cache.set(key, total, WINDOW_S)
        return total
