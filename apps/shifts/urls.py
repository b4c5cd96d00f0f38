from django.urls import path

from apps.shifts.api import ShiftListApi

urlpatterns = [path("api/v1/shifts", ShiftListApi.as_view(), name="api_shifts")]
