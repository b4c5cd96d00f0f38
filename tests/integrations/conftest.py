import pytest

from tests.support.ward import add_wearer


@pytest.fixture
def wearer(team):
    return add_wearer(team, "Wearer A", allows_connections=True)


@pytest.fixture(scope="module")
def loop():
    """An event loop in a thread of its own, since Django and Playwright both object to one in this thread."""
    from asyncua.sync import ThreadLoop

    with ThreadLoop() as thread:
        yield thread
