"""Seeded data with known effects."""

import numpy as np
import pandas as pd

from shiftmon.studies.signals import Signals


def beats(seconds, mean_ms=800, lf_ms=40, hf_ms=20, noise_ms=0, seed=0, start_s=0):
    """Return the times and lengths of intervals that swing at 0.1 and 0.25 Hz."""
    rng, now_s, rows = np.random.default_rng(seed), start_s, []
    while now_s < start_s + seconds:
        swing_ms = lf_ms * np.sin(2 * np.pi * 0.1 * now_s) + hf_ms * np.sin(2 * np.pi * 0.25 * now_s)
        interval_ms = mean_ms + swing_ms + noise_ms * rng.normal()
        now_s += interval_ms / 1000
        rows.append((now_s, interval_ms))
    return np.array(rows).T


def signals(seconds, **options):
    return Signals(*beats(seconds, **options))


def states(people=16, effect_ms=8, windows=3, names=("rested", "fatigued"), seed=0):
    """Return windows in which fatigue lowers RMSSD by less than people differ; the other columns are noise."""
    rng, rows = np.random.default_rng(seed), []
    for person in range(people):
        own_ms = rng.uniform(20, 90)
        for state in names:
            for _ in range(windows):
                rmssd_ms = own_ms - effect_ms * (state == "fatigued") + rng.normal()
                noise = {"mean_nn_ms": rng.normal(800, 50), "lf_hf": rng.uniform(1, 4)}
                rows.append({"person": f"p{person}", "state": state, "rmssd_ms": rmssd_ms, **noise})
    return pd.DataFrame(rows)


def sequences(people=10, each=6, seed=0, shuffled=False):
    """Return sequences whose rating rises with the heart rate; the other columns are noise."""
    rng, parts = np.random.default_rng(seed), []
    levels = rng.uniform(0, 10, people * each)
    ratings = np.round(rng.permutation(levels) if shuffled else levels)
    for number, (level, rating) in enumerate(zip(levels, ratings, strict=True)):
        length = rng.integers(20, 25)
        keys = {"person": f"p{number // each}", "sequence": number % each, "offset_s": 300 * np.arange(length)}
        noise = {"rmssd_ms": rng.normal(40, 5, length), "vm_mean_mg": rng.gamma(2, 3, length)}
        rate_bpm = 60 + 3 * level + rng.normal(0, 3, length)
        parts.append(pd.DataFrame({**keys, "rating": rating, "mean_hr_bpm": rate_bpm, **noise}))
    return pd.concat(parts, ignore_index=True)


def answers(people=12, each=15, seed=0):
    """Return answers that rise by 0.25 an hour on shift and peak at 06:00, around each person's own level."""
    rng, count = np.random.default_rng(seed), people * each
    hour, on_shift_h = rng.uniform(0, 24, count), rng.uniform(0, 12, count)
    own = np.repeat(np.linspace(-1, 1, people), each)
    kss = 3.5 + 0.25 * on_shift_h + 0.8 * np.sin(2 * np.pi * hour / 24) + own + rng.normal(0, 0.4, count)
    given = {"hour_of_day": hour, "hours_into_shift": on_shift_h, "sdnn_ms": rng.normal(50, 10, count)}
    return pd.DataFrame({"person": np.repeat(np.arange(people), each), "kss": np.clip(kss, 1, 9), **given})


def shuffled(table, name, within=None, seed=0):
    rng = np.random.default_rng(seed)
    values = table.groupby(within)[name] if within else table[name].groupby(np.zeros(len(table)))
    return table.assign(**{name: values.transform(lambda part: rng.permutation(part.to_numpy()))})


def by(report, key, column):
    """Return a table's records by their value in one column."""
    return {record[column]: record for record in report.table(key).records}
