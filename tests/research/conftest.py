import pytest

from tests.support.ward import add_staff


@pytest.fixture
def researcher(service):
    return add_staff("researcher", is_researcher=True)


@pytest.fixture
def admin(service):
    return add_staff("admin", is_admin=True)
