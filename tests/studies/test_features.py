import neurokit2 as nk
import numpy as np
import pytest

from shiftmon.studies.feature_names import FEATURES, SEATED_FEATURES
from shiftmon.studies.features import feature_table, window_features
from shiftmon.studies.signals import Signals
from tests.studies import simulated


def test_features_agree_with_neurokit():
    times_s, intervals_ms = simulated.beats(299, noise_ms=25)
    ours = window_features(Signals(times_s, intervals_ms), 0, 300, tuple(FEATURES))
    given = {"RRI": intervals_ms, "RRI_Time": times_s}
    theirs = {**nk.hrv_time(given).iloc[0], **nk.hrv_nonlinear(given).iloc[0]}

    names = {
        **{"mean_nn_ms": "MeanNN", "median_nn_ms": "MedianNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD"},
        **{"sdsd_ms": "SDSD", "cv_nn": "CVNN", "cvsd": "CVSD", "pnn20_pct": "pNN20", "pnn50_pct": "pNN50"},
        **{"sd1_ms": "SD1", "sd2_ms": "SD2", "sd1_sd2": "SD1SD2", "csi": "CSI", "cvi": "CVI"},
        **{"modified_csi_ms": "CSI_Modified", "entropy_nn": "SampEn"},
    }
    for name, their_name in names.items():
        assert ours[name] == pytest.approx(theirs[f"HRV_{their_name}"], rel=0.005), name
    assert ours["nn50"] == (np.abs(np.diff(intervals_ms)) > 50).sum()


def test_band_powers_are_those_planted():
    row = feature_table(simulated.signals(300)).iloc[0]

    assert (row["lf_ms2"], row["hf_ms2"], row["lf_nu"], row["lf_hf"]) == pytest.approx((800, 200, 80, 4), rel=0.1)
    assert row["vlf_pct"] + row["lf_pct"] + row["hf_pct"] == pytest.approx(100)


def test_no_difference_is_taken_across_a_gap():
    slow_ms, fast_ms = np.tile([990, 1010], 60), np.tile([590, 610], 100)
    times_s = np.concatenate([np.cumsum(slow_ms), 180_000 + np.cumsum(fast_ms)]) / 1000

    row = feature_table(Signals(times_s, np.concatenate([slow_ms, fast_ms]))).iloc[0]

    assert (row["rmssd_ms"], row["nn50"], row["coverage"]) == pytest.approx((20, 0, 0.8))


def test_counts_do_not_fall_with_coverage():
    times_s, intervals_ms = simulated.beats(600, hf_ms=50)
    kept = times_s % 100 > 30

    whole = window_features(Signals(times_s, intervals_ms), 0, 600, ["nn50"])
    holed = window_features(Signals(times_s[kept], intervals_ms[kept]), 0, 600, ["nn50"])

    assert holed["coverage"] < 0.75
    assert holed["nn50"] == pytest.approx(whole["nn50"], rel=0.05)


def test_windows_step_and_skip_poor_stretches():
    times_s, intervals_ms = simulated.beats(1200)
    kept = (times_s < 600) | (times_s > 900)

    moving = feature_table(Signals(times_s, intervals_ms), 600, 60, ["nn20"])
    holed = feature_table(Signals(times_s[kept], intervals_ms[kept]), names=["nn20"])

    assert list(moving["offset_s"]) == pytest.approx(range(0, 601, 60))
    assert list(holed["offset_s"]) == pytest.approx([0, 300, 900])
    assert feature_table(Signals([], [])).empty


def test_movement_and_peak_heights_are_used_when_given():
    times_s, intervals_ms = simulated.beats(300, noise_ms=20)
    heights = np.random.default_rng(0).normal(1, 0.1, len(times_s))

    full = feature_table(Signals(times_s, intervals_ms, np.arange(6) * 60, [1, 2, 3, 4, 10, 99], times_s, heights))
    bare = feature_table(Signals(times_s, intervals_ms))

    assert list(full.loc[0, ["vm_mean_mg", "vm_max_mg", "vm_variance_mg2"]]) == [4, 10, 12.5]
    assert full.loc[0, "vm_skewness"] == pytest.approx(1.138, abs=1e-3)
    assert full[list(SEATED_FEATURES)].notna().sum(axis=1).item() == 20
    assert bare[["vm_mean_mg", "entropy_height"]].isna().all(axis=None)


def test_a_paced_heart_has_no_ratios():
    row = feature_table(simulated.signals(300, lf_ms=0, hf_ms=0)).iloc[0]

    assert row["rmssd_ms"] == 0
    assert row[["lf_hf", "csi", "cvi", "entropy_nn"]].isna().all()


@pytest.mark.parametrize(
    ("given", "cause"), [(([1, 2], [800]), "one length"), (([2, 1], [800, 800]), "rise"), (([1], [np.nan]), "positive")]
)
def test_bad_signals_are_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        Signals(*given)
