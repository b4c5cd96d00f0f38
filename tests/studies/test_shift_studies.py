"""The mixed model, breaks, accuracy, reaction tests and the survey."""

import numpy as np
import pandas as pd
import pytest

from shiftmon.studies.accuracy import accuracy_report
from shiftmon.studies.breaks import break_effect
from shiftmon.studies.mixed import mixed_model
from shiftmon.studies.reaction_change import reaction_change
from shiftmon.studies.survey import compare_groups
from tests.studies import simulated
from tests.studies.simulated import by, shuffled


def beats_baseline(report):
    return report.table("scores").records[0]["beats_baseline"]


def test_the_mixed_model_recovers_planted_effects():
    report = mixed_model(simulated.answers())

    effects = by(report, "effects", "term")
    assert effects["hours_into_shift"]["low_95"] < 0.25 < effects["hours_into_shift"]["high_95"] < 0.28
    assert effects["hour_of_day_sin"]["kss_per_unit"] == pytest.approx(0.8, abs=0.1)
    assert effects["sdnn_ms"]["holm_p"] > 0.05
    assert report.table("variance").rows[0][1:] == pytest.approx([0.65, 0.4], abs=0.1)
    assert beats_baseline(report)


def test_the_mixed_model_finds_nothing_in_shuffled_answers():
    report = mixed_model(shuffled(simulated.answers(), "kss"))

    assert min(row["holm_p"] for row in report.table("effects").records) > 0.05
    assert not beats_baseline(report)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda table: table.assign(vm_mg=2 * table["sdnn_ms"]), "Leave out vm_mg"),
        (lambda table: table.assign(kss=12), "from 1 to 10"),
        (lambda table: table.assign(kss=5), "nothing to explain"),
        (lambda table: table.assign(hour_of_day=table["hour_of_day"] * 100), "from 0 to 24"),
        (lambda table: table.iloc[::15], "at least 25 answers"),
    ],
)
def test_the_mixed_model_refuses_what_it_cannot_fit(spoil, cause):
    with pytest.raises(ValueError, match=cause):
        mixed_model(spoil(simulated.answers()))


def test_the_break_line_is_recovered_and_lost_when_shuffled():
    rng = np.random.default_rng(0)
    minutes = rng.uniform(5, 120, 100)
    fall = 0.1 + 0.02 * minutes + rng.normal(0, 0.3, 100)
    table = pd.DataFrame({"person": np.arange(100) % 10, "minutes": minutes, "kss_fall": fall, "nap": minutes > 100})

    report, null = break_effect(table), break_effect(shuffled(table, "kss_fall"))

    lines = by(report, "lines", "breaks")
    assert (lines["all"]["intercept"], 100 * lines["all"]["kss_per_minute"]) == pytest.approx((0.1, 2), abs=0.15)
    assert lines["without a nap"]["n"] == (minutes <= 100).sum()
    assert beats_baseline(report)
    assert null.table("lines").records[0]["p"] > 0.05
    assert not beats_baseline(null)


def test_breaks_of_one_length_give_no_line():
    with pytest.raises(ValueError, match="not all of one length"):
        break_effect(pd.DataFrame({"minutes": [30] * 5, "kss_fall": range(5)}))


def test_accuracy_credits_good_estimates_and_not_shuffled_ones():
    table = simulated.answers().rename(columns={"kss": "answered"})
    table = table.assign(estimated=table["answered"] + 0.3, prompt=np.where(table["answered"] >= 6, "break", None))

    report = accuracy_report(table)

    assert report.table("agreement").records[0]["bias"] == pytest.approx(0.3)
    assert by(report, "prompts", "prompt")["break"]["sleepy"] == (table["answered"] >= 6).sum()
    assert by(report, "prompts", "prompt")["none"]["sleepy"] == 0
    assert beats_baseline(report)
    assert not beats_baseline(accuracy_report(shuffled(table, "estimated")))


def test_slower_reactions_are_found_and_not_when_shuffled():
    index = pd.MultiIndex.from_product([range(15), ["end", "start"], range(40)], names=["person", "state", "tap"])
    table = index.to_frame(index=False)
    table["reaction_ms"] = np.random.default_rng(0).normal(300, 40, len(table)) + 30 * (table["state"] == "end")

    report, null = reaction_change(table), reaction_change(shuffled(table, "state", within="person"))

    assert by(report, "means", "measure")["mean_ms"]["change_pct"] == pytest.approx(10, abs=2)
    assert by(report, "tests", "measure")["minor_lapses"]["wilcoxon_holm_p"] < 0.01
    assert all((row["wilcoxon_holm_p"] or 1) > 0.05 for row in null.table("tests").records)
    with pytest.raises(ValueError, match="in seconds"):
        reaction_change(table.assign(reaction_ms=table["reaction_ms"] / 1000))


def survey():
    return pd.DataFrame(
        {
            "group": ["trainee"] * 40 + ["consultant"] * 40,
            "kind": ["mental"] * 30 + ["physical"] * 40 + ["Mental"] * 10,
            "causes": ["nights; noise", "nights"] * 20 + ["noise", "lists"] * 20,
        }
    )


def test_the_survey_matches_a_worked_chi_squared_and_tests_ticks_one_by_one():
    tests = by(compare_groups(survey()), "tests", "choice")

    assert (tests[None]["chi_squared"], tests[None]["df"], tests[None]["cramers_v"]) == pytest.approx((20, 1, 0.5))
    assert tests["nights"]["holm_p"] < 0.001
    assert tests["noise"]["p"] == 1


def test_the_survey_finds_nothing_in_shuffled_groups():
    assert min(row["holm_p"] for row in compare_groups(shuffled(survey(), "group")).table("tests").records) > 0.05


def test_sparse_answers_get_a_resampled_p_value():
    table = pd.DataFrame({"group": ["a"] * 5 + ["b"] * 5, "naps": ["yes"] * 4 + ["no"] * 5 + ["yes"]})

    # Fisher's exact test gives 0.206, where the chi-squared distribution gives 0.058.
    assert compare_groups(table).table("tests").records[0]["p"] == pytest.approx(0.206, abs=0.02)


def test_the_survey_shows_no_small_group_and_no_free_text():
    table = pd.concat([survey(), survey().iloc[:4].assign(group="professor", kind="rare")], ignore_index=True)

    report = compare_groups(
        table.assign(comment=[f"secret {min(number, 60)}" if number % 6 == 0 else "" for number in table.index])
    )

    assert not any(word in str(report.to_dict()) for word in ("professor", "rare", "secret"))
    assert len(report.warnings) == 2
