import importlib.util
import sys

import numpy as np
import pytest

import shiftmon.studies
from shiftmon.studies import predictors
from shiftmon.studies.model import TrainedModel
from shiftmon.studies.rating import LSTM_MODELS, train_rating
from shiftmon.studies.sequences import sequences_of
from shiftmon.studies.signals import Signals
from tests.needs import missing
from tests.studies import simulated
from tests.studies.simulated import by


@pytest.fixture
def lstm():
    if not importlib.util.find_spec("torch"):
        missing("needs PyTorch")
    return importlib.import_module("shiftmon.studies.lstm")


def test_the_interpretable_model_finds_and_names_the_planted_feature():
    report, model = train_rating(simulated.sequences())

    scores, strongest = by(report, "scores", "model"), report.table("features").records[0]
    assert scores["interpretable"]["mae"] < 0.5 < 2 < scores["predict the mean"]["mae"]
    assert scores["interpretable"]["mae"] < scores["unselected"]["mae"]
    assert strongest["feature"] == "mean_hr_bpm"
    assert strongest["points_per_sd"] > 2
    assert model.beats_baseline


def test_shuffled_ratings_do_not_beat_the_baseline():
    _, model = train_rating(simulated.sequences(shuffled=True))

    assert not TrainedModel.from_json(model.to_json()).beats_baseline


def test_short_sequences_and_absent_movement_are_left_out_with_a_warning():
    table = simulated.sequences().iloc[10:].assign(vm_mean_mg=np.nan)

    report, model = train_rating(table, features=["mean_hr_bpm", "vm_mean_mg"], folds=2)

    assert "vm_mean_mg" in report.warnings[0]
    assert report.warnings[1].startswith("1 of 60 sequences")
    assert model.scores["rows"] == 59


def test_windows_are_put_in_order_and_cut_to_six_hours():
    table = simulated.sequences(people=1, each=2)
    old = table.iloc[:1].assign(offset_s=-6 * 3600, mean_hr_bpm=999)
    mixed_up = table.iloc[::-1]
    mixed_up.loc[-1] = old.iloc[0]

    data = sequences_of(mixed_up, person="person", rating="rating", features=["mean_hr_bpm"], warnings=[])

    assert list(np.concatenate(data.windows)[:, 0]) == list(table["mean_hr_bpm"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rating": 5}, "nothing to learn"),
        ({"rating": lambda table: table.index}, "more than one 'rating'"),
        ({"offset_s": 0}, "repeated"),
    ],
)
def test_bad_sequences_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        train_rating(simulated.sequences().assign(**change))


def test_without_pytorch_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "shiftmon.studies.lstm", raising=False)
    monkeypatch.delattr(shiftmon.studies, "lstm", raising=False)

    with pytest.raises(ValueError, match=r"shiftmon\[torch\]"):
        train_rating(simulated.sequences(), models=["lstm"])


@pytest.mark.usefixtures("lstm")
def test_each_form_of_lstm_finds_the_planted_effect_and_none_when_shuffled():
    options = {"models": LSTM_MODELS, "folds": 2, "epochs": 8}
    beats = simulated.beats(6300, mean_ms=60_000 / 87, noise_ms=25)
    strained = Signals(*beats, 60 * np.arange(105), np.full(105, 6))

    report, model = train_rating(simulated.sequences(), **options)
    _, shuffled = train_rating(simulated.sequences(shuffled=True), **options)

    assert all(by(report, "scores", "model")[name]["beats_baseline"] for name in LSTM_MODELS)
    assert [figure["data"][0]["type"] for figure in report.figures].count("heatmap") == 2
    assert TrainedModel.from_json(model.to_json()).score(strained, 6300).value > 6
    assert not shuffled.beats_baseline


@pytest.mark.parametrize("attends", [False, True])
def test_stored_numbers_predict_as_pytorch_does_despite_padding(lstm, attends):
    lstm.torch.manual_seed(0)
    network, padded = lstm.Network(3, attends=attends), 5 * lstm.torch.randn(1, 30, 3)
    weights = {name: value.tolist() for name, value in network.state_dict().items()}
    stored = {"weights": weights, "centre": 0, "spread": 1, "rating_mean": 0, "rating_sd": 1}

    expected, roughness = network(padded, lstm.torch.tensor([20]))
    value, attention = predictors.predict_sequence(stored, padded[0, :20].numpy())

    assert value == pytest.approx(expected.item(), abs=1e-6)
    assert roughness.item() == pytest.approx(20 * np.abs(np.diff(attention)).sum() if attends else 0, abs=1e-4)


def test_the_consistency_penalty_smooths_attention_to_a_single_event(lstm):
    rng = np.random.default_rng(0)
    ratings, windows = rng.uniform(0, 10, 80), rng.normal(size=(80, 20, 2))
    windows[np.arange(80), rng.integers(0, 12, 80)] = np.column_stack([np.full(80, 6), ratings - 5])

    def roughness(form):
        fitted = lstm.fit(form, windows, ratings, np.arange(80) % 10, epochs=25)
        return sum(np.abs(np.diff(predictors.predict_sequence(fitted, rows)[1])).sum() for rows in windows)

    assert roughness("lstm-consistency") < 0.7 * roughness("lstm-attention")
