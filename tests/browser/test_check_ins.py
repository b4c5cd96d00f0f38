import math
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from apps.shifts.periods import operation_start, work_resume
from apps.surveys.models import Answer
from apps.surveys.services import check_in_ask
from tests.advisory.days import local
from tests.support.clock import sweep
from tests.support.ward import change_settings, last_link, start_shift


@pytest.fixture
def shift(site, clock, wearer):
    shift = start_shift(wearer)
    sweep()
    return shift


def send_alert(page):
    page.get_by_text("Rather alert").tap()
    page.get_by_role("button", name="Send").tap()


def test_two_taps_answer_it_without_javascript(browse, shift):
    page = browse(last_link("check_in"), java_script_enabled=False)
    send_alert(page)

    expect(page.get_by_text("Your answer is saved")).to_be_visible()
    assert Answer.objects.get().kss == 4


def test_form_is_light_loads_nothing_from_elsewhere_and_has_large_targets(browse, site, shift):
    page = browse(last_link("check_in"))

    loaded = page.evaluate("['navigation', 'resource'].flatMap(type => performance.getEntriesByType(type))")
    assert all(entry["name"].startswith(site) for entry in loaded)
    assert 0 < sum(entry["encodedBodySize"] for entry in loaded) < 50_000
    assert min(step.bounding_box()["height"] for step in page.locator(".steps label").all()) >= 44


def test_form_is_dark_at_night_whatever_the_phones_theme(browse, clock, wearer):
    clock.set(local(12, 23))
    start_shift(wearer, "night")
    sweep()
    page = browse(last_link("check_in"), color_scheme="light")
    expect(page.locator("body")).to_have_css("background-color", "rgb(17, 21, 26)")


def test_answer_made_with_no_signal_is_sent_later_with_its_own_time(browse, clock, shift):
    page = browse(last_link("check_in"))
    page.clock.set_fixed_time(clock.now)
    page.context.set_offline(True)
    send_alert(page)
    expect(page.get_by_text("There is no signal")).to_be_visible()
    assert not Answer.objects.exists()

    given_at = clock.now
    clock.skip(hours=2)
    page.clock.set_fixed_time(clock.now)
    page.context.set_offline(False)
    expect(page.get_by_text("Your answer is saved")).to_be_visible()
    assert Answer.objects.get().given_at == given_at


def test_reaction_test_runs_for_three_minutes_and_is_scored(browse, shift):
    check_in = check_in_ask(shift=shift, kind="reaction", due_at=shift.start, by_text=False)
    page = browse(f"/k/{check_in.token}")
    page.clock.install(time=0)
    page.reload()
    page.clock.pause_at(60)
    page.evaluate("Math.random = () => 0; null")
    shortest_wait_ms = round(1000 * float(page.locator("#reaction").get_attribute("data-wait-s").split(",")[0]))
    pad = page.locator(".pad")

    pad.dispatch_event("pointerdown")
    pad.dispatch_event("pointerdown")
    for delay_ms in (250, 300):
        page.clock.run_for(shortest_wait_ms + delay_ms)
        pad.dispatch_event("pointerdown")
    # Each stimulus from here on is left for its full ten seconds.
    round_ms, left_ms = shortest_wait_ms + 10_000, 180_000 - 2 * shortest_wait_ms - 550
    page.clock.run_for(math.ceil(left_ms / round_ms) * round_ms)

    expect(page.get_by_text("Early taps: 1")).to_be_visible()
    assert Answer.objects.get().values["reaction_ms"][:4] == [0, 250, 300, 10_000]


def test_workload_is_asked_after_an_operation(browse, clock, shift):
    change_settings(shift.team, ask_workload=True)
    operation_start(shift=shift, expected=timedelta(hours=1))
    clock.skip(hours=1)
    work_resume(shift=shift)
    sweep()

    page = browse(last_link("check_in"))
    for item in ("Mental demand", "Physical demand", "Pace", "Complexity", "Anxiety", "Distraction"):
        page.get_by_role("group", name=item).get_by_label("7").tap()
    page.get_by_role("button", name="Send").tap()

    expect(page.get_by_text("Your answer is saved")).to_be_visible()
    assert list(Answer.objects.get().values.values()) == [7] * 6
