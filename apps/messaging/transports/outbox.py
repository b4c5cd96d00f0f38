"""Sends nothing: an admin reads the texts on the outbox page."""

from apps.messaging.models import Message

REQUIRED_SETTINGS = ()


def send(message: Message) -> str:
    return ""
