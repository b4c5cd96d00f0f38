"""The stored models. Researchers read and download them, and admins switch them."""

from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.people.access import require_admin, signed_in
from apps.people.audit import audit_look
from apps.research.cohort import require_researcher
from apps.research.models import StoredModel
from apps.research.runs import runs_withdraw
from apps.research.stored import model_switch
from apps.research.views.exports import attachment
from shiftmon.studies.report import ENOUGH_PEOPLE

MODELS_PER_PAGE = 20
USES = {"off": (False, False), "score": (True, False), "prompt": (True, True)}


def models_page(request: HttpRequest) -> HttpResponse:
    if not signed_in(request).is_admin:
        require_researcher(request)
    runs_withdraw()
    models = StoredModel.objects.select_related("run", "switched_by").defer("content", "run__report")
    page = Paginator(models, MODELS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "research/models.html", {"page": page, "enough_people": ENOUGH_PEOPLE})


@require_POST
def switch(request: HttpRequest, model_id: int) -> HttpResponse:
    admin = require_admin(request)
    if request.POST.get("use") not in USES:
        raise BadRequest
    is_on, may_prompt = USES[request.POST["use"]]
    try:
        model_switch(model=get_object_or_404(StoredModel, pk=model_id), is_on=is_on, may_prompt=may_prompt, by=admin)
    except ValidationError as error:
        messages.error(request, error.message)
    else:
        messages.success(request, "Saved.")
    return redirect("research_models")


def download(request: HttpRequest, model_id: int) -> HttpResponse:
    researcher = require_researcher(request)
    runs_withdraw()
    model = get_object_or_404(StoredModel, pk=model_id)
    people = model.run.people.values_list("pk", flat=True)
    audit_look(actor=researcher, subject_ids=people, action="Downloaded a model trained partly on your data")
    name = f"{'simulated-' * model.simulated}model-{model.version}.json"
    return HttpResponse(model.content, content_type="application/json", headers=attachment(name))
