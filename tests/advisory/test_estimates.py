from apps.advisory.estimates import shift_redraw
from apps.advisory.models import Estimate
from apps.shifts.models import Shift
from tests.support.ward import start_shift


def test_a_shift_deleted_before_its_turn_is_passed_over(clock, wearer):
    shift = start_shift(wearer, hours_ago=1)
    shift_redraw(shift)
    assert Estimate.objects.exists()
    Shift.objects.filter(pk=shift.pk).delete()

    shift_redraw(shift)

    assert not Estimate.objects.exists()
