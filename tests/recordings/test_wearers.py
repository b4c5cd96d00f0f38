"""Whose a sample is, and what it says of the strap."""

from datetime import timedelta

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from apps.people.models import Person
from apps.people.services import pause_set
from apps.recordings.devices import device_hand_over, device_register
from apps.recordings.models import Piece
from apps.recordings.selectors import strap_status
from tests.physio import synthetic
from tests.recordings.sending import BODY, SEVEN, SEVEN_S, followed, listed, minutes, rr
from tests.support.ward import add_wearer, upload

MINUTE = timedelta(minutes=1)


def beating(wearer):
    return sorted(number for number, minute in minutes(wearer).items() if minute.hr_bpm)


def test_a_strap_handed_over_mid_recording_gives_each_their_own_part(token, device, team, wearer):
    next_wearer = add_wearer(team, "Wearer B")
    device_hand_over(device=device, wearer=next_wearer, at=SEVEN + 3 * MINUTE)

    found = followed(token, upload(token, BODY.ecg(SEVEN_S, SEVEN_S + 360)))

    assert (found["status"], found["warnings"]) == ("done", [])
    assert (sorted(minutes(wearer)), sorted(minutes(next_wearer))) == ([0, 1, 2], [3, 4, 5])
    assert Piece.objects.get(wearer=wearer).end == Piece.objects.get(wearer=next_wearer).start


def test_a_hand_over_cannot_reach_back_into_what_another_recorded(token, device, team):
    upload(token, rr(0, 10))

    with pytest.raises(ValidationError, match="Someone had this strap"):
        device_hand_over(device=device, wearer=add_wearer(team, "Wearer B"), at=SEVEN + 5 * MINUTE)


def test_what_follows_a_straps_return_is_left_out(token, device, wearer):
    device_hand_over(device=device, wearer=None, at=SEVEN + 2 * MINUTE)

    found = followed(token, upload(token, rr(0, 6)))

    assert beating(wearer) == [0, 1]
    assert found["warnings"] == ["Part of the recording was left out: nobody taking part had the device then."]


def test_a_recording_from_before_the_hand_over_can_be_sent_again_once_that_is_mended(clock, team, wearer):
    device, token = device_register(team=team, name="Strap 1")
    device_hand_over(device=device, wearer=wearer, at=SEVEN - 60 * MINUTE)
    device_hand_over(device=device, wearer=None, at=SEVEN - 30 * MINUTE)
    first = followed(token, upload(token, rr(1, 3)))

    device_hand_over(device=device, wearer=wearer, at=SEVEN)
    second = followed(token, upload(token, rr(1, 3)))

    assert first["status"] == "failed"
    assert "when nobody taking part had this device" in first["reason"]
    assert (second["id"], second["status"], second["reason"]) == (first["id"], "done", None)
    assert beating(wearer) == [1, 2]


def test_what_was_recorded_in_a_pause_is_dropped_however_late_it_comes(token, clock, wearer):
    for minute, paused in ((2, True), (4, False)):
        clock.set(SEVEN + minute * MINUTE)
        pause_set(person=wearer, paused=paused)
    clock.skip(hours=1)

    upload(token, BODY.ecg(SEVEN_S, SEVEN_S + 360))

    assert sorted(minutes(wearer)) == [0, 1, 4, 5]


def test_the_part_of_an_earlier_wearer_who_has_since_withdrawn_is_dropped(token, device, team, wearer):
    next_wearer = add_wearer(team, "Wearer B")
    device_hand_over(device=device, wearer=next_wearer, at=SEVEN + 3 * MINUTE)
    Person.objects.filter(pk=wearer.pk).update(consented_at=None)

    upload(token, rr(0, 6))

    assert (minutes(wearer), wearer.pieces.count(), beating(next_wearer)) == ({}, 0, [3, 4, 5])


def test_strap_off_poor_contact_and_no_data_are_told_apart(token, clock, wearer):
    def state_after(start_min, ecg_mv, sway_mg, skin_c):
        start_s = SEVEN_S + start_min * 60
        clock.set(SEVEN + (start_min + 2) * MINUTE)
        upload(
            token,
            listed("ecg", ecg_mv.tolist(), 130, "mV", start_s),
            listed("acc", synthetic.acceleration(120, sway_mg=sway_mg).samples.tolist(), 25, "mg", start_s),
            listed("skin_temp", [skin_c] * 120, 1, "C", start_s),
        )
        minute = minutes(wearer)[start_min + 1]
        assert (minute.withheld is None) == (minute.rmssd_ms is not None) == (minute.strap == "ok")
        return strap_status(wearer_id=wearer.pk, now=clock.now).state

    assert state_after(0, synthetic.waveform(synthetic.beat_times(120), 120, 130), 40, 33.5) == "ok"
    assert state_after(10, synthetic.motion_noise(120, 130), 40, 33.5) == "poor_contact"
    assert state_after(20, np.zeros(120 * 130), 0, 22.0) == "off"
    last_sent_at = clock.now
    clock.skip(minutes=30)
    status = strap_status(wearer_id=wearer.pk, now=clock.now)
    assert (status.state, status.last_sent_at) == ("no_data", last_sent_at)
