"""GOV.UK Notify. Its template holds only ``((body))``, so the wording stays here."""

import hmac
import json
import time

import jwt
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.messaging.delivery import delivery_record
from apps.messaging.models import Message
from apps.messaging.transports.base import Outcome, SendError, provider_post

REQUIRED_SETTINGS = ("NOTIFY_API_KEY", "NOTIFY_TEMPLATE_ID")
REFERENCE_PREFIX = "shiftmon-"
FAILURES = {
    "permanent-failure": "The number does not take texts",
    "temporary-failure": "The phone could not be reached",
    "technical-failure": "Notify had a fault",
}


def send(message: Message) -> str:
    # A key is its name, the service's id and the secret, joined by hyphens.
    service_id, secret = settings.NOTIFY_API_KEY[-73:-37], settings.NOTIFY_API_KEY[-36:]
    token = jwt.encode({"iss": service_id, "iat": int(time.time())}, secret, "HS256")
    status, reply = provider_post(
        f"{settings.NOTIFY_URL}/v2/notifications/sms",
        headers={"Authorization": f"Bearer {token}"},
        json={
            "phone_number": message.to,
            "template_id": settings.NOTIFY_TEMPLATE_ID,
            "personalisation": {"body": message.body},
            "reference": f"{REFERENCE_PREFIX}{message.pk}",
        },
    )
    if status == 201:
        return str(reply.get("id", ""))
    kind = (reply.get("errors") or [{}])[0].get("error", f"HTTP {status}")
    raise SendError(Outcome.PERMANENT, f"Notify refused it ({str(kind)[:40]})")


@login_not_required
@csrf_exempt
@require_POST
def status_callback(request: HttpRequest) -> HttpResponse:
    expected, given = f"Bearer {settings.NOTIFY_CALLBACK_TOKEN}", request.headers.get("Authorization", "")
    if not (settings.NOTIFY_CALLBACK_TOKEN and hmac.compare_digest(expected.encode(), given.encode())):
        raise PermissionDenied("The token is wrong.")
    try:
        receipt = json.loads(request.body)
        reference, status = str(receipt["reference"]), str(receipt["status"])
    except (ValueError, KeyError, TypeError):
        return HttpResponseBadRequest("A receipt is a JSON object with a reference and a status.")
    # The same Notify service may send other programs' texts, whose receipts come here too.
    message_id = reference.removeprefix(REFERENCE_PREFIX)
    if reference != message_id and message_id.isdecimal() and (status == "delivered" or status in FAILURES):
        state = Message.State.FAILED if status in FAILURES else Message.State.DELIVERED
        delivery_record(message_id=int(message_id), state=state, error=FAILURES.get(status, ""))
    return HttpResponse()
