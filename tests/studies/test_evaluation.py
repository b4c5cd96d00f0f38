import numpy as np
import pytest

from shiftmon.studies.evaluation import BASELINE, evaluate

PEOPLE = np.repeat(np.arange(20), 10)
TARGET = np.random.default_rng(0).exponential(size=200)


def test_each_row_is_predicted_once_by_a_fold_that_never_saw_its_person():
    tested, shares = [], []

    def fit_predict(train, test):
        assert not set(PEOPLE[train]) & set(PEOPLE[test])
        tested.extend(test)
        return {"exact": TARGET[test]}

    result = evaluate(fit_predict, TARGET, PEOPLE, folds=20, progress=lambda share, _: shares.append(share))

    assert sorted(tested) == list(range(200))
    assert result.predictions[BASELINE][0] == pytest.approx(TARGET[10:].mean())
    assert result.scores["exact"]["beats_baseline"]
    assert shares == pytest.approx(np.arange(21) / 21)


def test_a_constant_nearer_the_median_does_not_beat_the_baseline():
    scores = evaluate(lambda train, _: {"median": np.median(TARGET[train])}, TARGET, PEOPLE).scores

    assert scores["median"]["mae"] < scores[BASELINE]["mae"]
    assert not scores["median"]["beats_baseline"]


def test_the_luckiest_of_nine_guessers_seldom_beats_the_baseline():
    rng, target = np.random.default_rng(0), np.tile([0, 1], 100)

    def guess(_, test):
        return {str(number): rng.random(len(test)) for number in range(9)}

    results = [evaluate(guess, target, PEOPLE, classes=True, folds=2) for _ in range(10)]

    best = [result.scores[result.best] for result in results]
    assert all(scores["accuracy"] > 0.5 for scores in best)
    assert sum(scores["beats_baseline"] for scores in best) <= 1


def test_four_people_cannot_show_a_model_to_be_better_and_three_are_refused():
    def exact(_, test):
        return {"exact": TARGET[test]}

    assert not evaluate(exact, TARGET[:40], PEOPLE[:40]).scores["exact"]["beats_baseline"]
    with pytest.raises(ValueError, match="at least 4 people, not 3"):
        evaluate(exact, TARGET[:30], PEOPLE[:30])
