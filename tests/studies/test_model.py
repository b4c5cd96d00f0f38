import pickle
from dataclasses import replace

import pytest

from shiftmon.studies.classify import STATES, train_classifier
from shiftmon.studies.features import feature_table
from shiftmon.studies.model import TrainedModel
from shiftmon.studies.rating import train_rating
from shiftmon.studies.signals import Signals
from tests.studies import simulated


@pytest.fixture(scope="module")
def classifier():
    table = simulated.states(names=STATES)
    _, model = train_classifier(table, features=["rmssd_ms"], classifiers=["decision tree"], folds=2)
    return TrainedModel.from_json(model.to_json())


@pytest.fixture(scope="module")
def rater():
    _, model = train_rating(simulated.sequences(), features=["rmssd_ms", "mean_hr_bpm"], folds=2)
    return TrainedModel.from_json(model.to_json())


def test_a_loaded_classifier_scores_the_last_ten_minutes_against_a_baseline(classifier):
    baseline = feature_table(simulated.signals(600, hf_ms=50), 600, names=classifier.features).mean().to_dict()
    rested, tired = simulated.beats(600, hf_ms=50), simulated.beats(600, hf_ms=30, start_s=601)
    shift = Signals([*rested[0], *tired[0]], [*rested[1], *tired[1]])

    assert classifier.score(shift, 600, baseline).value < 0.5 < classifier.score(shift, 1200, baseline).value
    assert "baseline" in classifier.score(shift, 1200).withheld
    assert "Too few clean beats" in classifier.score(shift, 1600, baseline).withheld


def test_a_loaded_rating_model_follows_the_heart_rate(rater):
    calm, strained = (simulated.signals(6300, mean_ms=60_000 / bpm, noise_ms=25) for bpm in (66, 84))

    assert rater.score(calm, 6300).value == pytest.approx(2, abs=1)
    assert rater.score(strained, 6300).value == pytest.approx(8, abs=1)


def test_a_rating_is_withheld_when_data_is_short_stale_or_lacks_a_signal(rater):
    signals = simulated.signals(6300)
    with_movement = replace(rater, features=["vm_mean_mg"])

    assert "Only 10 of the 20" in rater.score(signals, 3000).withheld
    assert "last 15 minutes" in rater.score(signals, 7200).withheld
    assert "vm_mean_mg" in with_movement.score(signals, 6300).withheld


def test_scores_are_stored_beside_the_baselines(rater):
    assert rater.scores["mae"] < rater.scores["baseline"]["mae"]
    assert rater.scores["people"] == 10


def test_files_that_are_not_sound_models_are_refused(classifier):
    endless = {"left": [0], "right": [0], "feature": [0], "threshold": [0], "value": [1]}
    causes = {
        pickle.dumps({"name": "model"}): "not JSON",
        "[]": "format",
        classifier.to_json().replace("model-1", "model-0"): "train it again",
        classifier.to_json().replace('"beats_baseline": true', '"beats_baseline": false'): "match its version",
        replace(classifier, parameters={"kind": "magic"}).to_json(): "damaged",
        replace(classifier, parameters=classifier.parameters | {"trees": [endless]}).to_json(): "no end",
    }
    for text, cause in causes.items():
        with pytest.raises(ValueError, match=cause):
            TrainedModel.from_json(text)
