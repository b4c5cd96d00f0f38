import pytest
from django.core.exceptions import ValidationError

from apps.people.models import Token
from apps.people.tokens import token_issue, token_person, token_spend
from apps.people.validators import mobile_normalise


def test_only_a_hash_is_stored_and_a_new_token_ends_the_old(wearer):
    old, new = (token_issue(person=wearer, purpose="api") for _ in range(2))

    assert new not in str(Token.objects.values().get())
    assert token_person(secret=old, purpose="api") is None
    assert token_person(secret=new, purpose="api") == wearer


def test_token_serves_one_purpose_once(wearer):
    secret = token_issue(person=wearer, purpose="sign_in")

    assert token_person(secret=secret, purpose="api") is None
    assert [token_spend(secret=secret, purpose="sign_in") for _ in range(2)] == [True, False]


def test_sign_in_link_expires(clock, wearer):
    secret = token_issue(person=wearer, purpose="sign_in")
    clock.skip(minutes=15)
    assert token_person(secret=secret, purpose="sign_in") is None


@pytest.mark.parametrize("typed", ["07700 900123", "+44 (0)7700 900123", "0044 7700-900-123"])
def test_mobile_number_is_read_as_people_type_it(typed):
    assert mobile_normalise(typed) == "+447700900123"


@pytest.mark.parametrize("typed", ["0770", "call me", "+44"])
def test_partial_number_is_refused(typed):
    with pytest.raises(ValidationError, match="not a whole phone number"):
        mobile_normalise(typed)
