"""Routes that belong to no app."""

import gzip
from functools import cache
from importlib import metadata, resources

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views import defaults
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from shiftmon.site.api import error_body
from shiftmon.site.health import failing_parts

PLOTLY_PATH = f"assets/plotly-{metadata.version('plotly')}.js"


@login_not_required
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    failing = failing_parts()
    return JsonResponse({"failing": failing}, status=503 if failing else 200)


@cache
def _plotly_gzipped() -> bytes:
    return gzip.compress((resources.files("plotly") / "package_data/plotly.min.js").read_bytes(), 5)


@login_not_required
@require_safe
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
def plotly_script(request: HttpRequest) -> HttpResponse:
    """Serve Plotly from the installed package, since hospital networks block CDNs."""
    if "gzip" not in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(gzip.decompress(_plotly_gzipped()), "text/javascript")
    headers = {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return HttpResponse(_plotly_gzipped(), "text/javascript", headers=headers)


@login_not_required
@require_safe
def api_docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api_docs.html", {"schema": SchemaGenerator().get_schema(public=True)})


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body("not_found", "There is no such route."), status=404)
    return defaults.page_not_found(request, exception)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        message = "The request has too many parts or fields, or names a host that is not this service's."
        return JsonResponse(error_body("bad_request", message), status=400)
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body("server_error", "Something failed on our side. Try again later."), status=500)
    return defaults.server_error(request)
