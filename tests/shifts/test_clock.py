from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest

from apps.shifts.clock import first_after, last_before

LONDON = ZoneInfo("Europe/London")


@pytest.mark.parametrize(
    ("find", "limit", "found"),
    [
        (last_before, (1, 12, 1, 0), (1, 11, 1, 30)),
        (last_before, (7, 1, 6, 0), (7, 1, 0, 30)),
        # 01:30 happens twice on 25 October.
        (last_before, (10, 25, 1, 0), (10, 25, 0, 30)),
        (last_before, (10, 25, 2, 0), (10, 25, 1, 30)),
        (first_after, (10, 24, 20, 0), (10, 25, 0, 30)),
        (first_after, (1, 12, 1, 30), (1, 13, 1, 30)),
    ],
)
def test_typed_time_is_the_nearest_such_instant(find, limit, found):
    assert find(time(1, 30), datetime(2026, *limit, tzinfo=UTC), LONDON) == datetime(2026, *found, tzinfo=UTC)
