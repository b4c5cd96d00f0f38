"""Find a person's rows through the models' relations, so that a new model needs no word here."""

import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

from django.db.models import CASCADE, Exists, Model, OuterRef, Q, QuerySet
from django.db.models.deletion import get_candidate_relations_to_delete

from apps.people.models import Person
from apps.recordings.models import Assignment, Upload


def _paths(model: type[Model], path: str, passed: tuple[type[Model], ...]) -> Iterator[tuple[type[Model], str]]:
    yield model, path
    relation: Any
    for relation in get_candidate_relations_to_delete(model._meta):
        if relation.on_delete is CASCADE and relation.related_model not in passed:
            following = relation.related_model
            yield from _paths(following, f"{relation.field.name}__{path}", (*passed, following))


def owned_models() -> dict[type[Model], list[str]]:
    """Return each model whose rows go when a person does, with the lookups that lead from it to that person."""
    found: dict[type[Model], list[str]] = {}
    for model, path in _paths(Person, "pk", (Person,)):
        found.setdefault(model, []).append(path)
    return found


def owned_rows(person: Person) -> Iterator[QuerySet[Any]]:
    for model, paths in owned_models().items():
        yield model._base_manager.filter(reduce(operator.or_, (Q(**{path: person.pk}) for path in paths)))


def _assignments(person: Person) -> QuerySet[Assignment]:
    return Assignment.objects.filter(wearer=person, device=OuterRef("device"))


def _from_their_devices(person: Person) -> QuerySet[Upload]:
    return Upload.objects.filter(device__in=person.assignments.values("device"))


def uploads_touching(person: Person) -> QuerySet[Upload]:
    """Return the uploads that may hold the person's samples. A strap's file can span a hand-over."""
    overlapping = _assignments(person).filter(Q(end=None) | Q(end__gte=OuterRef("start")), start__lte=OuterRef("end"))
    # One that was never read, or was nobody's, may still be from the body of whoever held the strap.
    unplaced = Q(holder=person) & ~Q(status=Upload.Status.DONE)
    return _from_their_devices(person).filter(Exists(overlapping) | unplaced)


def uploads_wholly_of(person: Person) -> QuerySet[Upload]:
    """Return the uploads that hold nobody else's samples."""
    covering = _assignments(person).filter(Q(end=None) | Q(end__gte=OuterRef("end")), start__lte=OuterRef("start"))
    return _from_their_devices(person).filter(Exists(covering) | Q(device__owner=person))
