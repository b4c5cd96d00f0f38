import subprocess
import sys

import pytest

from shiftmon.studies.agreement import Agreement, agreement
from shiftmon.studies.fatigue_scale import FatigueScore, fatigue_score
from shiftmon.studies.reaction import reaction_summary


def test_agreement_matches_a_worked_example():
    result = agreement([3, 5.4, 5.5, 8, None], [2, 6, 6, 8, 9])

    assert (result.n, result.sleepy, result.sleepy_missed) == (4, 3, 1)
    assert (result.mae, result.mse, result.bias) == pytest.approx((0.525, 0.4025, -0.025))
    assert (result.lower_limit, result.upper_limit) == pytest.approx((-1.4597, 1.4097), abs=1e-3)
    assert result.r == pytest.approx(14.95 / (12.5075 * 19) ** 0.5)


def test_agreement_withholds_what_the_pairs_cannot_give():
    assert agreement([], []) == Agreement(n=0)
    assert agreement([4], [5]).lower_limit is None
    assert agreement([4, 4, 4], [3, 5, 7]).r is None
    with pytest.raises(ValueError, match="not 1 for 2"):
        agreement([4], [5, 6])


def test_fatigue_scale_sums_eight_physical_and_six_mental_items():
    assert fatigue_score([5] * 8 + [2] * 6) == FatigueScore(physical=40, mental=12, total=52)


@pytest.mark.parametrize(
    ("answers", "cause"), [([3] * 13, "13 answers"), ([3] * 13 + [0], "Interest"), ([2.5] + [3] * 13, "Tiredness")]
)
def test_fatigue_scale_names_the_bad_answer(answers, cause):
    with pytest.raises(ValueError, match=cause):
        fatigue_score(answers)


def test_lapses_are_counted_at_their_edges_and_false_starts_apart():
    summary = reaction_summary([-200, 99, 100, 349, 350, 500, 501])

    assert (summary.false_starts, summary.responses, summary.minor_lapses, summary.major_lapses) == (2, 5, 2, 1)
    assert (summary.mean_ms, summary.median_ms) == (360, 350)
    assert reaction_summary([0]).mean_ms is None
    with pytest.raises(ValueError, match="time 2 is nan"):
        reaction_summary([300, float("nan")])


def test_the_modules_that_web_pages_use_load_nothing_heavy():
    code = (
        "import sys; from shiftmon.studies import agreement, fatigue_scale, reaction, report;"
        "print(sorted({'scipy', 'pandas', 'sklearn', 'django'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
