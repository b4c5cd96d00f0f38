from apps.people.services import sharing_set
from tests.advisory.days import late_on_a_long_shift
from tests.support.ward import api_as


def test_estimates_are_paged_with_every_minute_once(clock, wearer):
    shift, client = late_on_a_long_shift(clock, wearer), api_as(wearer)
    rows, url = [], f"/api/v1/shifts/{shift.pk}/estimates"
    while url:
        page = client.get(url).json()
        rows, url = rows + page["results"], page["next"]

    assert len({row["start"] for row in rows}) == len(rows) == 18 * 60 + 1
    assert rows[-1]["kss"] == max(rows[-1]["forecast_kss"], rows[-1]["chromatic_kss"])
    assert rows[-1]["forecast_low"] < rows[-1]["forecast_kss"] < rows[-1]["forecast_high"]


def test_supervisor_gets_the_heart_term_only_when_traces_are_shared(clock, wearer, supervisor):
    url, client = f"/api/v1/shifts/{late_on_a_long_shift(clock, wearer).pk}/estimates", api_as(supervisor)
    assert client.get(url).json()["results"][20]["clock_lightness"] is None

    sharing_set(person=wearer, choices={"shares_traces": True})
    assert client.get(url).json()["results"][20]["clock_lightness"] > 0


def test_prompts_give_level_state_and_reason(clock, wearer, supervisor):
    shift = late_on_a_long_shift(clock, wearer)

    [prompt] = api_as(supervisor).get(f"/api/v1/shifts/{shift.pk}/prompts").json()["results"]

    assert (prompt["created"], prompt["level"], prompt["state"]) == ("2026-01-13T02:00:00Z", 7, "open")
    assert prompt["reason"] == shift.prompts.get().reason
