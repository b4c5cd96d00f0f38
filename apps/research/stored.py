"""Keep trained models, and switch one on."""

from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.advisory.models import SiteScore
from apps.people.models import Person
from apps.research.models import Run, StoredModel
from apps.shifts.models import Shift

if TYPE_CHECKING:
    from shiftmon.studies.model import TrainedModel


def model_store(*, run: Run, model: "TrainedModel", kss_line: list[float] | None) -> StoredModel:
    described = ("name", "version", "target", "features", "scores", "beats_baseline", "holds_rows")
    return StoredModel.objects.create(
        run=run,
        content=model.to_json(),
        kss_line=kss_line,
        simulated=run.simulated,
        **{name: getattr(model, name) for name in described},
    )


@transaction.atomic
def model_switch(*, model: StoredModel, is_on: bool, may_prompt: bool, by: Person) -> None:
    """Switching one on switches off any other."""
    if may_prompt and not model.beats_baseline:
        raise ValidationError("This model did not beat the baseline on held-out people, so it may not raise prompts.")
    # Admins take turns, so that two models are never on at once.
    list(StoredModel.objects.select_for_update().order_by("pk").values_list("pk"))
    switched = {"switched_at": timezone.now(), "switched_by": by}
    if is_on:
        StoredModel.objects.filter(is_on=True).update(is_on=False, may_prompt=False, **switched)
    StoredModel.objects.filter(pk=model.pk).update(is_on=is_on, may_prompt=is_on and may_prompt, **switched)
    _scores_silence()


def models_delete(models: QuerySet[StoredModel]) -> None:
    models.delete()
    _scores_silence()


def _scores_silence() -> None:
    """Take back the right to prompt from the scores that a model left before it lost that right."""
    allowed = [str(model) for model in StoredModel.objects.filter(may_prompt=True).only("name", "version")]
    live = SiteScore.objects.filter(shift__in=Shift.objects.running(), may_prompt=True)
    live.exclude(model__in=allowed).update(may_prompt=False)
