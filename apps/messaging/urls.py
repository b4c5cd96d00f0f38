from django.urls import path

from apps.messaging.api import OutboxApi
from apps.messaging.transports import notify, twilio

urlpatterns = [
    path("api/v1/outbox", OutboxApi.as_view(), name="api_outbox"),
    path("sms/twilio/status/<int:message_id>", twilio.status_callback, name="twilio_status"),
    path("sms/twilio/inbound", twilio.inbound_callback, name="twilio_inbound"),
    path("sms/notify/status", notify.status_callback, name="notify_status"),
]
