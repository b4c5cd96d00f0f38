"""Lets the ward board, which lies below this app, show a control room's replies."""

from django import template
from django.db.models import QuerySet
from django.utils import timezone

from apps.dashboard.board import SOON
from apps.integrations.models import Acknowledgement
from apps.people.models import Team

register = template.Library()


@register.simple_tag
def recent_acknowledgements(team: Team) -> QuerySet[Acknowledgement]:
    recent = Acknowledgement.objects.filter(shift__in=team.shifts.running().monitored(), at__gte=timezone.now() - SOON)
    return recent.select_related("shift__wearer", "by").order_by("at")
