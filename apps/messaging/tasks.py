from apps.messaging.services import message_send, messages_sweep
from shiftmon.site.celery import app


@app.task
def send_message(message_id: int) -> None:
    message_send(message_id)


@app.task
def sweep() -> None:
    messages_sweep()
