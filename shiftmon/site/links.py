"""Links that need no login: the token in the path is the key."""

import secrets
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from shiftmon.site.limits import WINDOW_S, count_this_minute

MOST_MISSES_PER_MINUTE = 30  # from one address
MOST_USES_PER_MINUTE = 120  # of one link


def new_token() -> str:
    return secrets.token_urlsafe(16)


def public_url(name: str, *args: Any) -> str:
    return settings.PUBLIC_URL + reverse(name, args=args)


def client_address(request: HttpRequest) -> str:
    if settings.SECURE_PROXY_SSL_HEADER and (forwarded := request.headers.get("X-Forwarded-For")):
        # Only the last entry is written by our own proxy.
        return forwarded.rsplit(",", 1)[-1].strip()[:45]
    return request.META.get("REMOTE_ADDR", "")


def link_gone(request: HttpRequest) -> HttpResponse:
    """Answer a real link that has expired."""
    return render(request, "link_gone.html", status=410)


def _too_many(request: HttpRequest) -> HttpResponse:
    response = render(request, "429.html", status=429)
    response["Retry-After"] = str(WINDOW_S)
    return response


def link_view(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Open a view to anyone with its link, within limits.

    A hospital shares one address, so an address's misses never shut a real link. Its 128 bits are what stop guessing.
    """

    @login_not_required
    @require_http_methods(["GET", "HEAD", "POST"])
    @wraps(view)
    def limited(request: HttpRequest, **path: Any) -> HttpResponse:
        if count_this_minute(f"uses of {request.path}") > MOST_USES_PER_MINUTE:
            return _too_many(request)
        try:
            return view(request, **path)
        except Http404:
            if count_this_minute(f"misses from {client_address(request)}") > MOST_MISSES_PER_MINUTE:
                return _too_many(request)
            return render(request, "link_gone.html", status=404)

    return limited
