from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from apps.messaging.models import Message
from apps.recordings.models import Upload
from tests.privacy.lives import live
from tests.support.ward import with_token


def parsed(text):
    """Return each value by its name and its labels' values."""
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {" ".join([sample.name, *sample.labels.values()]): sample.value for sample in samples}


@pytest.fixture
def scrape(service, settings):
    settings.METRICS_TOKEN = "metrics-token"
    return lambda: with_token("metrics-token").get("/metrics").text


def test_metrics_are_off_until_a_token_is_set_and_then_need_it(service, settings):
    assert with_token("").get("/metrics").status_code == 404
    settings.METRICS_TOKEN = "metrics-token"

    statuses = [
        client.get("/metrics").status_code for client in (Client(), with_token("é"), with_token("metrics-token"))
    ]

    assert statuses == [401, 401, 200]


def test_metrics_show_stalled_work_and_name_nobody(clock, team, wearer, supervisor, scrape):
    live(wearer, supervisor)
    Upload.objects.update(status="queued")
    Message.objects.filter(purpose="cover").update(state="failed")
    Message.objects.filter(purpose="sign_in").update(state="waiting")
    later = clock.now + timedelta(hours=1)
    Message.objects.create(person=wearer, cause="held for a sleeper", next_attempt_at=later, expires_at=later)
    clock.skip(seconds=90)

    assert parsed(scrape()) == {
        "shiftmon_up database": 1,
        **{f"shiftmon_up {part}": 0 for part in ("broker", "uploads", "advice", "texts")},
        **{f"shiftmon_waiting {work}": count for work, count in {"uploads": 2, "texts": 1, "erasures": 0}.items()},
        **{f"shiftmon_longest_wait_seconds {work}": 90 for work in ("uploads", "texts")},
        "shiftmon_longest_wait_seconds erasures": 0,
        "shiftmon_shifts_running": 1,
        "shiftmon_stalest_estimate_seconds": 90,
        "shiftmon_texts_undelivered": 1,
    }


def test_metrics_still_answer_with_the_database_down(scrape):
    def down(*_):
        raise OperationalError

    with connection.execute_wrapper(down):
        assert parsed(scrape())["shiftmon_up database"] == 0
