"""The fitted part of the forecast."""

from dataclasses import dataclass

import numpy as np

from shiftmon.fatigue.kalman import filter_answers, predict
from shiftmon.fatigue.three_process import SleepState


@dataclass(frozen=True)
class Constants:
    day_shift_kss: float = -0.7
    inertia_kss: float = 1.8
    lasting_sd: float = 0.9
    fading_sd: float = 1.2
    fading_h: float = 3.0
    noise_sd: float = 0.8


FITTED = Constants()


def personal_forecast(
    state: SleepState, answers_kss: np.ndarray, constants: Constants
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count = len(answers_kss)
    day = np.clip((7 - state.kss) / 2.5, 0, 1)
    expected = state.kss + constants.day_shift_kss * day + constants.inertia_kss * np.exp(-1.51 * state.awake_h)
    loadings = np.stack([constants.lasting_sd * (0.4 + 0.6 * day), np.full_like(day, constants.fading_sd)], -1)
    rates = np.array([0, 1 / constants.fading_h])
    answered_h = np.append(state.hours.min(initial=0), state.hours[:count])
    noise = constants.noise_sd**2
    means, explained = filter_answers(
        answers_kss - expected[:count], loadings[:count], np.exp(-np.diff(answered_h)[:, None] * rates), noise
    )
    known = np.searchsorted(state.hours[:count], state.hours[count:], side="right")
    kept = np.exp(-(state.hours[count:] - answered_h[known])[:, None] * rates)
    mean, variance = predict(means[known], explained[known], loadings[count:], kept, noise)
    kss, sd = expected[count:] + mean, np.sqrt(variance)
    low, high = np.clip(kss - 1.2816 * sd, 1, 9), np.clip(kss + 1.2816 * sd, 1, 9)
    return np.clip(kss, 1, 9), low, high, 1 / (1 + np.exp(1.702 * (5.5 - kss) / sd))
