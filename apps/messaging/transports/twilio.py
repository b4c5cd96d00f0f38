"""Twilio's Messages API, with its status callbacks and STOP replies."""

import base64
import hmac
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.messaging.delivery import receipt_record, texts_stop
from apps.messaging.models import Message
from apps.messaging.sending import Outcome, SendError
from apps.messaging.transports.base import OPTED_OUT, provider_post
from shiftmon.site.links import public_url

REQUIRED_SETTINGS = ("TWILIO_ACCOUNT_SID", "TWILIO_AUTH_TOKEN", "TWILIO_FROM")
LONGEST_VALIDITY_S = 36_000
OPTED_OUT_CODE = "21610"
QUEUE_FULL_CODE = "30001"
ERRORS = {
    "21211": "Not a valid number",
    OPTED_OUT_CODE: OPTED_OUT,
    QUEUE_FULL_CODE: "Twilio's queue is full",
    "30003": "The phone could not be reached",
}
STATES = {
    **dict.fromkeys(("accepted", "scheduled", "queued", "sending", "sent"), Message.State.SENT),
    **dict.fromkeys(("delivered", "read"), Message.State.DELIVERED),
    **dict.fromkeys(("undelivered", "failed", "canceled"), Message.State.FAILED),
}
STOP_WORDS = {"STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT", "OPTOUT", "REVOKE"}
START_WORDS = {"START", "UNSTOP"}


def _error(code: str) -> str:
    words = ERRORS.get(code, "Not delivered")
    return f"{words} (Twilio code {code[:10]})" if code.isdecimal() else words


def send(message: Message) -> str:
    life_s = int((message.expires_at - timezone.now()).total_seconds())
    sender = "MessagingServiceSid" if settings.TWILIO_FROM.startswith("MG") else "From"
    status, reply = provider_post(
        f"{settings.TWILIO_URL}/2010-04-01/Accounts/{settings.TWILIO_ACCOUNT_SID}/Messages.json",
        auth=(settings.TWILIO_ACCOUNT_SID, settings.TWILIO_AUTH_TOKEN),
        data={
            "To": message.to,
            sender: settings.TWILIO_FROM,
            "Body": message.body,
            "ValidityPeriod": min(max(life_s, 1), LONGEST_VALIDITY_S),
            "StatusCallback": public_url("twilio_status", message.pk),
        },
    )
    if status == 201:
        return str(reply.get("sid", ""))
    if status == 500:
        raise SendError(Outcome.UNKNOWN, "Twilio failed part-way (HTTP 500)")
    code = str(reply.get("code") or status)
    if code == OPTED_OUT_CODE:
        texts_stop(mobile=message.to, stopped=True)
    raise SendError(Outcome.RETRY if code == QUEUE_FULL_CODE else Outcome.PERMANENT, _error(code))


def _require_signature(request: HttpRequest) -> None:
    fields = "".join(name + value for name in sorted(request.POST) for value in sorted(request.POST.getlist(name)))
    public = urlsplit(settings.PUBLIC_URL)
    given = request.headers.get("X-Twilio-Signature", "").encode()
    usual_port = 443 if public.scheme == "https" else 80
    # Twilio signs some requests with the port in the URL, and some without.
    for host in (public.netloc, public.hostname, f"{public.hostname}:{public.port or usual_port}"):
        signed = f"{public.scheme}://{host}{request.get_full_path()}{fields}".encode()
        expected = base64.b64encode(hmac.digest(settings.TWILIO_AUTH_TOKEN.encode(), signed, "sha1"))
        if settings.TWILIO_AUTH_TOKEN and hmac.compare_digest(expected, given):
            return
    raise PermissionDenied("The signature is wrong.")


@login_not_required
@csrf_exempt
@require_POST
def status_callback(request: HttpRequest, message_id: int) -> HttpResponse:
    _require_signature(request)
    if state := STATES.get(request.POST.get("MessageStatus", "")):
        code = request.POST.get("ErrorCode", "")
        receipt_record(
            message_id=message_id,
            provider_id=request.POST.get("MessageSid", ""),
            state=state,
            error=_error(code) if state == Message.State.FAILED else "",
            opted_out=code == OPTED_OUT_CODE,
        )
    return HttpResponse()


@login_not_required
@csrf_exempt
@require_POST
def inbound_callback(request: HttpRequest) -> HttpResponse:
    _require_signature(request)
    # A Messaging Service may have stop words of its own, and names the kind in OptOutType.
    word = (request.POST.get("OptOutType") or request.POST.get("Body", "")).strip().upper()
    if word in STOP_WORDS | START_WORDS:
        texts_stop(mobile=request.POST.get("From", ""), stopped=word in STOP_WORDS)
    return HttpResponse("<Response/>", content_type="text/xml")
