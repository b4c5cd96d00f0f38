"""Training the LSTM. This is the only module that imports PyTorch; ``predictors`` runs the result without it."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import nn

from shiftmon.studies import predictors
from shiftmon.studies.evaluation import person_folds

SIZE = 128
CONSISTENCY = 0.01  # λ, with the rating scaled to an SD of 1
_BATCH = 16
_PATIENCE_EPOCHS = 10


class Network(nn.Module):
    def __init__(self, features: int, *, attends: bool) -> None:
        super().__init__()
        self.attends = attends
        self.lstm = nn.LSTM(features, SIZE, batch_first=True)
        self.output = nn.Linear(SIZE, 1)
        if attends:
            self.query, self.key, self.value = (nn.Linear(SIZE, SIZE, bias=False) for _ in range(3))

    def forward(self, padded: torch.Tensor, lengths: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return each sequence's rating, and the roughness of its attention: T Σ|α_t - α_(t-1)|."""
        states = self.lstm(padded)[0]
        last = states[torch.arange(len(lengths)), lengths - 1]
        if not self.attends:
            return self.output(last)[:, 0], torch.zeros(len(lengths))
        real = torch.arange(padded.shape[1]) < lengths[:, None]
        likeness = torch.einsum("bts,bs->bt", self.key(states), self.query(last)) / math.sqrt(SIZE)
        attention = likeness.masked_fill(~real, -math.inf).softmax(dim=1)
        roughness = lengths * (attention.diff(dim=1).abs() * real[:, 1:]).sum(dim=1)
        return self.output(self.value(torch.einsum("bt,bts->bs", attention, states)))[:, 0], roughness


def fit(
    form: str, windows: Sequence[np.ndarray], ratings: np.ndarray, people: np.ndarray, *, epochs: int
) -> dict[str, Any]:
    """Return the parameters from the epoch that did best on a fifth of these people, set aside for that."""
    scaling = predictors.scaling(np.vstack(windows))
    rating_mean, rating_sd = ratings.mean(), ratings.std() or 1.0
    scaled = [torch.tensor(predictors.scaled(scaling, rows), dtype=torch.float32) for rows in windows]
    padded = nn.utils.rnn.pad_sequence(scaled, batch_first=True)
    lengths = torch.tensor([len(rows) for rows in windows])
    target = torch.tensor((ratings - rating_mean) / rating_sd, dtype=torch.float32)
    train, aside = (torch.tensor(rows) for rows in person_folds(people, 5)[0])
    penalty = CONSISTENCY if form == "lstm-consistency" else 0

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        network = Network(padded.shape[2], attends=form != "lstm")
        optimiser = torch.optim.AdamW(network.parameters(), lr=3e-3)
        best_error, best_epoch, best_weights = math.inf, 0, network.state_dict()
        for epoch in range(epochs):
            for batch in train[torch.randperm(len(train))].split(_BATCH):
                predicted, roughness = network(padded[batch], lengths[batch])
                optimiser.zero_grad()
                ((predicted - target[batch]) ** 2 + penalty * roughness).mean().backward()
                nn.utils.clip_grad_norm_(network.parameters(), 1)
                optimiser.step()
            with torch.no_grad():
                error = ((network(padded[aside], lengths[aside])[0] - target[aside]) ** 2).mean().item()
            if error < best_error:
                best_error, best_epoch, best_weights = error, epoch, copy.deepcopy(network.state_dict())
            elif epoch - best_epoch >= _PATIENCE_EPOCHS:
                break
    weights = {name: value.numpy().astype(float) for name, value in best_weights.items()}
    return {"kind": "lstm", "weights": weights, "rating_mean": rating_mean, "rating_sd": rating_sd, **scaling}
