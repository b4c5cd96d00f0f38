import itertools
from datetime import timedelta

import pytest
from django.utils import timezone

from apps.messaging.services import message_queue
from shiftmon.site.links import new_token, public_url
from tests.support.provider import provider_running


def _pointed_at_a_stand_in(settings, transport):
    with provider_running() as provider:
        for name, value in provider.settings(transport).items():
            setattr(settings, name, value)
        yield provider


@pytest.fixture(params=["twilio", "notify"])
def provider(request, service, settings):
    yield from _pointed_at_a_stand_in(settings, request.param)


@pytest.fixture
def twilio(service, settings):
    yield from _pointed_at_a_stand_in(settings, "twilio")


@pytest.fixture
def notify(service, settings):
    yield from _pointed_at_a_stand_in(settings, "notify")


@pytest.fixture
def text(wearer):
    """Queue a text, which is tried at once, and return its row as it then stands."""
    numbers = itertools.count()

    def queue(person=wearer, purpose="prompt", life=timedelta(minutes=30), cause=None):
        message = message_queue(
            person=person,
            purpose=purpose,
            cause=cause or f"test:{next(numbers)}",
            link=public_url("prompt", new_token()),
            expires_at=timezone.now() + life,
            zone=wearer.team.zone,
        )
        return fresh(message)

    return queue


def fresh(row):
    row.refresh_from_db()
    return row
