from datetime import timedelta

import pytest
from django.test import Client

from apps.advisory.cover import cover_acknowledge
from apps.advisory.models import CoverRequest, Outlook
from apps.advisory.operations import operation_mark
from apps.people.services import pause_set, sharing_set
from apps.shifts.periods import work_resume
from apps.shifts.services import shift_end, shift_mark_changed
from tests.advisory.days import late_on_a_long_shift, local, rested_start, tap
from tests.support.ward import answer, change_settings, last_link, start_shift, texts


@pytest.fixture
def prompt(clock, wearer):
    return late_on_a_long_shift(clock, wearer).prompts.get()


def test_prompt_is_texted_as_a_link_and_keeps_its_cause(prompt):
    assert last_link("prompt") == f"/p/{prompt.token}"
    assert prompt.reason == "Probably awake 19 hours, 02:00, no break yet."
    assert prompt.values["kss"] == pytest.approx(prompt.kss)
    assert prompt.model_version.startswith("0.")


def test_one_crossing_gets_one_prompt_and_one_repeat(clock, prompt):
    for _ in range(3):
        shift_mark_changed(prompt.shift, since=prompt.shift.start)
    assert len(texts("prompt")) == 1

    clock.run(step_min=20, hours=2)
    assert prompt.shift.prompts.count() == 1
    assert len(texts("prompt")) == 2


def test_opening_the_link_changes_nothing(prompt):
    page = Client().get(last_link("prompt"))

    assert prompt.reason in page.text
    prompt.refresh_from_db()
    assert (prompt.state, prompt.shift.breaks.count()) == ("open", 0)


def test_two_taps_take_one_break(prompt):
    tap(prompt, "break")
    tap(prompt, "break")

    assert prompt.state == "rested"
    assert [taken.minutes for taken in prompt.shift.breaks.all()] == [20]


def test_snooze_texts_again_after_twenty_minutes(clock, prompt):
    clock.skip(minutes=10)
    tap(prompt, "snooze")
    clock.run(minutes=19)
    assert len(texts("prompt")) == 1
    clock.run(minutes=1)
    assert len(texts("prompt")) == 2


def test_dismissed_prompt_is_not_repeated_but_a_higher_one_comes(clock, prompt):
    tap(prompt, "dismiss")
    clock.run(step_min=30, minutes=30)
    assert len(texts("prompt")) == 1

    answer(prompt.shift, 9)
    assert [each.level for each in prompt.shift.prompts.all()] == [prompt.level, prompt.level + 1]


def test_no_prompt_comes_within_an_hour_of_a_break(clock, prompt):
    tap(prompt, "break")
    clock.skip(minutes=70)
    answer(prompt.shift, 9)
    assert prompt.shift.prompts.count() == 1

    clock.run(minutes=10)
    assert prompt.shift.prompts.last().reason.endswith("no break since 02:20.")


def test_night_worker_has_time_to_report_their_day_sleep_before_any_prompt(clock, wearer):
    clock.set(local(13, 2))
    shift = start_shift(wearer, "night")
    clock.run(minutes=20)
    assert Outlook.objects.get().kss > 6

    answer(shift, 2, bed_time="16:00", wake_time="23:30")
    clock.run(minutes=20)
    assert texts("prompt") == []


@pytest.mark.parametrize(("action", "state"), [("snooze", "withdrawn"), ("dismiss", "dismissed")])
def test_prompt_that_answers_show_wrong_is_withdrawn_and_its_level_can_come_again(clock, wearer, action, state):
    clock.set(local(13, 2))
    shift = start_shift(wearer, "night")
    clock.run(step_min=30, minutes=30)
    tap(shift.prompts.get(), action)

    answer(shift, 2, bed_time="16:00", wake_time="23:30")
    clock.run(step_min=30, hours=1)
    assert (shift.prompts.get().state, len(texts("prompt"))) == (state, 1)

    clock.skip(hours=1)
    answer(shift, 9)
    assert shift.prompts.last().state == "open"
    assert shift.prompts.last().level <= shift.prompts.first().level


