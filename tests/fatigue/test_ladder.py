import math

import pytest

from shiftmon.fatigue.ladder import LEVELS, next_level, prompt_due, threshold_lightness


@pytest.mark.parametrize(
    ("variant", "thresholds"),
    [("logged", [8.1426, 9.6913, 11.2400, 12.7887]), ("matrix", [8.1504, 9.8133, 11.4762, 13.1391])],
)
def test_each_published_threshold_is_reached_exactly(variant, thresholds):
    for level, lightness in zip(LEVELS, thresholds, strict=True):
        assert prompt_due(lightness=lightness, variant=variant) == (level, "chromatic", pytest.approx(level))
        assert prompt_due(lightness=lightness - 1e-4, variant=variant, prompted_level=level - 1) is None


def test_each_break_raises_only_the_logged_thresholds():
    assert threshold_lightness(6, "logged", [30]) == pytest.approx(8.48, abs=0.005)
    assert threshold_lightness(7, "logged", [10, 60]) == pytest.approx(9.6913 + 0.16 + 0.61, abs=0.005)
    assert prompt_due(lightness=8.3, variant="logged", break_minutes=[30]) is None
    assert prompt_due(lightness=8.3, variant="matrix", break_minutes=[30]).level == 6
    assert prompt_due(forecast_kss=6, break_minutes=[30]).level == 6


def test_each_level_prompts_once_and_a_jump_sends_one_prompt():
    prompted, sent = None, []
    for kss in [5.9, 6.0, 6.5, 5.0, 6.2, 8.4, 7.0, 8.9, 9.0, 9.0]:
        if due := prompt_due(forecast_kss=kss, prompted_level=prompted):
            prompted = due.level
            sent.append(prompted)

    assert sent == [6, 8, 9]


def test_higher_model_is_named():
    assert prompt_due(lightness=9.7, variant="logged", forecast_kss=6.9).source == "chromatic"
    assert prompt_due(lightness=8.2, variant="logged", forecast_kss=6.9) == (6, "forecast", 6.9)


def test_model_without_a_value_leaves_the_other_working():
    assert prompt_due(lightness=math.nan, variant="logged", forecast_kss=6.1).source == "forecast"
    assert prompt_due(lightness=9, variant="logged", forecast_kss=math.nan).source == "chromatic"
    assert prompt_due() is None


def test_next_level_climbs_a_teams_own_ladder():
    assert [next_level(level) for level in (None, 6, 8, 9)] == [6, 7, 9, None]
    assert next_level(5, levels=(8, 5)) == 8
    assert prompt_due(forecast_kss=7.5, levels=(5, 8)).level == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lightness": 9}, "needs its variant"),
        ({"lightness": 9, "variant": "auto"}, "one of logged, matrix"),
        ({"lightness": 9, "variant": "logged", "break_minutes": [-5]}, "not negative"),
        ({"levels": [6, 10]}, "from 1 to 9"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        prompt_due(**arguments)
