"""Choosing features. Each function must be given training rows only."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV

from shiftmon.studies.evaluation import person_folds
from shiftmon.studies.inference import ALPHA, paired_t_p

MOST_CORRELATION = 0.8
MOST_LASSO_FEATURES = 15


def by_test_and_forest(values: np.ndarray, fatigued: np.ndarray, people: np.ndarray) -> list[int]:
    """Filter columns by a paired t-test, rank them by a forest's importance and thin them by correlation."""
    rested, tired = (pd.DataFrame(values[rows]).groupby(people[rows]).mean() for rows in (fatigued == 0, fatigued == 1))
    changes = (tired - rested).dropna().to_numpy()
    # A change that is exactly the same in everyone has no t statistic, but could not be more consistent.
    p_values = np.array([np.nan_to_num(paired_t_p(change), nan=0 if change.any() else 1) for change in changes.T])
    passed = np.flatnonzero(p_values < ALPHA)
    if not passed.size:
        # The classifiers need something to fit; the held-out scores will show what it is worth.
        return [int(p_values.argmin())]
    forest = RandomForestClassifier(100, random_state=0).fit(values[:, passed], fatigued)
    return _thinned(values, passed[np.argsort(-forest.feature_importances_, kind="stable")])


def by_correlation_and_lasso(scaled: np.ndarray, rating: np.ndarray, people: np.ndarray) -> list[int]:
    """Keep the column nearest the rating in each correlated group, then those that LASSO keeps: perhaps none."""
    usable = np.flatnonzero(scaled.std(axis=0) > 1e-9)
    if not usable.size or not np.ptp(rating):
        return []
    strength = np.abs(scaled[:, usable].T @ (rating - rating.mean()))
    kept = np.array(_thinned(scaled, usable[np.argsort(-strength, kind="stable")]))
    with warnings.catch_warnings():
        # The weakest penalties converge slowly when features outnumber rows, and are not the ones chosen.
        warnings.simplefilter("ignore", ConvergenceWarning)
        lasso = LassoCV(alphas=30, eps=0.02, cv=person_folds(people, 5)).fit(scaled[:, kept], rating)
    largest = np.argsort(-np.abs(lasso.coef_), kind="stable")[:MOST_LASSO_FEATURES]
    return [int(kept[index]) for index in largest if lasso.coef_[index]]


def _thinned(values: np.ndarray, best_first: Iterable[int]) -> list[int]:
    with np.errstate(invalid="ignore", divide="ignore"):
        alike = np.atleast_2d(np.abs(np.corrcoef(values, rowvar=False)) > MOST_CORRELATION)
    kept: list[int] = []
    for index in best_first:
        if not alike[index, kept].any():
            kept.append(int(index))
    return kept
