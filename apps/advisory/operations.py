from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from apps.advisory.models import Prompt
from apps.advisory.prompting import advise_before_operation
from apps.advisory.selectors import shift_curves
from apps.shifts.models import Shift
from apps.shifts.periods import operation_start


@transaction.atomic
def operation_mark(*, shift: Shift, expected: timedelta) -> Prompt | None:
    """Mark an operation, and return any advice to take a break first.

    It is marked either way, so that a surgeon who pockets the phone unread is still left in peace.
    """
    operation_start(shift=shift, expected=expected)
    return advise_before_operation(shift_curves(shift, timezone.now()))