def test_link_expires(clock, prompt):
    clock.skip(hours=4, minutes=1)
    assert Client().post(f"/p/{prompt.token}", {"action": "break"}).status_code == 410
    assert not prompt.shift.breaks.exists()


def test_pause_stops_estimates_and_repeats(clock, wearer, prompt):
    pause_set(person=wearer, paused=True)
    clock.run(step_min=30, hours=1)
    assert len(texts("prompt")) == 1

    pause_set(person=wearer, paused=False)
    clock.run(minutes=0)
    assert not prompt.shift.estimates.filter(start__range=(local(13, 2, 1), local(13, 2, 59))).exists()
    assert prompt.shift.estimates.filter(start=local(13, 3)).exists()


def test_team_can_raise_the_first_level(clock, wearer):
    change_settings(wearer.team, first_prompt_kss=8)
    assert not late_on_a_long_shift(clock, wearer).prompts.exists()


def test_asking_for_cover_texts_the_supervisor_once_and_shows_their_reply(supervisor, prompt):
    tap(prompt, "cover")
    tap(prompt, "cover")
    assert [text.to for text in texts("cover")] == [supervisor.mobile]

    cover_acknowledge(request=CoverRequest.objects.get(), by=supervisor, comment="<b>Ten minutes</b>")
    assert "&lt;b&gt;Ten minutes" in Client().get(f"/p/{prompt.token}").text


@pytest.mark.parametrize("agreed", [True, False])
def test_unanswered_prompt_at_eight_goes_to_the_supervisor_only_if_agreed(clock, wearer, supervisor, prompt, agreed):
    sharing_set(person=wearer, choices={"allows_escalation": agreed})
    clock.run(step_min=20, hours=1)
    assert texts("cover") == []

    answer(prompt.shift, 9)
    assert prompt.shift.prompts.last().level == 8
    clock.run(minutes=20)
    assert len(texts("cover")) == agreed


class TestTheatre:
    @pytest.fixture
    def shift(self, clock, wearer):
        shift = rested_start(clock, wearer, "24h", 24)
        clock.set(local(12, 22))
        clock.run(minutes=0)
        return shift

    def test_break_is_advised_before_a_long_operation_that_the_forecast_crosses(self, shift):
        advice = operation_mark(shift=shift, expected=timedelta(hours=3))

        assert advice.kind == "operation"
        assert advice.reason.startswith("Likely to reach 6 at about 23:")
        assert advice.reason.endswith("runs until about 01:00.")

    def test_short_operation_gets_no_advice(self, shift):
        assert operation_mark(shift=shift, expected=timedelta(minutes=45)) is None

    def test_prompts_and_check_ins_wait_until_it_ends(self, clock, shift):
        operation_mark(shift=shift, expected=timedelta(hours=2))
        before = texts()
        clock.run(step_min=30, hours=2)
        assert texts() == before
        assert Outlook.objects.get().waiting_level == 6

        work_resume(shift=shift)
        clock.run(minutes=1)
        assert sorted(text.purpose for text in texts()[len(before) :]) == ["check_in", "prompt"]
        assert Outlook.objects.get().waiting_level is None

    def test_forgotten_operation_silences_prompts_for_only_an_hour_more(self, clock, shift):
        operation_mark(shift=shift, expected=timedelta(hours=1))
        clock.run(step_min=60, minutes=119)
        assert texts("prompt") == []
        clock.run(minutes=1)
        assert len(texts("prompt")) == 1


@pytest.mark.parametrize(("journey_min", "advised"), [(30, 1), (0, 0)])
def test_leaving_early_and_sleepy_gets_advice_on_the_journey(clock, wearer, journey_min, advised):
    wearer.journey_min = journey_min
    wearer.save()
    shift = late_on_a_long_shift(clock, wearer)
    clock.skip(hours=2)
    shift_end(shift=shift)
    clock.run(minutes=30)

    assert shift.prompts.filter(kind="journey").count() == advised
