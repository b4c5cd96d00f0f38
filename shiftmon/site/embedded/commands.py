"""The command that starts each part of the service."""

import os
import sys
from pathlib import Path

PYTHON = (sys.executable, "-P")  # -P: a folder named apps beside the user must not shadow ours
# Each worker would print six lines about running as root or as a member of sudo.
CELERY = (*PYTHON, "-W", "ignore:You're running the worker", "-m", "celery", "--quiet", "--app", "shiftmon.site.celery")
# Each queue's pool and slots. Uploads have at least two, so that a long file leaves one for live straps.
POOLS = {
    "uploads": ("prefork", min(max(os.cpu_count() or 1, 2), 4)),
    "advice": ("solo", 1),
    "texts": ("threads", 4),
    "training": ("solo", 1),
}
TUNING = {
    # Each process takes one small job at a time, so maths threads would only fight each other.
    "OMP_NUM_THREADS": "1",
    # glibc would hand each upload's arrays back to the kernel, and fault the pages in again for the next.
    "MALLOC_MMAP_THRESHOLD_": str(8 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
}


def web(address: str) -> list[str]:
    return [*PYTHON, "-m", "gunicorn", "--config", "python:shiftmon.site.gunicorn", "--bind", address]


def worker(queue: str) -> list[str]:
    pool, slots = POOLS[queue]
    alone = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    command = [*CELERY, "worker", *alone, "-Q", queue, "-n", f"{queue}@%h", "--pool", pool, "-c", str(slots)]
    return ["nice", *command] if queue == "training" else command


def beat(schedule: Path) -> list[str]:
    return [*CELERY, "beat", "--schedule", str(schedule)]
