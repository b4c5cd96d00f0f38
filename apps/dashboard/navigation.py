from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from apps.people.access import signed_in


def navigation(request: HttpRequest) -> dict[str, Any]:
    # Lazy, so that pages with no menu make no query.
    return {"supervised_teams": SimpleLazyObject(lambda: list(signed_in(request).supervises.all()))}
