"""A fatigue rating from hours of HRV and movement (after Bai, Guan and Ng, 2020)."""

from collections import Counter
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

from shiftmon.studies import columns, figures, predictors, selection
from shiftmon.studies.evaluation import evaluate
from shiftmon.studies.model import TrainedModel
from shiftmon.studies.report import Figure, Progress, Report, Table, plain
from shiftmon.studies.sequences import STATISTICS, WINDOW_S, Sequences, sequences_of, summarised

FOLDS = 5
LINEAR_MODELS = ("interpretable", "unselected")
LSTM_MODELS = ("lstm", "lstm-attention", "lstm-consistency")


def train_rating(
    table: pd.DataFrame,
    *,
    person: str = "person",
    rating: str = "rating",
    features: Sequence[str] | None = None,
    models: Sequence[str] = LINEAR_MODELS,
    folds: int = FOLDS,
    epochs: int = 60,
    progress: Progress | None = None,
) -> tuple[Report, TrainedModel]:
    """Compare models of a rating on held-out people, and fit the best on everyone.

    Each row is a five-minute window: its person, ``sequence``, ``offset_s``, the rating given at the sequence's end,
    and its features. ``LSTM_MODELS`` need PyTorch, and train for at most ``epochs``.
    """
    if not models or set(models) - {*LINEAR_MODELS, *LSTM_MODELS}:
        known = columns.listed(LINEAR_MODELS + LSTM_MODELS)
        raise ValueError(f"Choose models from {known}; not {columns.listed(models)}.")
    if epochs < 1:
        raise ValueError(f"Training needs at least 1 epoch, not {epochs}.")
    if set(models) & set(LSTM_MODELS):
        _lstm()  # fail before the slow work
    report = Report(f"Predicting {rating} from HRV and movement")
    window_s = columns.window_length_s(table, WINDOW_S)
    data = sequences_of(table, person=person, rating=rating, features=features, warnings=report.warnings)
    summaries = np.array([summarised(windows) for windows in data.windows])
    chosen_in_folds: Counter[int] = Counter()
    attention: dict[str, dict[int, np.ndarray]] = {}

    def fit(name: str, rows: np.ndarray) -> dict[str, Any]:
        if name in LINEAR_MODELS:
            return _fit_linear(summaries[rows], data.ratings[rows], data.people[rows], select=name == "interpretable")
        windows = [data.windows[row] for row in rows]
        return _lstm().fit(name, windows, data.ratings[rows], data.people[rows], epochs=epochs)

    def predict(name: str, parameters: dict[str, Any], row: int) -> float:
        if name in LINEAR_MODELS:
            return predictors.predict(parameters, summaries[[row]]).item()
        value, weights = predictors.predict_sequence(parameters, data.windows[row])
        if weights is not None:
            attention.setdefault(name, {})[row] = weights
        return value

    def fit_predict(train: np.ndarray, test: np.ndarray) -> dict[str, np.ndarray]:
        fitted = {name: fit(name, train) for name in models}
        chosen_in_folds.update(fitted.get("interpretable", {}).get("columns", []))
        ends = data.ratings[train].min(), data.ratings[train].max()
        return {name: np.clip([predict(name, fitted[name], row) for row in test], *ends) for name in fitted}

    evaluation = evaluate(fit_predict, data.ratings, data.people, folds=folds, progress=progress)
    evaluation.add_to(report)
    report.figures.append(evaluation.figure(rating))
    final = {name: fit(name, np.arange(len(summaries))) for name in {evaluation.best, "interpretable"} & set(models)}
    if "interpretable" in final:
        _add_ranking(report, data, final["interpretable"], chosen_in_folds)
    report.figures += [_attention_figure(name, weights, data.ratings) for name, weights in attention.items()]

    used, parameters = data.features, final[evaluation.best]
    if evaluation.best == "interpretable":
        used, parameters = _narrowed(data.features, parameters)
    model = TrainedModel(
        name=evaluation.best,
        task="rating",
        target=rating,
        target_range=plain([data.ratings.min(), data.ratings.max()]),
        features=used,
        window_s=window_s,
        needs_baseline=False,
        scores=evaluation.summary(evaluation.best),
        parameters=plain(parameters),
    )
    return report, model


def _lstm() -> ModuleType:
    try:
        from shiftmon.studies import lstm
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        raise ValueError("The LSTM needs PyTorch, which is not installed: pip install 'shiftmon[torch]'.") from error
    return lstm


def _fit_linear(summaries: np.ndarray, ratings: np.ndarray, people: np.ndarray, *, select: bool) -> dict[str, Any]:
    scaling = predictors.scaling(summaries)
    scaled = predictors.scaled(scaling, summaries)
    chosen = selection.by_correlation_and_lasso(scaled, ratings, people) if select else list(range(scaled.shape[1]))
    weights = LinearRegression().fit(scaled[:, chosen], ratings).coef_ if chosen else np.array([])
    return {"kind": "linear", "columns": chosen, "weights": weights, "bias": ratings.mean(), **scaling}


def _narrowed(features: list[str], parameters: dict[str, Any]) -> tuple[list[str], dict[str, Any]]:
    """Keep only the features that a linear model reads, so that live scoring asks for no others."""
    used = sorted({column // len(STATISTICS) for column in parameters["columns"]}) or [0]
    kept = [feature * len(STATISTICS) + statistic for feature in used for statistic in range(len(STATISTICS))]
    narrowed = {name: parameters[name][kept] for name in ("centre", "spread")}
    narrowed["columns"] = [kept.index(column) for column in parameters["columns"]]
    return [features[index] for index in used], parameters | narrowed


def _add_ranking(report: Report, data: Sequences, parameters: dict[str, Any], chosen_in_folds: Counter[int]) -> None:
    ranked = sorted(zip(parameters["columns"], parameters["weights"], strict=True), key=lambda pair: -abs(pair[1]))
    rows = [
        {
            "feature": data.features[column // len(STATISTICS)],
            "statistic": STATISTICS[column % len(STATISTICS)],
            "points_per_sd": weight,
            "folds_chosen_in": chosen_in_folds[column],
        }
        for column, weight in ranked
    ]
    report.tables.append(Table.of("features", "The interpretable model's features, strongest first", rows))
    if not rows:
        report.notes.append("LASSO kept no feature, so the interpretable model is the mean rating.")
        return
    report.notes.append("A feature stands for all those correlated with it. Trust those chosen in most folds.")
    weights = figures.bars("weight", {f"{row['statistic']} of {row['feature']}": row["points_per_sd"] for row in rows})
    report.figures.append(figures.figure("The interpretable model", "rating points per SD", "", [weights]))


def _attention_figure(name: str, attention: dict[int, np.ndarray], ratings: np.ndarray) -> Figure:
    longest = max(map(len, attention.values()))
    rows = sorted(attention, key=lambda row: ratings[row])
    # Times the length, so that even attention is 1 however long the sequence.
    grid = np.full((len(rows), longest), np.nan)
    for place, row in enumerate(rows):
        grid[place, -len(attention[row]) :] = np.round(attention[row] * len(attention[row]), 3)
    trace = figures.heatmap("× even", np.arange(1 - longest, 1), np.arange(1, len(rows) + 1), grid)
    return figures.figure(f"Attention of {name}", "windows before the rating", "held-out sequences, by rating", [trace])
