from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from apps.advisory.models import Estimate, Prompt
from apps.people.access import Detail
from apps.shifts.api import SHIFT_ERRORS, ShiftRowsApi
from apps.shifts.models import Shift

# The heart term is a heart trace, and can be worked out from the others.
TRACE_FIELDS = ("heart_lightness", "clock_lightness", "time_lightness", "hue_deg", "saturation")


class EstimateSerializer(serializers.ModelSerializer):
    class Meta:
        model = Estimate
        exclude = ("id", "shift", "made_at", "live_kss", "live_chromatic_kss", "live_forecast_kss")

    def to_representation(self, instance: Estimate) -> dict[str, Any]:
        values = super().to_representation(instance)
        return values if Detail.TRACES in self.context["view"].shown else values | dict.fromkeys(TRACE_FIELDS)


class PromptSerializer(serializers.ModelSerializer):
    created = serializers.DateTimeField(source="created_at")

    class Meta:
        model = Prompt
        fields = ("id", "created", "kind", "level", "state", "reason", "source", "kss", "model_version")


@extend_schema(summary="List a shift's estimates", responses={200: EstimateSerializer, **SHIFT_ERRORS})
class EstimateListApi(ShiftRowsApi):
    """One a minute. The index's terms, hue and saturation are null unless the wearer shares their traces."""

    serializer_class = EstimateSerializer
    also = (Detail.TRACES,)

    def rows(self, shift: Shift) -> QuerySet[Estimate]:
        return shift.estimates.all()


@extend_schema(summary="List a shift's prompts", responses={200: PromptSerializer, **SHIFT_ERRORS})
class PromptListApi(ShiftRowsApi):
    """Each piece of advice, why it was given and what came of it."""

    serializer_class = PromptSerializer
    ordering = "id"

    def rows(self, shift: Shift) -> QuerySet[Prompt]:
        return shift.prompts.all()
