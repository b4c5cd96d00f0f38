"""Whose data researchers may use, and the names that they know it by. Every study and export starts here."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from apps.people.access import LEAST_PEOPLE_IN_A_TOTAL, signed_in
from apps.people.models import Person
from apps.research.models import Pseudonym
from apps.shifts.models import Shift


def require_researcher(request: HttpRequest) -> Person:
    person = signed_in(request)
    if not person.is_researcher:
        raise PermissionDenied("This is for researchers.")
    return person


def consenting(path: str = "") -> Q:
    """Match people who consent to research now. A pause stops collection, and withdraws nothing."""
    rules = {"allows_research": True, "consented_at__isnull": False, "is_active": True, "team__isnull": False}
    return Q(**{f"{path}{name}": value for name, value in rules.items()})


class Cohort:
    """Those who consent now. Simulated people are studied only while no real person does, and never beside one."""

    def __init__(self, only: Iterable[int] | None = None) -> None:
        people = Person.objects.filter(consenting())
        self.is_simulated = people.exists() and not people.filter(team__simulated=False).exists()
        people = people.filter(team__simulated=self.is_simulated)
        if only is not None:
            people = people.filter(pk__in=only)
        self._sexes = dict(people.values_list("pk", "sex"))
        self.ids = list(self._sexes)

    @cached_property
    def _pseudonyms(self) -> dict[int, Pseudonym]:
        known = Pseudonym.objects.in_bulk(self.ids)
        return {pk: known.get(pk) or Pseudonym.objects.get_or_create(person_id=pk)[0] for pk in self.ids}

    @cached_property
    def shows_sex(self) -> bool:
        """With few of either sex, it would all but name them."""
        counts = Counter(self._sexes.values())
        return all(counts[sex] >= LEAST_PEOPLE_IN_A_TOTAL for sex in Person.Sex.values)

    @property
    def shifts(self) -> QuerySet[Shift]:
        started = Shift.objects.filter(wearer__in=self.ids, team__simulated=self.is_simulated, started_at__isnull=False)
        return started.select_related("team")

    def shifts_in_order(self) -> list[Shift]:
        """By pseudonym, since the order of ids or of dates would say who is who."""
        return sorted(self.shifts, key=lambda shift: (self.code(shift.wearer_id), shift.start))

    def code(self, person_id: int) -> str:
        return self._pseudonyms[person_id].code

    def person(self, person_id: int) -> dict[str, Any]:
        return {"person": self.code(person_id), "sex": (self.shows_sex and self._sexes[person_id]) or None}

    def day(self, person_id: int, local: datetime) -> int:
        return (local.date() - self._pseudonyms[person_id].day_zero).days

    def shift_name(self, shift: Shift) -> str:
        start = shift.start.astimezone(shift.team.zone)
        return f"day {self.day(shift.wearer_id, start)} {start:%H:%M}"
