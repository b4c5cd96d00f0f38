"""The OpenID Connect client. It needs the ``sso`` extra, so only ``sso`` imports it, and only when asked."""

from functools import cache
from typing import Any

import jwt
import requests
from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.exceptions import SuspiciousOperation
from django.http import HttpResponse
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView, OIDCAuthenticationRequestView

TIMEOUT_S = 10
ENDPOINTS = {
    "OIDC_OP_AUTHORIZATION_ENDPOINT": "authorization_endpoint",
    "OIDC_OP_TOKEN_ENDPOINT": "token_endpoint",
    "OIDC_OP_USER_ENDPOINT": "userinfo_endpoint",
    "OIDC_OP_JWKS_ENDPOINT": "jwks_uri",
}


@cache
def _provider(issuer: str) -> dict[str, Any]:
    reply = requests.get(f"{issuer}/.well-known/openid-configuration", timeout=TIMEOUT_S)
    reply.raise_for_status()
    if reply.json()["issuer"].rstrip("/") != issuer:
        raise SuspiciousOperation("The provider names another issuer.")
    return reply.json()


class Configured:
    @staticmethod
    def get_settings(name: str, *default: Any) -> Any:
        provider = _provider(settings.OIDC_ISSUER)
        methods = provider.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
        ours = {
            **{setting: provider[key] for setting, key in ENDPOINTS.items()},
            "OIDC_AUTHENTICATION_CALLBACK_URL": "sso_return",
            "OIDC_RP_SCOPES": "openid email profile",
            "OIDC_RP_SIGN_ALGO": "RS256",
            "OIDC_TIMEOUT": TIMEOUT_S,
            "OIDC_TOKEN_USE_BASIC_AUTH": "client_secret_post" not in methods,
            "OIDC_USE_PKCE": True,
        }
        return ours[name] if name in ours else getattr(settings, name, *default)


class Client(Configured, OIDCAuthenticationBackend):
    def retrieve_matching_jwk(self, token: str) -> jwt.PyJWK:
        if "kid" in jwt.get_unverified_header(token):
            return super().retrieve_matching_jwk(token)
        # A provider with one key need not name it, which the library does not allow for.
        return jwt.PyJWKSet.from_dict(requests.get(self.OIDC_OP_JWKS_ENDPOINT, timeout=TIMEOUT_S).json()).keys[0]

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> Any:
        """Find the staff account that an admin made. The provider makes none, and gives no role."""
        # The library checks the signature, the expiry and the nonce, but not whom the token is from or for.
        audience = payload.get("aud")
        is_for_us = settings.OIDC_RP_CLIENT_ID in (audience if isinstance(audience, list) else [audience])
        if not is_for_us or str(payload.get("iss")).rstrip("/") != settings.OIDC_ISSUER:
            raise SuspiciousOperation("The ID token is from another issuer, or for another client.")
        claims = payload
        if settings.OIDC_USERNAME_CLAIM not in claims:
            claims = self.get_userinfo(access_token, id_token, payload)
        username = claims.get(settings.OIDC_USERNAME_CLAIM)
        # Some providers let a user type any address.
        is_proven = settings.OIDC_USERNAME_CLAIM != "email" or claims.get("email_verified") is True
        if not (isinstance(username, str) and is_proven and claims.get("sub") == payload["sub"]):
            return None
        staff = get_user_model().objects.filter(username__iexact=username, is_staff=True, is_active=True)
        return staff[0] if len(staff) == 1 else None


class Start(Configured, OIDCAuthenticationRequestView):
    pass


class Return(Configured, OIDCAuthenticationCallbackView):
    def login_success(self) -> HttpResponse:
        response = super().login_success()
        self.request.session.set_expiry(settings.STAFF_SESSION_S)
        return response

    def login_failure(self) -> HttpResponse:
        raise SuspiciousOperation("No staff account matches.")
