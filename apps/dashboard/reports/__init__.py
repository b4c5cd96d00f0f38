"""A team's month in totals. Periods are calendar months, so no two overlap and none can be taken from another."""

from apps.dashboard.reports.answers import incidents, responses
from apps.dashboard.reports.sections import Month, Section
from apps.dashboard.reports.work import breaks, prompts, sleepiness

SECTIONS = {section.__name__: section for section in (sleepiness, breaks, prompts, responses, incidents)}

__all__ = ["SECTIONS", "Month", "Section"]
