import numpy as np
import pandas as pd
import pytest

from shiftmon.studies.signals import Signals
from shiftmon.studies.snapshots import heart_snapshots
from tests.studies import simulated
from tests.studies.simulated import by


def day():
    """Return ten rounds of work and rest, in which work damps the fast rhythm more and more."""
    swings_ms = np.column_stack([np.linspace(20, 5, 10), np.full(10, 30)]).ravel()
    starts_s = 125 * np.arange(20)
    parts = [
        simulated.beats(120, hf_ms=swing_ms, noise_ms=3, seed=start_s, start_s=start_s)
        for swing_ms, start_s in zip(swings_ms, starts_s, strict=True)
    ]
    phases = pd.DataFrame({"start_s": starts_s, "end_s": starts_s + 120, "phase": ["work", "rest"] * 10})
    return Signals(*np.hstack(parts)), phases


def test_powers_and_ridges_are_those_planted():
    row = heart_snapshots(simulated.signals(125)).table("snapshots").records[0]

    assert (row["low_ms2"], row["high_ms2"]) == pytest.approx((800, 200), rel=0.1)
    assert (row["low_ridge_hz"], row["high_ridge_hz"]) == pytest.approx((0.1, 0.25), rel=0.04)


def test_a_widening_difference_is_followed_through_the_day():
    trends = by(heart_snapshots(*day()), "trends", "band")

    assert trends["high"]["mean_ms2"] == pytest.approx(-360, rel=0.1)
    assert trends["high"]["change_ms2_per_h"] < 0
    assert max(trends["high"]["wilcoxon_p"], trends["high"]["change_p"]) < 0.01
    assert abs(trends["low"]["mean_ms2"]) < 20


def test_shuffled_phases_show_no_difference():
    signals, phases = day()

    trends = by(heart_snapshots(signals, simulated.shuffled(phases, "phase")), "trends", "band")

    assert trends["high"]["wilcoxon_p"] > 0.05


def test_a_long_gap_is_never_bridged():
    times_s, intervals_ms = simulated.beats(240)
    kept = ~((times_s > 40) & (times_s < 85) | (times_s > 200) & (times_s < 210))

    report = heart_snapshots(Signals(times_s[kept], intervals_ms[kept]))

    (row,) = report.table("snapshots").records
    assert (row["start_s"], row["used_s"]) == pytest.approx((120, 80), abs=2)
    assert row["low_ms2"] == pytest.approx(800, rel=0.1)
    assert report.warnings[0].startswith("1 of 2 snapshots were withheld")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(0, 120, "lunch")], "not work or rest"),
        ([(120, 0, "work")], "must come after"),
        ([(0, 120, "work"), (100, 220, "rest")], "overlap"),
        ([(900, 1020, "work")], "No snapshot"),
    ],
)
def test_bad_phases_are_refused(rows, cause):
    with pytest.raises(ValueError, match=cause):
        heart_snapshots(simulated.signals(240), pd.DataFrame(rows, columns=["start_s", "end_s", "phase"]))
