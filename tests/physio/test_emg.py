import numpy as np
import pytest

from shiftmon.physio.emg import emg_fatigue
from shiftmon.studies.muscle import muscle_fatigue

RATE_HZ = 5000
TIMES_S = np.arange(40 * RATE_HZ) / RATE_HZ
STIMULI_S = np.arange(0.9, 40)


def contraction():
    """Return noise around 100 Hz that slows by 0.8% and grows by 1% a second, on a converter's offset."""
    rng = np.random.default_rng(0)
    slowed_s = TIMES_S - 0.008 / 2 * TIMES_S**2
    noise = sum(np.sin(2 * np.pi * (hz * slowed_s + rng.random())) for hz in np.linspace(60, 140, 37))
    return 2048 + noise * (1 + 0.01 * TIMES_S)


def stimulated(samples, frequencies_hz):
    after_s = TIMES_S[:200] - 0.018
    for stimulus_s, hz in zip(STIMULI_S, frequencies_hz, strict=True):
        at = round(stimulus_s * RATE_HZ)
        samples[at : at + 200] += 200 * np.exp(-0.5 * (after_s / 0.006) ** 2) * np.sin(2 * np.pi * hz * after_s)
        samples[at : at + 5] += 2000  # the stimulus artefact
    return samples


def test_planted_rates_of_change_are_recovered():
    result = emg_fatigue(contraction(), RATE_HZ)

    assert result.mean_frequency_hz[0] == pytest.approx(100, abs=5)
    assert result.frequency_change_pct_per_s == pytest.approx(-0.8, abs=0.1)
    assert result.rectified_change_pct_per_s == pytest.approx(1, abs=0.2)
    assert result.frequency_correlation is None


def test_shuffled_seconds_show_no_trend():
    seconds = np.random.default_rng(0).permutation(contraction().reshape(40, -1))

    assert abs(emg_fatigue(seconds.ravel(), RATE_HZ).frequency_change_pct_per_s) < 0.3


def test_an_evoked_wave_that_slows_with_the_muscle_gives_a_high_index():
    planted_hz = np.linspace(120, 80, 40)

    result = emg_fatigue(stimulated(contraction(), planted_hz), RATE_HZ, STIMULI_S)
    unrelated = emg_fatigue(stimulated(contraction(), np.tile([95, 105], 20)), RATE_HZ, STIMULI_S)

    assert result.evoked_frequency_hz == pytest.approx(planted_hz, rel=0.05)
    assert result.frequency_change_pct_per_s == pytest.approx(-0.8, abs=0.1)
    assert result.frequency_correlation > 0.9
    assert abs(unrelated.frequency_correlation) < 0.4


def test_rest_and_a_missing_sample_cost_only_their_own_frames():
    samples = contraction()
    samples[: 5 * RATE_HZ] = np.random.default_rng(0).normal(2048, 0.1, 5 * RATE_HZ)
    samples[20 * RATE_HZ] = np.nan

    result = emg_fatigue(samples, RATE_HZ)

    assert list(np.flatnonzero(~result.active)) == [0, 1, 2, 3, 4, 20]
    assert result.frequency_change_pct_per_s == pytest.approx(-0.83, abs=0.1)


def test_bursts_are_not_reported_as_a_sustained_contraction():
    bursts = np.where(TIMES_S % 4 < 1, contraction(), 2048)

    assert "bursts" in muscle_fatigue(bursts, RATE_HZ).warnings[0]
    assert not muscle_fatigue(contraction(), RATE_HZ).warnings


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((np.ones(10_000), 1000), "flat"),
        ((np.arange(3000), 1000), "at least 5 seconds"),
        ((np.arange(10_000), 130), "500 Hz or more"),
        ((np.ones((10_000, 2)), 1000), "one channel"),
        ((np.arange(10_000), 1000, [20, 21, 22, 23, 24]), "stimuli inside"),
    ],
)
def test_unusable_emg_is_refused_with_its_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        emg_fatigue(*given)
