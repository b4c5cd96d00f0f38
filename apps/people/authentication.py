"""Bearer tokens for the API."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from apps.people.models import Person, Token
from apps.people.tokens import token_person


class PersonToken(TokenAuthentication):
    """A person's token, made on their account page."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Person, Any]:
        person = token_person(secret=key, purpose=Token.Purpose.API)
        if person is None:
            raise AuthenticationFailed("This is not a person's token, or it has been replaced.")
        return person, None


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = PersonToken
    name = "personToken"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": type(self.target).__doc__}
