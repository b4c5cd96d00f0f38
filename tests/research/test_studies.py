from datetime import timedelta

import pytest

from apps.demo.signals import Body
from apps.recordings.models import Piece
from apps.research import catalogue
from apps.research.models import Pseudonym
from apps.shifts.models import Break
from shiftmon.studies import classify, mixed
from tests.research.history import add_ends, add_history, add_volunteers, past_shift, result, run_study
from tests.support.ward import add_strap, add_wearer, heartbeats, signed_in, upload


def test_the_pages_offer_what_the_methods_know():
    assert tuple(classify.CLASSIFIERS) == catalogue.CLASSIFIERS
    assert set(catalogue.PREDICTORS) < set(mixed.PREDICTORS)


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_studies_of_answers_find_a_planted_effect_and_none_when_shuffled(team, researcher, shuffled):
    add_history(add_volunteers(team, 6), shuffled=shuffled)

    state = run_study(researcher, "classify", classifiers=["naive Bayes"])
    rating = run_study(researcher, "rating", target="fatigue")
    effects = result(run_study(researcher, "mixed", predictors=["sdnn_ms", "skin_c"]), "effects", "term")
    line = result(run_study(researcher, "breaks"), "lines", "breaks")["all"]
    agreement = result(run_study(researcher, "agreement", model="live_forecast_kss"), "scores", "model")

    assert state.stored_model.beats_baseline is not shuffled
    assert rating.stored_model.beats_baseline is not shuffled
    assert agreement["the estimates"]["beats_baseline"] is not shuffled
    assert (effects["sdnn_ms"]["p"] < 0.01) is not shuffled
    assert (line["p"] < 0.01) is not shuffled
    assert rating.stored_model.kss_line == pytest.approx([-1, 1])
    # Three windows before each answer, except the first, which is the baseline.
    assert state.stored_model.scores["rows"] == 6 * 4 * 3
    if not shuffled:
        assert state.stored_model.features == ["mean_hr_bpm"]
        assert effects["sdnn_ms"]["kss_per_unit"] == pytest.approx(-0.2, abs=0.02)
        assert line["kss_per_minute"] == pytest.approx(0.1)
        assert agreement["the estimates"]["mae"] == 0.5


def test_each_end_of_a_shift_is_compared_and_by_sex_only_with_five_of_each(team, researcher):
    people = add_volunteers(team, 10)
    add_ends(people)

    seated, reaction = run_study(researcher, "seated"), run_study(researcher, "reaction")
    means, taps = result(seated, "means", "measure"), result(reaction, "means", "measure")["mean_ms"]

    assert means["rmssd_ms"]["change_pct"] == pytest.approx(-22, abs=3)
    assert (means["scale_total"]["before_mean"], means["scale_total"]["after_mean"]) == (28, 42)
    assert result(seated, "tests", "measure")["mean_hr_bpm"]["wilcoxon_p"] > 0.05
    assert set(result(seated, "group_means", "group")) == {"female", "male"}
    assert seated.report["figures"][-1]["layout"]["title"]["text"] == "Poincaré plot"
    assert taps["after_mean"] - taps["before_mean"] == pytest.approx(50, abs=4)

    people[0].delete()
    assert "male" not in str(run_study(researcher, "seated").report)


def test_heart_snapshots_set_a_break_against_the_work_before_it(team, researcher):
    (wearer,) = add_volunteers(team, 1)
    shift, five_minutes = past_shift(wearer, hours=1 / 6), timedelta(minutes=5)
    Break.objects.create(shift=shift, start=shift.start + five_minutes, end=shift.end)
    upload(add_strap(wearer), heartbeats(shift.start, 5, 10), heartbeats(shift.start + five_minutes, 5, 30))
    client = signed_in(researcher)
    ((name, _),) = client.get("/research/studies/heart").context["form"].fields["shift"].choices

    phases = result(run_study(researcher, "heart", shift=name), "phases", "phase")

    assert name.startswith(Pseudonym.objects.get().code)
    assert phases["rest"]["high_ms2"] / phases["work"]["high_ms2"] == pytest.approx(9, rel=0.15)
    Piece.objects.all().delete()
    assert "no longer on offer" in client.post("/research/studies/heart", {"shift": name}).text


def test_uploaded_emg_is_offered_only_with_consent_and_shows_its_fatigue(team, researcher):
    (wearer,), private = add_volunteers(team, 1), add_wearer(team, "Private")
    first_s = int(past_shift(wearer).start.timestamp())
    for person in (wearer, private):
        upload(add_strap(person, person.name), Body(1).emg(first_s, first_s + 20))
    ((name, _),) = signed_in(researcher).get("/research/studies/muscle").context["form"].fields["upload"].choices

    summary = result(run_study(researcher, "muscle", upload=name, channel=1), "summary", "frames")[20]

    assert summary["frequency_change_pct_per_s"] == pytest.approx(-25 / 20, rel=0.3)
    assert "no channel 2" in run_study(researcher, "muscle", upload=name, channel=2).reason


@pytest.mark.parametrize("people", [0, 1])
def test_with_too_little_data_each_study_says_what_it_lacks(team, researcher, people):
    add_history(add_volunteers(team, people))
    options = {"classifiers": ["SVM"], "target": "kss", "model": "live_chromatic_kss", "predictors": ["sdnn_ms"]}

    for key in ("seated", "classify", "rating", "agreement", "mixed", "reaction", "survey"):
        run = run_study(researcher, key, **options)

        assert run.state == "failed"
        assert "there is no" in run.reason or "needs" in run.reason
        assert "No result" in signed_in(researcher).get(f"/research/studies/{key}").text
