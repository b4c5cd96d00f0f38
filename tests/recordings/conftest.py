import pytest

from apps.recordings.models import Device
from tests.support.ward import add_strap


@pytest.fixture
def token(clock, wearer):
    return add_strap(wearer)


@pytest.fixture
def device(token):
    return Device.objects.get()


@pytest.fixture
def no_worker(monkeypatch):
    """Leave each upload queued until the test processes it."""
    monkeypatch.setattr("apps.recordings.uploads.enqueue", lambda *_: None)
