from datetime import timedelta

import pytest

from apps.recordings.models import Piece
from apps.research.models import Window
from apps.research.selectors import shift_windows
from apps.research.windows import signals_between
from tests.research.history import add_volunteers, past_shift
from tests.support.ward import add_strap, heartbeats, upload

FIVE_MINUTES = timedelta(minutes=5)


def test_features_are_kept_for_those_who_consent_follow_late_data_and_outlive_the_signals(clock, team, wearer):
    (volunteer,) = add_volunteers(team, 1)
    shift, token = past_shift(volunteer), add_strap(volunteer)
    upload(token, heartbeats(shift.start, 1), heartbeats(shift.start + FIVE_MINUTES, 5))
    upload(add_strap(wearer, "Other"), heartbeats(past_shift(wearer).start, 10))
    clock.run(minutes=1)
    assert list(shift_windows(shift, "five_minutes")) == [shift.start + 2 * FIVE_MINUTES]

    upload(token, heartbeats(shift.start + timedelta(minutes=1), 3.6))
    clock.run(step_min=61, minutes=61)
    Piece.objects.all().delete()
    clock.run(step_min=61, minutes=61)

    ten_minutes = shift_windows(shift, "ten_minutes")[shift.start + 2 * FIVE_MINUTES]
    assert ten_minutes["coverage"] == pytest.approx(0.96, abs=0.01)
    assert ten_minutes["rmssd_ms"] == pytest.approx(20.8, abs=0.5)
    assert len(shift_windows(shift, "five_minutes")) == 2
    assert not Window.objects.filter(block__wearer=wearer).exists()


def test_no_beat_is_lost_or_doubled_between_hours(wearer):
    start = past_shift(wearer).start
    upload(add_strap(wearer), heartbeats(start + timedelta(minutes=58), 4))

    assert len(signals_between(wearer.pk, start, start + timedelta(hours=2)).pairs_ms) == 4 * 75 - 1
