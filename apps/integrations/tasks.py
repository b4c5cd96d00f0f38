from apps.integrations.webhooks.calls import webhook_call, webhooks_sweep
from shiftmon.site.celery import SWEEP_S, app


@app.task
def call_webhook(webhook_id: int) -> None:
    webhook_call(webhook_id)


@app.task
def sweep() -> None:
    for webhook_id in webhooks_sweep():
        # Beside the texts, so that a slow receiver cannot delay an estimate or a prompt.
        call_webhook.apply_async([webhook_id], queue="texts", expires=3 * SWEEP_S)
