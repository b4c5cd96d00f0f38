from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from apps.people.audit import audit_change
from apps.people.models import Person
from apps.research.cohort import Cohort, require_researcher
from apps.research.exports import EXPORTS, csv_chunks, dictionary_csv, parquet_chunks

CSV = "text/csv; charset=utf-8"
FORMATS = {"csv": (CSV, csv_chunks), "parquet": ("application/vnd.apache.parquet", parquet_chunks)}


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(True, name) or ""}


def exports_page(request: HttpRequest) -> HttpResponse:
    require_researcher(request)
    return render(request, "research/exports.html", {"exports": EXPORTS, "cohort": Cohort()})


def dictionary(request: HttpRequest) -> HttpResponse:
    require_researcher(request)
    return HttpResponse(dictionary_csv(), content_type=CSV, headers=attachment("dictionary.csv"))


# A POST, since it writes to everyone's audit trail and a link could be followed by accident.
@require_POST
def download(request: HttpRequest, name: str, extension: str) -> StreamingHttpResponse:
    researcher = require_researcher(request)
    if name not in EXPORTS or extension not in FORMATS:
        raise Http404
    export, cohort, (content_type, chunks) = EXPORTS[name], Cohort(), FORMATS[extension]
    with transaction.atomic():
        for person in Person.objects.filter(pk__in=cohort.ids):
            action = f"Exported your {export.title.lower()} for research, without your name"
            audit_change(actor=researcher, subject=person, action=action)
    headers = attachment(f"{'simulated-' * cohort.is_simulated}{name}.{extension}")
    return StreamingHttpResponse(chunks(export, cohort), content_type=content_type, headers=headers)
