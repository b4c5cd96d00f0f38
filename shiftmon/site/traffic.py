"""Time each request for the log and the metrics. A request is known by its route, since a path can hold a token."""

import logging
import os
import time

from django.http import HttpRequest, HttpResponse
from prometheus_client import Histogram

from shiftmon.site.middleware import View

logger = logging.getLogger(__name__)

METHODS = ("GET", "HEAD", "POST")
# Without a folder to share, each web process would report only its own part.
IS_COUNTED = bool(os.environ.get("PROMETHEUS_MULTIPROC_DIR"))
REQUEST_SECONDS = Histogram(
    "shiftmon_request_seconds",
    "How long requests took",
    ["route", "status"],
    buckets=(0.025, 0.05, 0.1, 0.2, 0.5, 1, 5),
    registry=None,
)


def timed(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        started_s = time.perf_counter()
        response = get_response(request)
        took_s, status = time.perf_counter() - started_s, response.status_code
        route = request.resolver_match.view_name if request.resolver_match else "none"
        if IS_COUNTED:
            REQUEST_SECONDS.labels(route, status).observe(took_s)
        method, took_ms = request.method if request.method in METHODS else "other", round(took_s * 1000)
        fields = {"method": method, "route": route, "status": status, "ms": took_ms}
        logger.info("%s %s %s in %s ms", *fields.values(), extra={"fields": fields})
        return response

    return middleware
