from datetime import datetime

from apps.advisory.curves import Curves
from apps.advisory.models import Outlook
from apps.shifts.models import Shift


def shift_curves(shift: Shift, now: datetime) -> Curves:
    baseline = Outlook.objects.filter(shift=shift).values_list("baseline_root_rr", flat=True).first()
    return Curves(shift, now, baseline_root_rr=baseline)
