"""Gunicorn's settings: ``gunicorn --config python:shiftmon.site.gunicorn --bind ADDRESS``."""

import gc
import os
from typing import Any

wsgi_app = "shiftmon.site.wsgi"
workers = int(os.environ.get("WEB_CONCURRENCY", min(os.cpu_count() or 1, 4)))
# Threads, so that a phone on a slow link holds up nobody else.
worker_class = "gthread"
threads = 8
preload_app = True
graceful_timeout = 5
loglevel = "warning"
control_socket_disable = True


def when_ready(_: Any) -> None:
    """Spare every later collection from walking the loaded code, which would stall a request each time."""
    gc.freeze()
