"""Runs of five-minute windows that each end in one rating, and the statistics that sum a run up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shiftmon.studies import columns
from shiftmon.studies.features import shape

WINDOW_S = 300
SEQUENCE_S = 6 * 3600
FEWEST_WINDOWS = 20
PERCENTILES = (10, 25, 50, 75, 90)
STATISTICS = (*(f"p{percentile}" for percentile in PERCENTILES), "mean", "min", "max", "sd", "skewness", "kurtosis")


@dataclass(frozen=True)
class Sequences:
    windows: list[np.ndarray]  # for each sequence, windows x features, oldest first
    ratings: np.ndarray
    people: np.ndarray
    features: list[str]


def sequences_of(
    table: pd.DataFrame, *, person: str, rating: str, features: Sequence[str] | None, warnings: list[str]
) -> Sequences:
    """Gather a table's windows by person and ``sequence``, keeping the last six hours of each by ``offset_s``."""
    keys = pd.DataFrame(
        {
            "person": columns.labels(table, person),
            "sequence": columns.labels(table, "sequence"),
            "rating": columns.numbers(table, rating),
            "offset_s": columns.numbers(table, "offset_s"),
        }
    )
    if (unplaced := keys["offset_s"].isna() | keys.duplicated(["person", "sequence", "offset_s"])).any():
        raise ValueError(f"Row {table.index[unplaced.argmax()]}: 'offset_s' is blank or repeated within its sequence.")
    values = columns.complete(columns.measures_of(table, features, [person, rating], warnings), warnings)
    windows, ratings, people = [], [], []
    groups = keys.sort_values("offset_s").groupby(["person", "sequence"])
    for (name, sequence), rows in groups:
        given = rows["rating"].dropna().unique()
        if len(given) > 1:
            raise ValueError(f"Sequence {sequence!r} of person {name!r} has more than one {rating!r}.")
        recent = rows.index[(rows["offset_s"] > rows["offset_s"].max() - SEQUENCE_S) & rows.index.isin(values.index)]
        if len(given) and len(recent) >= FEWEST_WINDOWS:
            windows.append(values.loc[recent].to_numpy())
            ratings.append(given[0])
            people.append(name)
    if not windows:
        raise ValueError(f"No sequence has both a rating and {FEWEST_WINDOWS} usable windows.")
    if len(windows) < len(groups):
        warnings.append(
            f"{len(groups) - len(windows)} of {len(groups)} sequences were left out, having no rating or fewer than "
            f"{FEWEST_WINDOWS} usable windows."
        )
    if len(set(ratings)) < 2:
        raise ValueError(f"Every {rating!r} is {ratings[0]:g}, so there is nothing to learn.")
    return Sequences(windows, np.array(ratings), np.array(people, dtype=object), list(values.columns))


def summarised(windows: np.ndarray) -> np.ndarray:
    """Return ``STATISTICS`` of the first feature, then of the second, and so on."""
    simple = [windows.mean(axis=0), windows.min(axis=0), windows.max(axis=0), windows.std(axis=0, ddof=1)]
    return np.vstack([np.percentile(windows, PERCENTILES, axis=0), *simple, *shape(windows)]).T.ravel()
