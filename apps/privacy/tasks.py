from apps.privacy.erasure import erasure_carry_out, erasures_claim
from apps.privacy.retention import purge_carry_out, purge_claim
from shiftmon.site.celery import TRAINING_QUEUE, app


@app.task
def erase(person_id: int) -> None:
    erasure_carry_out(person_id)


@app.task
def purge() -> None:
    purge_carry_out()


@app.task
def sweep() -> None:
    # Both can take minutes, so they go where they delay no prompt.
    for person_id in erasures_claim():
        erase.apply_async([person_id], queue=TRAINING_QUEUE)
    if purge_claim():
        purge.apply_async(queue=TRAINING_QUEUE)
