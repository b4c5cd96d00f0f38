from apps.integrations.webhooks.calls import webhook_call, webhooks_sweep
from shiftmon.site.celery import app, enqueue


@app.task
def call_webhook(webhook_id: int) -> None:
    webhook_call(webhook_id)


@app.task
def sweep() -> None:
    for webhook_id in webhooks_sweep():
        enqueue(call_webhook.name, webhook_id)
