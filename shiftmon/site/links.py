"""Links that need no login: the token in the path is the key."""

import secrets
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

MOST_MISSES_PER_MINUTE = 30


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


def link_view(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Open a view to anyone with its link, and slow down an address that keeps trying links that do not exist."""

    @login_not_required
    @require_http_methods(["GET", "HEAD", "POST"])
    @wraps(view)
    def limited(request: HttpRequest, **path: Any) -> HttpResponse:
        key = f"link-misses:{client_address(request)}"
        if cache.get(key, 0) >= MOST_MISSES_PER_MINUTE:
            response = render(request, "429.html", status=429)
            response["Retry-After"] = "60"
            return response
        try:
            return view(request, **path)
        except Http404:
            if not cache.add(key, 1, timeout=60):
                cache.incr(key)
            return render(request, "link_gone.html", status=404)

    return limited
