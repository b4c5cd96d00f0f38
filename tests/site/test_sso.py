from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.test import Client
from oidc_provider_mock import User, run_server_in_thread

from apps.people.models import Person
from tests.support.servers import http
from tests.support.ward import add_staff

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:authlib")

USERS = [
    User(sub="staff", claims={"email": "Ada@Hospital.example", "email_verified": True, "preferred_username": "ada"}),
    User(sub="unverified", claims={"email": "ada@hospital.example"}),
    User(sub="stranger", claims={"email": "stranger@hospital.example", "email_verified": True}),
]


@pytest.fixture(scope="module")
def provider():
    with run_server_in_thread(require_nonce=True, user_claims=USERS) as server:
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def staff(service, provider, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "localhost")
    settings.OIDC_ISSUER, settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = provider, "shiftmon", "secret"
    return add_staff("ada@hospital.example", is_admin=True)


def authorise(client, form, path="/sign-in/sso"):
    """Go to the provider, and return the address that it sends the browser back to."""
    there = client.get(path)["Location"]
    assert parse_qs(urlsplit(there).query)["code_challenge_method"] == ["S256"]
    return http.post(there, form, allow_redirects=False, timeout=30).headers["Location"]


def sign_on(sub):
    client = Client()
    return client.get(authorise(client, {"sub": sub}), follow=True)


def assert_refused(page):
    assert "did not let you in" in page.text
    assert not page.wsgi_request.user.is_authenticated


def test_staff_sign_on_for_a_day_and_go_where_they_were_going(staff):
    client = Client()
    assert 'href="/sign-in/sso?next=%2Faccount"' in client.get("/sign-in/staff?next=/account").text

    reply = client.get(authorise(client, {"sub": "staff"}, "/sign-in/sso?next=/account"))

    assert (reply["Location"], client.session.get_expiry_age()) == ("/account", 24 * 3600)
    assert client.get("/admin").status_code == 200
    Person.objects.update(is_active=False)
    assert client.get("/admin").status_code == 302


def test_another_claim_can_name_the_account(staff, settings):
    settings.OIDC_USERNAME_CLAIM, ada = "preferred_username", add_staff("ada")

    assert sign_on("staff").wsgi_request.user == ada


def test_strangers_make_no_account_and_lock_nobody_out(staff):
    for sub in ["stranger", "unverified"] * 3:
        assert_refused(sign_on(sub))

    assert Person.objects.get() == sign_on("staff").wsgi_request.user


@pytest.mark.parametrize("change", [{"is_active": False}, {"is_staff": False}])
def test_only_active_staff_get_in(staff, change):
    Person.objects.update(**change)

    assert_refused(sign_on("staff"))


def test_a_return_works_only_once_and_only_in_the_browser_that_set_out(staff):
    client, other = Client(), Client()
    back = authorise(client, {"sub": "staff"})
    other.get("/sign-in/sso")

    assert_refused(other.get(back, follow=True))
    assert other.post(back.replace("sso/return", "staff"), {"username": "x", "password": "x"}).status_code == 200
    assert client.get(back)["Location"] == "/"
    assert client.get(back)["Location"] == "/sign-in/staff"


@pytest.mark.parametrize("claim", ["aud", "iss"])
def test_a_token_for_another_client_or_from_another_issuer_is_refused(staff, monkeypatch, claim):
    decode = jwt.decode
    monkeypatch.setattr(jwt, "decode", lambda *given, **options: decode(*given, **options) | {claim: "another"})

    assert_refused(sign_on("staff"))


def test_a_refusal_at_the_provider_is_explained_and_signs_nobody_out(staff):
    client = Client()
    back = authorise(client, {"action": "deny"})
    assert_refused(client.get(back, follow=True))

    client.force_login(staff, "django.contrib.auth.backends.ModelBackend")
    assert client.get(back, follow=True).wsgi_request.user == staff


def test_a_provider_that_does_not_answer_leaves_the_password_form(staff, settings, provider):
    settings.OIDC_ISSUER = f"{provider}/nothing-here"

    page = Client().get("/sign-in/sso", follow=True)

    assert "not working just now" in page.text
    assert 'type="password"' in page.text


def test_it_is_off_by_default(service):
    assert "work account" not in Client().get("/sign-in/staff").text
    assert Client().get("/sign-in/sso").status_code == 404
