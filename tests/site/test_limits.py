import socket

from django.test import Client

from apps.people.models import Token
from apps.people.tokens import token_issue
from apps.surveys.services import check_in_ask_now
from shiftmon.site.links import MOST_MISSES_PER_MINUTE
from tests.support.ward import (
    PASSWORD,
    add_staff,
    add_strap,
    add_wearer,
    api_as,
    heartbeats,
    signed_in,
    start_shift,
    texts,
    upload,
)


def attempt(username, password, **extra):
    return Client(**extra).post("/sign-in/staff", {"username": username, "password": password}).status_code


def lock_out(username):
    return [attempt(username, "wrong", REMOTE_ADDR=f"192.0.2.{number}") for number in range(5)]


def test_five_wrong_passwords_lock_one_account_for_fifteen_minutes(clock, supervisor):
    add_staff("colleague")

    assert lock_out("supervisor") == [200, 200, 200, 200, 429]

    assert (attempt("supervisor", PASSWORD), attempt(" supervisor ", PASSWORD)) == (429, 429)
    assert attempt("colleague", PASSWORD, REMOTE_ADDR="192.0.2.1") == 302
    clock.skip(minutes=14)
    assert attempt("supervisor", PASSWORD) == 429
    clock.skip(minutes=2)
    assert attempt("supervisor", PASSWORD) == 302


def test_a_lock_out_does_not_tell_whether_the_account_exists(supervisor):
    assert lock_out("nobody") == lock_out("supervisor")


def test_choosing_a_new_password_ends_a_lock_out_and_every_earlier_way_in(supervisor):
    browser, program = signed_in(supervisor), api_as(supervisor)
    lock_out("supervisor")
    link = f"/w/{token_issue(person=supervisor, purpose=Token.Purpose.PASSWORD)}"

    Client().post(link, dict.fromkeys(["new_password1", "new_password2"], "another long password"))

    assert attempt("supervisor", "another long password") == 302
    assert (browser.get("/account").status_code, program.get("/api/v1/shifts").status_code) == (302, 401)


def test_guessing_links_is_slowed_while_real_links_from_that_address_work(clock, wearer):
    real, client = f"/k/{check_in_ask_now(shift=start_shift(wearer), by_text=False).token}", Client()

    statuses = [client.get(f"/k/guess{number}").status_code for number in range(MOST_MISSES_PER_MINUTE + 1)]

    assert statuses == [404] * MOST_MISSES_PER_MINUTE + [429]
    assert client.get("/p/guess", HTTP_X_FORWARDED_FOR="192.0.2.9")["Retry-After"] == "60"
    assert client.get("/k/guess", REMOTE_ADDR="192.0.2.9").status_code == 404
    assert client.post(real, {"kss": 3}).status_code == 302
    clock.skip(minutes=1)
    assert client.get("/k/guess").status_code == 404


def test_one_link_cannot_be_hammered(clock, wearer, monkeypatch):
    monkeypatch.setattr("shiftmon.site.links.MOST_USES_PER_MINUTE", 5)
    link, other = (f"/s/{token_issue(person=wearer, purpose=Token.Purpose.SIGN_IN)}" for _ in range(2))
    client = Client()

    assert {client.head(link).status_code for _ in range(5)} == {200}
    assert (client.get(link).status_code, client.get(other).status_code) == (429, 200)


def test_links_work_and_are_still_limited_with_the_broker_down(clock, wearer, settings):
    with socket.socket() as unanswering:
        unanswering.bind(("127.0.0.1", 0))
        settings.REDIS_URL, client = f"redis://127.0.0.1:{unanswering.getsockname()[1]}/0", Client()

        assert client.get(f"/s/{token_issue(person=wearer, purpose=Token.Purpose.SIGN_IN)}").status_code == 200
        assert [client.get("/k/guess").status_code for _ in range(MOST_MISSES_PER_MINUTE + 1)][-2:] == [404, 429]


def test_sign_in_texts_are_limited_for_each_number_and_the_page_never_says_so(clock, team, wearer):
    colleague, client = add_wearer(team, "Wearer B"), Client()
    pages = [client.post("/sign-in", {"mobile": mobile}) for mobile in [wearer.mobile] * 5 + ["07700 900999"]]
    assert all("a link is on its way" in page.text for page in pages)
    assert len(texts("sign_in")) == 3

    for _ in range(12):
        clock.skip(minutes=16)
        client.post("/sign-in", {"mobile": wearer.mobile})
    client.post("/sign-in", {"mobile": colleague.mobile})

    assert [text.person for text in texts("sign_in")] == [wearer] * 10 + [colleague]


def test_uploads_are_limited_for_each_device(clock, team, wearer, settings):
    settings.UPLOADS_PER_MINUTE = 2
    token, other = add_strap(wearer), add_strap(add_wearer(team, "Wearer B"), "Strap 2")

    replies = [upload(token, heartbeats(clock.now, 0.1, swing_ms)) for swing_ms in (10, 20, 30)]

    assert [reply.status_code for reply in replies] == [202, 202, 429]
    assert int(replies[-1]["Retry-After"]) <= 60
    assert upload(other, heartbeats(clock.now, 0.1)).status_code == 202
    clock.skip(seconds=61)
    assert upload(token, heartbeats(clock.now, 0.1)).status_code == 202
