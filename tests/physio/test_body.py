"""Movement, skin temperature and the state of the strap."""

from dataclasses import replace

import numpy as np
import pytest

from shiftmon.recording import Stream
from tests.physio.synthetic import acceleration, analysis_of, beat_times, motion_noise, waveform


def test_vm_is_the_mean_change_of_length():
    samples = np.tile([[-726, 4046, -1127], [-670, 4061, -1189]], (750, 1))

    assert analysis_of(Stream("acc", samples, rate_hz=25)).minutes[0].vm_mg == pytest.approx(21.9, abs=0.05)


@pytest.mark.parametrize("rate_hz", [13, 24, 25, 26, 30, 32, 52, 90, 104, 200])
def test_the_same_movement_gives_the_same_vm_at_any_rate(rate_hz):
    mean_change_mg = 4 * 50 * 1.7 / 25  # a sine travels four amplitudes a cycle

    block = analysis_of(acceleration(60, rate_hz, sway_mg=50)).blocks[0]

    assert block.vm_mg == pytest.approx(mean_change_mg, rel=0.03)


@pytest.mark.parametrize(
    ("sway_mg", "noise_mg", "movement"),
    [(0, 0.5, "stationary"), (0, 3.5, "stationary"), (14, 0.5, "light"), (30, 3.5, "light"), (120, 3.5, "active")],
)
def test_movement_is_judged_above_the_sensors_own_noise(sway_mg, noise_mg, movement):
    assert analysis_of(acceleration(300, sway_mg=sway_mg, noise_mg=noise_mg)).blocks[0].movement == movement


def test_rows_of_zeros_are_no_data():
    stream = acceleration(120)
    stream.samples[500:520] = stream.samples[1500:] = 0

    assert [minute.vm_mg for minute in analysis_of(stream).minutes] == [pytest.approx(0.56, abs=0.05), None]


def test_only_readings_that_could_be_skin_are_used():
    readings_c = np.array([33.0, 34.0, 0.0, 85.0, np.nan] * 12 + [85.0] * 60)
    first, second = analysis_of(Stream("skin_temp", readings_c, rate_hz=1)).minutes

    assert (first.skin_c, first.skin_min_c, first.skin_max_c) == (33.5, 33, 34)
    assert second.skin_c is None


BEATING = Stream("ecg", waveform(beat_times(60), 60, 250), rate_hz=250)
FLAT = replace(BEATING, samples=np.zeros(15_000))
BLANK = replace(BEATING, samples=np.full(15_000, np.nan))
HISS = replace(BEATING, samples=np.random.default_rng(0).normal(size=15_000))
NOISY = replace(BEATING, samples=BEATING.samples + 4 * motion_noise(60, 250))
STILL, MOVING = acceleration(60), acceleration(60, sway_mg=60)
WARM, COOLING = (Stream("skin_temp", np.linspace(33, last_c, 60), rate_hz=1) for last_c in (33, 32))


@pytest.mark.parametrize(
    ("streams", "state"),
    [
        ([BEATING, STILL, COOLING], "ok"),
        ([FLAT], "off"),
        ([HISS, STILL, COOLING], "off"),
        ([STILL, COOLING], "off"),
        ([NOISY], "poor_contact"),
        ([FLAT, MOVING], "poor_contact"),
        ([HISS, STILL, WARM], "poor_contact"),
        ([MOVING, WARM], "no_data"),
        ([BLANK], "no_data"),
    ],
)
def test_strap_states_are_told_apart(streams, state):
    assert analysis_of(*streams).minutes[0].strap == state


def test_the_ragged_end_of_an_upload_is_not_a_fault_of_the_strap():
    ecg = Stream("ecg", waveform(beat_times(62), 60.3, 250), rate_hz=250)

    assert [minute.strap for minute in analysis_of(ecg).minutes] == ["ok", "ok"]
