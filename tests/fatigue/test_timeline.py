from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from shiftmon.fatigue.timeline import Timeline, local_clock_hours
from tests.fatigue.days import CLOCK_CHANGES, LONDON, MIDNIGHT, at, span


@pytest.mark.parametrize("zone", [LONDON, ZoneInfo("Australia/Lord_Howe"), ZoneInfo("Asia/Kathmandu")], ids=str)
def test_clock_hours_agree_with_the_zone_all_year(zone):
    timeline = Timeline(datetime(2026, 1, 1, tzinfo=UTC), zone)
    hours = np.arange(0.25, 365 * 24, 1.5)

    expected = [moment.hour + moment.minute / 60 for moment in map(timeline.moment, hours)]
    np.testing.assert_allclose(timeline.clock_hours(hours), expected)


@pytest.mark.parametrize(("midnight", "moved_h"), CLOCK_CHANGES)
def test_clock_moves_in_the_very_minute_of_a_change(midnight, moved_h):
    start = at(24, midnight).astimezone(UTC)
    change = 60 if moved_h > 0 else 120

    clock_h = local_clock_hours(start, 180, LONDON)

    assert clock_h[change - 1 : change + 1] * 60 == pytest.approx([change - 1, change + 60 * moved_h])


def test_spans_are_sorted_and_joined():
    spans = [span(5, 7), span(9, 9), span(1, 4), span(2, 3), span(4, 4.5)]

    assert Timeline(MIDNIGHT).spans(spans, "sleeps") == [(1, 4.5), (5, 7)]
