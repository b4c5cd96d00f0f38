import zipfile

from apps.privacy.models import Erasure
from tests.support.browser import assert_accessible
from tests.support.ward import add_staff


def test_a_wearer_downloads_withdraws_and_erases_on_a_phone(browse, wearer):
    page = browse("/account", wearer)
    page.get_by_role("link", name="Download it").click()
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download my data").click()
    assert "people/person.csv" in zipfile.ZipFile(download.value.path()).namelist()

    page.get_by_role("link", name="Withdraw").click()
    assert_accessible(page)
    page.get_by_role("button", name="Withdraw now").click()
    assert "You have withdrawn" in page.get_by_role("status").inner_text()

    page.get_by_role("link", name="Erase my data").click()
    assert_accessible(page)
    page.get_by_label("Type ERASE").fill("ERASE")
    page.get_by_role("button", name="Erase everything").click()
    assert "is being erased" in page.get_by_role("status").inner_text()
    assert Erasure.objects.get().person == wearer

    admin_page = browse("/admin/erase", add_staff("admin", is_admin=True))
    assert wearer.name in admin_page.get_by_role("listitem").inner_text()
    assert_accessible(admin_page)
