from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone

from apps.surveys.models import Answer, CheckIn


def open_check_ins(*, wearer_id: int) -> list[CheckIn]:
    """Return the newest unanswered check-in of each kind whose link still works."""
    waiting = CheckIn.objects.filter(shift__wearer_id=wearer_id, answer=None, expires_at__gt=timezone.now())
    return list({check_in.kind: check_in for check_in in waiting}.values())


def kss_answers() -> QuerySet[Answer]:
    return Answer.objects.filter(kss__isnull=False)


def wearer_kss(*, wearer_id: int, since: datetime) -> list[tuple[datetime, float]]:
    answers = kss_answers().filter(check_in__shift__wearer_id=wearer_id, check_in__shift__started_at__gte=since)
    return list(answers.values_list("given_at", "kss"))  # type: ignore[arg-type]
