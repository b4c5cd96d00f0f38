from apps.advisory.reprocessing import reprocess
from apps.messaging.models import Message
from apps.shifts.services import shifts_advance
from tests.advisory.days import local, rested_start, wear
from tests.support.ward import add_strap


def test_reprocess_rebuilds_minutes_and_estimates_and_sends_nothing(clock, wearer):
    clock.set(local(12, 20))
    shift = rested_start(clock, wearer, "night", 12)
    wear(clock, add_strap(wearer), hours=1)
    minutes = wearer.minutes.order_by("start").values_list("start", "rmssd_ms", "root_rr")
    estimates = shift.estimates.order_by("start").values_list("start", "kss", "lightness")
    before, messages = (list(minutes), list(estimates)), Message.objects.count()
    wearer.minutes.update(rmssd_ms=1, root_rr=1)
    # The service was down all night, so the shift crossed two levels unprompted.
    clock.set(local(13, 10))
    shifts_advance()
    shift.estimates.update(kss=1, lightness=99)

    done = reprocess(since=local(1, 0))

    assert (done.uploads, done.shifts, done.problems) == (1, 1, [])
    assert list(minutes.all()) == before[0]
    assert list(estimates.all())[:60] == before[1][:60]
    assert shift.estimates.latest("start").kss > 6
    assert (Message.objects.count(), shift.prompts.count()) == (messages, 0)
