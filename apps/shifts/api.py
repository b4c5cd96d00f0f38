from abc import abstractmethod

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from apps.people.access import Detail, listed_for, look_at, signed_in
from apps.shifts.models import Shift
from apps.shifts.selectors import shift_listed
from shiftmon.site.api import errors

SHIFT_ERRORS = errors(e403="The wearer does not share this with the caller", e404="No such shift")


class ShiftSerializer(serializers.ModelSerializer):
    wearer = serializers.CharField(source="wearer.name")
    team = serializers.CharField(source="team.name")

    class Meta:
        model = Shift
        fields = ("id", "wearer", "team", "kind", "planned_start", "planned_end", "started_at", "ended_at")


@extend_schema(summary="List shifts", responses={200: ShiftSerializer, **errors(e404="No such page")})
class ShiftListApi(generics.ListAPIView):
    """The shifts that the caller may see, the last added first."""

    serializer_class = ShiftSerializer
    ordering = "-id"

    def get_queryset(self) -> QuerySet[Shift]:
        return Shift.objects.filter(listed_for(signed_in(self.request))).select_related("wearer", "team")


class ShiftRowsApi(generics.ListAPIView):
    """The base of each route that lists one kind of a shift's data."""

    need = Detail.STATE
    also: tuple[Detail, ...] = ()
    ordering = "start"

    @abstractmethod
    def rows(self, shift: Shift) -> QuerySet: ...

    def get_queryset(self) -> QuerySet:
        viewer = signed_in(self.request)
        shift = shift_listed(viewer=viewer, shift_id=self.kwargs["shift_id"])
        self.shown = look_at(viewer, shift, need=self.need, also=self.also)
        return self.rows(shift)
