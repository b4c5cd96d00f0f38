"""The one way to call a provider, and to tell a text that was not sent from one that may have been."""

from ssl import SSLCertVerificationError
from typing import Any

import requests
from django.conf import settings
from urllib3.exceptions import ConnectTimeoutError, MaxRetryError, ProxyError

from apps.messaging.sending import Outcome, SendError

OPTED_OUT = "The person has opted out"


def provider_post(url: str, **request: Any) -> tuple[int, dict[str, Any]]:
    """Return the status and JSON of an answer about this text; raise for what would befall any text."""
    try:
        reply = requests.post(url, timeout=settings.SMS_TIMEOUT_S, allow_redirects=False, **request)
    except requests.RequestException as error:
        if _never_left(error):
            raise SendError(Outcome.RETRY, "The provider could not be reached") from None
        raise SendError(Outcome.UNKNOWN, "The provider did not answer") from None
    status = reply.status_code
    if status in (408, 429, 503):
        retry_after = reply.headers.get("Retry-After", "")
        raise SendError(Outcome.RETRY, f"The provider is busy (HTTP {status})", retry_after=retry_after)
    if status in (401, 403, 404) or 300 <= status < 400:
        # The text waits, and goes once the settings are mended.
        raise SendError(Outcome.RETRY, f"The provider's address or key is wrong (HTTP {status})")
    if status > 500 or (status < 300 and status != 201):
        # A gateway answered, and what lies behind it may have gone ahead.
        raise SendError(Outcome.UNKNOWN, f"The provider did not answer (HTTP {status})")
    try:
        body = reply.json()
    except ValueError:
        body = {}
    return status, body if isinstance(body, dict) else {}


def _never_left(error: requests.RequestException) -> bool:
    if isinstance(error, requests.exceptions.InvalidURL | requests.exceptions.MissingSchema):
        return True
    match error.args:
        # A refused connection and an unknown name are kinds of ConnectTimeoutError.
        case [MaxRetryError(reason=ConnectTimeoutError() | ProxyError())]:
            return True
        # Any other TLS error may have come while the reply was being read.
        case [MaxRetryError(reason=Exception(args=[SSLCertVerificationError()]))]:
            return True
    return False
