"""GOV.UK Notify. Its template holds only ``((body))``, so the wording stays here."""

import hmac
import json
import re
import time

import jwt
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.messaging.delivery import receipt_record
from apps.messaging.models import Message
from apps.messaging.sending import Outcome, SendError
from apps.messaging.transports.base import provider_post

REQUIRED_SETTINGS = ("NOTIFY_API_KEY", "NOTIFY_TEMPLATE_ID")
# A key is its name, the service's id and the secret, joined by hyphens.
KEY = re.compile(r".*(?P<service_id>[0-9a-f-]{36})-(?P<secret>[0-9a-f-]{36})")
REFERENCE = re.compile(r"shiftmon-([0-9]{1,18})")
FAILURES = {
    "permanent-failure": "The number does not take texts",
    "temporary-failure": "The phone could not be reached",
    "technical-failure": "Notify had a fault",
}


def send(message: Message) -> str:
    if not (key := KEY.fullmatch(settings.NOTIFY_API_KEY.strip())):
        raise SendError(Outcome.RETRY, "SHIFTMON_NOTIFY_API_KEY is not a whole key")
    token = jwt.encode({"iss": key["service_id"], "iat": int(time.time())}, key["secret"], "HS256")
    status, reply = provider_post(
        f"{settings.NOTIFY_URL}/v2/notifications/sms",
        headers={"Authorization": f"Bearer {token}"},
        json={
            "phone_number": message.to,
            "template_id": settings.NOTIFY_TEMPLATE_ID,
            "personalisation": {"body": message.body},
            "reference": f"shiftmon-{message.pk}",
        },
    )
    if status == 201:
        return str(reply.get("id", ""))
    if status == 500:
        # Notify's documentation says to send it again.
        raise SendError(Outcome.RETRY, "Notify had a fault (HTTP 500)")
    match reply:
        case {"errors": [{"error": "ValidationError"}, *_]}:
            raise SendError(Outcome.PERMANENT, "Notify refused the number or the template's id (ValidationError)")
        case {"errors": [{"error": str(kind)}, *_]}:
            raise SendError(Outcome.PERMANENT, f"Notify refused it ({kind[:40]})")
    raise SendError(Outcome.PERMANENT, f"Notify refused it (HTTP {status})")


@login_not_required
@csrf_exempt
@require_POST
def status_callback(request: HttpRequest) -> HttpResponse:
    expected, given = f"Bearer {settings.NOTIFY_CALLBACK_TOKEN}", request.headers.get("Authorization", "")
    if not (settings.NOTIFY_CALLBACK_TOKEN and hmac.compare_digest(expected.encode(), given.encode())):
        raise PermissionDenied("The token is wrong.")
    try:
        receipt = json.loads(request.body)
        provider_id, reference, status = (str(receipt[name]) for name in ("id", "reference", "status"))
    except (ValueError, KeyError, TypeError):
        return HttpResponseBadRequest("A receipt is a JSON object with an id, a reference and a status.")
    # The same Notify service may send other programs' texts, whose receipts come here too.
    if (ours := REFERENCE.fullmatch(reference)) and (status == "delivered" or status in FAILURES):
        state = Message.State.FAILED if status in FAILURES else Message.State.DELIVERED
        receipt_record(message_id=int(ours[1]), provider_id=provider_id, state=state, error=FAILURES.get(status, ""))
    return HttpResponse()
