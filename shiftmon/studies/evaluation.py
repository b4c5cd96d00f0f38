"""The one way that models are judged: on people they have not seen, beside predicting the mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import precision_recall_fscore_support
from sklearn.model_selection import GroupKFold

from shiftmon.studies import figures
from shiftmon.studies.agreement import agreement
from shiftmon.studies.inference import ALPHA, holm, signed_rank_p, too_few_people
from shiftmon.studies.report import Figure, Progress, Report, Table, plain

BASELINE = "predict the mean"
FEWEST_PEOPLE = 4  # one held out, and three to tune on
MOST_FOLDS = 12

# Given the row numbers to train on and to predict, returns each model's predictions by its name.
FitPredict = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Evaluation:
    """Each model's held-out predictions and scores by its name, with ``BASELINE`` among them."""

    target: np.ndarray
    predictions: dict[str, np.ndarray]
    scores: dict[str, dict[str, Any]]
    best: str
    people: int
    folds: int

    def add_to(self, report: Report) -> None:
        rows = [{"model": name, **scores} for name, scores in self.scores.items()]
        report.tables.append(Table.of("scores", "Scores on held-out people", rows))
        report.warnings += too_few_people(self.people)
        verdict = "beat" if self.scores[self.best]["beats_baseline"] else "did not beat"
        report.notes.append(
            f"{self.people} people were held out in {self.folds} folds. The best model, {self.best}, {verdict} the "
            f"baseline. To beat it, a model must err less person by person (one-sided Wilcoxon test, p < {ALPHA} "
            "after Holm's correction for the number of models)."
        )

    def summary(self, name: str) -> dict[str, Any]:
        """Return what a stored model keeps of its evaluation."""
        return {**self.scores[name], "people": self.people, "rows": len(self.target), "baseline": self.scores[BASELINE]}

    def figure(self, target_name: str) -> Figure:
        ends = [self.target.min(), self.target.max()]
        traces = [
            figures.points(self.best, self.target, self.predictions[self.best]),
            figures.guide("exact", ends, ends),
        ]
        return figures.figure("Predictions for held-out people", target_name, "predicted", traces)


def person_folds(people: np.ndarray, most: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return training and test rows with no person on both sides. With few people, each is a fold."""
    return list(GroupKFold(min(most, len(set(people)))).split(people, groups=people))


def evaluate(
    fit_predict: FitPredict,
    target: np.ndarray,
    people: np.ndarray,
    *,
    classes: bool = False,
    folds: int = MOST_FOLDS,
    progress: Progress | None = None,
) -> Evaluation:
    """Score models on held-out people. All scaling, selection and tuning belongs inside ``fit_predict``.

    With ``classes`` the target is 0 or 1, and a prediction over 0.5 counts as 1.
    """
    count = len(set(people))
    if count < FEWEST_PEOPLE:
        raise ValueError(f"Holding people out needs usable data from at least {FEWEST_PEOPLE} people, not {count}.")
    if folds < 2:
        raise ValueError(f"Holding people out needs at least 2 folds, not {folds}.")
    splits = person_folds(people, folds)
    predictions: dict[str, np.ndarray] = {}
    for number, (train, test) in enumerate(splits):
        if progress:
            # One share is kept for the caller's last fit, on everyone.
            progress(number / (len(splits) + 1), f"Fold {number + 1} of {len(splits)}")
        for name, values in {**fit_predict(train, test), BASELINE: target[train].mean()}.items():
            predictions.setdefault(name, np.full(len(target), np.nan))[test] = values
    if progress:
        progress(len(splits) / (len(splits) + 1), "Fitting on everyone")

    person = np.unique(people, return_inverse=True)[1]
    # Squared error, because on a skewed scale a constant nearer the median beats the mean's absolute error.
    losses = {
        name: np.bincount(person, ((values > 0.5 if classes else values) - target) ** 2) / np.bincount(person)
        for name, values in predictions.items()
    }
    scores = {name: (_class_scores if classes else _errors)(values, target) for name, values in predictions.items()}
    models = [name for name in predictions if name != BASELINE]
    p_values = holm([np.nan_to_num(signed_rank_p(losses[name] - losses[BASELINE], "less"), nan=1) for name in models])
    for name, p_value in zip(models, p_values, strict=True):
        ours, theirs = scores[name], scores[BASELINE]
        better = ours["accuracy"] > theirs["accuracy"] if classes else ours["mae"] < theirs["mae"]
        ours |= {"holm_p": p_value, "beats_baseline": bool(better and p_value < ALPHA)}
    best = min(models, key=lambda name: (not scores[name]["beats_baseline"], losses[name].mean()))
    return Evaluation(target, predictions, plain(scores), best, count, len(splits))


def _class_scores(predicted: np.ndarray, target: np.ndarray) -> dict[str, Any]:
    said, truth = predicted > 0.5, target == 1
    precision, recall, f1, _ = precision_recall_fscore_support(truth, said, average="binary", zero_division=np.nan)
    return {"accuracy": np.mean(said == truth), "precision": precision, "recall": recall, "f1": f1}


def _errors(predicted: np.ndarray, target: np.ndarray) -> dict[str, Any]:
    result = agreement(predicted, target)
    return {"mae": result.mae, "mse": result.mse, "r": result.r}
