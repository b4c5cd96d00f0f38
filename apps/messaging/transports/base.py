"""What every transport shares: one error, and one way to call a provider."""

from enum import Enum, auto
from typing import Any

import requests
from django.conf import settings
from urllib3.exceptions import MaxRetryError


class Outcome(Enum):
    RETRY = auto()  # certainly not sent, and worth another try
    PERMANENT = auto()
    OPTED_OUT = auto()
    UNKNOWN = auto()  # may have been sent


class SendError(Exception):
    """The text is shown to supervisors and logged, so it holds no number and no part of the message."""

    def __init__(self, outcome: Outcome, text: str, *, wait_s: int = 0) -> None:
        super().__init__(text)
        self.outcome, self.wait_s = outcome, wait_s


def provider_post(url: str, **request: Any) -> tuple[int, dict[str, Any]]:
    """Return the status and JSON of a definite answer; raise when the provider is busy, down or silent."""
    try:
        reply = requests.post(url, timeout=settings.SMS_TIMEOUT_S, allow_redirects=False, **request)
    except requests.RequestException as error:
        # urllib3 wraps only the failures that come before the request is sent.
        if error.args and isinstance(error.args[0], MaxRetryError):
            raise SendError(Outcome.RETRY, "The provider could not be reached") from None
        raise SendError(Outcome.UNKNOWN, "The provider did not answer") from None
    status = reply.status_code
    if status in (429, 503):
        wait = reply.headers.get("Retry-After", "")
        raise SendError(
            Outcome.RETRY, f"The provider is busy (HTTP {status})", wait_s=int(wait) if wait.isdecimal() else 0
        )
    if status in (502, 504):
        # A gateway gave up, and what lies behind it may have gone ahead.
        raise SendError(Outcome.UNKNOWN, f"The provider did not answer (HTTP {status})")
    if status >= 500:
        raise SendError(Outcome.RETRY, f"The provider failed (HTTP {status})")
    try:
        body = reply.json()
    except ValueError:
        body = {}
    return status, body if isinstance(body, dict) else {}
