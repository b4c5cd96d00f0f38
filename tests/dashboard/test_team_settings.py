import pytest

from apps.people.models import Team
from tests.support.ward import signed_in, start_shift

DEFAULTS = {
    "use_forecast": "on",
    "use_chromatic": "on",
    "variant": "auto",
    "first_prompt_kss": 6,
    "escalation_kss": 8,
    "journey_kss": 7,
    "check_in_interval_min": 180,
}


def save(supervisor, team, **changes):
    return signed_in(supervisor).post(f"/teams/{team.pk}/settings", DEFAULTS | changes, follow=True).text


def test_each_change_is_kept_with_who_made_it(clock, team, supervisor):
    save(supervisor, team, first_prompt_kss=7)
    page = save(supervisor, team, first_prompt_kss=7, check_in_interval_min=120)

    assert "First prompt at: KSS 6 → KSS 7" in page
    assert "Minutes between check-ins: 180 → 120" in page
    assert page.count("08:00, Supervisor") == 2


def test_teams_own_clock_curve_redraws_shifts_under_way(clock, team, wearer, supervisor):
    shift = start_shift(wearer, hours_ago=1)
    before = shift.estimates.latest("start").clock_lightness

    save(supervisor, team, curve_day="07:00 2, 17:00 8")

    assert shift.estimates.latest("start").clock_lightness > before


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"use_forecast": "", "use_chromatic": ""}, "Keep at least one model on"),
        ({"curve_night": "late 7"}, "Give each point as a time and a KSS"),
        ({"check_in_interval_min": 5}, "greater than or equal to 60"),
        ({"fatigue_scale_wording": "one\ntwo"}, "Give 14 lines, not 2."),
    ],
)
def test_wrong_setting_is_explained_and_not_saved(team, supervisor, changes, message):
    assert message in save(supervisor, team, **changes)
    assert not Team.objects.get().settings_history.exists()
