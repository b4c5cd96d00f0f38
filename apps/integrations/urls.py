from django.urls import path

from apps.integrations.api import ShiftBundleApi
from apps.integrations.webhooks import views

urlpatterns = [
    path("api/v1/shifts/<int:shift_id>/fhir", ShiftBundleApi.as_view(), name="api_fhir"),
    path("admin/webhooks", views.webhook_list, name="webhooks"),
    path("admin/webhooks/new", views.webhook_edit, name="webhook_new"),
    path("admin/webhooks/<int:webhook_id>", views.webhook_edit, name="webhook_edit"),
]
