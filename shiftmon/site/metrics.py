"""Prometheus metrics. All are about the machinery: none names a person or a team, or counts a state of health."""

import hmac
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

import redis
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.db.models import Count, Min, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from apps.advisory.models import Outlook
from apps.messaging.models import Message
from apps.privacy.models import Erasure, Purge
from apps.recordings.models import Upload
from apps.shifts.models import Shift
from shiftmon.site import traffic
from shiftmon.site.celery import QUEUES, TRAINING_QUEUE, queue_length
from shiftmon.site.health import failing_parts

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
UNDELIVERED = (Message.State.FAILED, Message.State.UNKNOWN)


def _age_s(instant: datetime | None) -> float:
    return max((timezone.now() - instant).total_seconds(), 0) if instant else 0


def _labelled(name: str, meaning: str, label: str, values: dict[str, float]) -> Gauge:
    gauge = Gauge(name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _from_database() -> Iterator[Gauge]:
    now, running = timezone.now(), Shift.objects.running().monitored()
    unsent = Message.objects.filter(state__in=[Message.State.WAITING, Message.State.SENDING])
    work: dict[str, tuple[QuerySet, str]] = {
        "uploads": (Upload.objects.filter(status=Upload.Status.QUEUED), "received_at"),
        # Not those held back while their wearer sleeps or operates.
        "texts": (unsent.exclude(next_attempt_at__gt=now, error=""), "next_attempt_at"),
        "erasures": (Erasure.objects.all(), "requested_at"),
    }
    found = {name: rows.aggregate(count=Count("pk"), first=Min(since)) for name, (rows, since) in work.items()}
    yield _labelled("shiftmon_waiting", "Work not yet done", "work", {name: found[name]["count"] for name in work})
    ages_s = {name: _age_s(found[name]["first"]) for name in work}
    yield _labelled("shiftmon_longest_wait_seconds", "How long the oldest has waited", "work", ages_s)
    yield Gauge("shiftmon_shifts_running", "Shifts being monitored", running.count())
    stalest = Outlook.objects.filter(shift__in=running).aggregate(first=Min("updated_at"))["first"]
    yield Gauge("shiftmon_stalest_estimate_seconds", "Age of the stalest running shift's estimate", _age_s(stalest))
    undelivered = Message.objects.filter(created_at__gte=now - timedelta(hours=1), state__in=UNDELIVERED)
    yield Gauge("shiftmon_texts_undelivered", "The last hour's texts that failed, or may have", undelivered.count())
    if purged_at := Purge.objects.values_list("finished_at", flat=True).first():
        yield Gauge("shiftmon_since_purge_seconds", "Time since old data was last deleted", _age_s(purged_at))


class Service(Collector):
    def collect(self) -> Iterator[Gauge]:
        """What cannot be read is left out, so that the rest still shows what is down."""
        failing = failing_parts()
        parts = {part: float(part not in failing) for part in ("database", "broker", *QUEUES)}
        yield _labelled("shiftmon_up", "1 if the part is alive", "part", parts)
        with suppress(redis.RedisError, ValueError):  # ValueError: no broker is set
            lengths = {queue: float(queue_length(queue)) for queue in (*QUEUES, TRAINING_QUEUE)}
            yield _labelled("shiftmon_tasks_queued", "Tasks in the broker", "queue", lengths)
        with suppress(Error):
            yield from _from_database()


@login_not_required
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    expected, given = f"Bearer {settings.METRICS_TOKEN}", request.headers.get("Authorization", "")
    if not hmac.compare_digest(expected.encode(), given.encode()):
        return HttpResponse("Send the metrics token.\n", CONTENT_TYPE, 401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(Service())
    if traffic.IS_COUNTED:
        MultiProcessCollector(registry)
    return HttpResponse(generate_latest(registry), CONTENT_TYPE)
