"""A trained model: stored as JSON, so that loading one runs no code, and scored on live signals."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from shiftmon.studies import predictors
from shiftmon.studies.columns import listed
from shiftmon.studies.features import LONGEST_WINDOW_S, window_features
from shiftmon.studies.sequences import FEWEST_WINDOWS, SEQUENCE_S, summarised
from shiftmon.studies.signals import Signals

FORMAT = "shiftmon-model-1"  # changes whenever a feature or a predictor changes its meaning
_STALE_S = 900


@dataclass(frozen=True)
class Score:
    """A value, or the reason why there is none."""

    value: float | None = None
    withheld: str | None = None


@dataclass(frozen=True)
class TrainedModel:
    """A "state" model gives 0 to 1, where over 0.5 is fatigued. A "rating" model gives its target's own scale."""

    name: str
    task: Literal["state", "rating"]
    target: str
    target_range: list[float]  # of what it was trained on; scores are kept inside it
    features: list[str]
    window_s: float
    needs_baseline: bool
    scores: dict[str, Any]  # on held-out people, with the mean's under "baseline"
    parameters: dict[str, Any]

    @property
    def version(self) -> str:
        """A digest of the whole model."""
        return hashlib.sha256(json.dumps(vars(self), sort_keys=True).encode()).hexdigest()[:12]

    @property
    def beats_baseline(self) -> bool:
        """Whether it did significantly better on held-out people than predicting the mean."""
        return self.scores.get("beats_baseline") is True

    @property
    def holds_rows(self) -> bool:
        """Whether it contains feature values of the people that it was trained on."""
        return "points" in self.parameters

    @property
    def history_s(self) -> float:
        """How far back ``score`` looks."""
        return self.window_s if self.task == "state" else SEQUENCE_S

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": self.version, **vars(self)}, allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> "TrainedModel":
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError("This is not a shiftmon model: it is not JSON.") from None
        if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
            raise ValueError(f"This is not a model in the format {FORMAT}. If it is an older one, train it again.")
        try:
            version = data.pop("version")
            model = cls(**data)
            if model.version != version:
                raise ValueError("its contents do not match its version")
            model._check()
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"The model is damaged: {error}.") from None
        return model

    def score(self, signals: Signals, end_s: float, baseline: Mapping[str, float] | None = None) -> Score:
        """Score the ``history_s`` before ``end_s``, on the signals' clock.

        If the model ``needs_baseline``, give the mean of the ``feature_table`` of the person's baseline recording.
        """
        starts_s = end_s - self.window_s * np.arange(self.history_s // self.window_s, 0, -1)
        found = {start_s: window_features(signals, start_s, self.window_s, self.features) for start_s in starts_s}
        return self.score_windows(found, end_s, baseline)

    def score_windows(
        self, found: Mapping[float, Mapping[str, float] | None], end_s: float, baseline: Mapping[str, float] | None
    ) -> Score:
        """Do as ``score`` with ``window_features`` worked out already, by the start of each window."""
        clean = {
            start_s: [values.get(name, math.nan) for name in self.features]
            for start_s, values in sorted(found.items())
            if values and end_s - self.history_s - 1e-6 <= start_s <= end_s - self.window_s + 1e-6
        }
        if not clean:
            return Score(withheld=f"Too few clean beats in the last {self.history_s / 60:g} minutes")
        windows = np.array(list(clean.values()))
        known = np.isfinite(windows)
        whole = known.all(axis=1)
        if not whole.any():
            return Score(withheld=f"The signals do not give {listed(np.array(self.features)[~known[-1]])}")
        if self.task == "rating" and whole.sum() < FEWEST_WINDOWS:
            return Score(withheld=f"Only {whole.sum()} of the {FEWEST_WINDOWS} usable windows needed")
        if end_s - (np.array(list(clean))[whole][-1] + self.window_s) >= _STALE_S:
            return Score(withheld=f"No usable window in the last {_STALE_S // 60} minutes")
        if self.needs_baseline:
            rested = np.array([math.nan if baseline is None else baseline.get(name) for name in self.features], float)
            if not np.isfinite(rested).all():
                return Score(withheld="No rested baseline for this person")
            windows -= rested
        return Score(self._predict(windows[whole]))

    def _predict(self, windows: np.ndarray) -> float:
        if self.parameters["kind"] == "lstm":
            value = predictors.predict_sequence(self.parameters, windows)[0]
        else:
            row = windows[-1] if self.task == "state" else summarised(windows)
            value = predictors.predict(self.parameters, row[None]).item()
        lowest, highest = self.target_range
        return float(np.clip(value, lowest, highest))

    def _check(self) -> None:
        """Find a fault on loading, not in the middle of a shift."""
        if self.task not in ("state", "rating") or not 1 <= self.window_s <= LONGEST_WINDOW_S:
            raise ValueError("its task or window is not one that shiftmon knows")
        if not isinstance(self.scores, dict) or not all(isinstance(name, str) for name in self.features):
            raise ValueError("its scores or features are of the wrong type")
        with np.errstate(all="ignore"):
            if not math.isfinite(self._predict(np.zeros((FEWEST_WINDOWS, len(self.features))))):
                raise ValueError("it gives no number")
