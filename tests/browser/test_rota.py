from datetime import time, timedelta

from django.utils import timezone
from playwright.sync_api import expect

from apps.shifts.models import Shift
from tests.formats.samples import workbook
from tests.support.browser import assert_accessible


def preview(page, content):
    page.get_by_label("Rota file").set_input_files({"name": "rota", "mimeType": "text/plain", "buffer": content})
    page.get_by_role("button", name="Preview").click()


def test_a_supervisor_imports_a_workbook_sees_the_sleepy_night_and_removes_it(browse, team, wearer, supervisor):
    days = [timezone.localdate() + timedelta(days=ahead) for ahead in (2, 3, 12)]
    rows = [["Name", "Date", "Start", "End"], ["<b>Locum</b>", days[0], time(8), time(17)]]
    rows += [
        [wearer.name, day, time(start), time(end)]
        for day, start, end in zip(days, (8, 20, 8), (17, 8, 17), strict=True)
    ]
    page = browse(f"/teams/{team.pk}/board", supervisor)
    page.get_by_role("link", name="Rota").click()
    expect(page.get_by_text("No shifts are planned")).to_be_visible()

    page.get_by_role("link", name="Import a rota").click()
    preview(page, b"Name,Grade\nWearer A,ST4")
    expect(page.get_by_role("alert")).to_contain_text("A rota needs the columns")
    assert_accessible(page)

    preview(page, workbook({"Rota": rows}))
    expect(page.locator("#problems")).to_contain_text("Row 2 <b>Locum</b>")
    assert_accessible(page)

    page.get_by_role("button", name="Import 3 shifts").click()
    expect(page.get_by_text("The forecast reaches 7 in 1 of 2 planned shifts")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_accessible(page)

    page.get_by_role("row").filter(has_text="Reaches 7").get_by_role("button", name="Remove").click()
    expect(page.get_by_text("in none of 1 planned shift")).to_be_visible()
    page.get_by_role("link", name="Later").click()
    expect(page.locator("tbody")).to_contain_text(f"{days[2].day} {days[2]:%b}")
    assert list(Shift.objects.values_list("kind", flat=True)) == ["day", "day"]
