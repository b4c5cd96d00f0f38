from django import template

from apps.messaging.selectors import stall_cause

register = template.Library()
register.simple_tag(stall_cause)
