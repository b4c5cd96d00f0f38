from apps.integrations.webhooks.calls import webhook_call, webhooks_sweep
from shiftmon.site.celery import app


# Beside the texts, so that a slow receiver cannot delay a prompt.
@app.task(queue="texts")
def call_webhook(webhook_id: int) -> None:
    webhook_call(webhook_id)


@app.task
def sweep() -> None:
    webhooks_sweep()
