"""Find the check-ins and reminders that are due."""

from collections import defaultdict
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from apps.messaging.models import Message
from apps.people.models import Team, TeamSettings
from apps.people.services import person_lock
from apps.shifts.models import Operation, Shift, Sleep
from apps.shifts.selectors import SAME_END
from apps.surveys.models import KSS_KINDS, CheckIn
from apps.surveys.services import LINK_LIFE, check_in_ask, check_in_remind

REMIND_AFTER = timedelta(minutes=20)
# A periodic check-in this close to another is left out.
TOO_CLOSE = timedelta(minutes=45)
SHORTEST_RATED_OPERATION = timedelta(minutes=10)
# Everyone's shift may begin at once, and prompts must not wait for all their check-ins.
MOST_PER_SWEEP = 100
Kind = CheckIn.Kind
Asked = tuple[str, datetime, datetime]  # kind, due, created
ASKED_FIELDS = ("kind", "due_at", "created_at")


def check_ins_advance() -> None:
    now = timezone.now()
    shifts = Shift.objects.monitored().filter(Q(ended_at=None) | Q(ended_at__gt=now - LINK_LIFE))
    asked: dict[int, list[Asked]] = defaultdict(list)
    rows = CheckIn.objects.filter(shift__in=shifts, kind__in=KSS_KINDS).order_by()
    for shift_id, kind, due_at, created_at in rows.values_list("shift_id", *ASKED_FIELDS):
        asked[shift_id].append((kind, due_at, created_at))
    current = list(shifts)
    teams = Team.objects.in_bulk({shift.team_id for shift in current})
    for shift in current:
        shift.team = teams[shift.team_id]
    due = [shift for shift in current if _due(shift, asked[shift.pk], now)]
    undisturbed = _undisturbed_wearers(now) if due else set()
    for shift in [shift for shift in due if shift.wearer_id not in undisturbed][:MOST_PER_SWEEP]:
        _ask_due(shift, now)
    _ask_about_workload([team for team in teams.values() if team.settings.ask_workload], now)
    _remind(now)


def _undisturbed_wearers(now: datetime) -> set[int]:
    under_way = {"shift__in": Shift.objects.running(), "start__lte": now, "end__gt": now}
    periods = (model.objects.filter(**under_way) for model in (Sleep, Operation))
    return {wearer_id for rows in periods for wearer_id in rows.values_list("shift__wearer_id", flat=True)}


def _due(shift: Shift, asked: list[Asked], now: datetime) -> tuple[str, datetime] | None:
    """Return the latest check-in that is due. Those missed in sleep, theatre or an outage are not made up."""
    if now >= shift.end and not any(kind == Kind.END and due > shift.end - SAME_END for kind, due, _ in asked):
        return Kind.END, shift.end
    if shift.ended_at:
        return None
    if not any(kind in (Kind.START, Kind.END) for kind, _, _ in asked):
        return Kind.START, shift.start
    interval = timedelta(minutes=shift.team.settings.check_in_interval_min)
    due_at = shift.start + (now - shift.start) // interval * interval
    last_asked_at = max(created for _, _, created in asked)
    if last_asked_at > due_at - TOO_CLOSE or timedelta() <= shift.end - now < TOO_CLOSE:
        return None
    return Kind.PERIODIC, due_at


@transaction.atomic
def _ask_due(shift: Shift, now: datetime) -> None:
    # Decided again under the lock, since another worker may be sweeping too.
    person_lock(shift.wearer_id)
    due = _due(shift, list(shift.check_ins.filter(kind__in=KSS_KINDS).values_list(*ASKED_FIELDS)), now)
    if due is None:
        return
    kind, due_at = due
    check_in_ask(shift=shift, kind=kind, due_at=due_at, by_text=True)
    if kind != Kind.PERIODIC:
        for extra in _offered_at_each_end(shift.team.settings):
            check_in_ask(shift=shift, kind=extra, due_at=due_at, by_text=False)


def _offered_at_each_end(settings: TeamSettings) -> list[str]:
    switches = {Kind.REACTION: settings.ask_reaction_test, Kind.FATIGUE_SCALE: settings.ask_fatigue_scale}
    return [kind for kind, is_on in switches.items() if is_on]


def _ask_about_workload(teams: list[Team], now: datetime) -> None:
    asked = CheckIn.objects.filter(shift=OuterRef("shift"), kind=Kind.WORKLOAD, due_at=OuterRef("end"))
    shifts = Shift.objects.monitored().filter(team__in=teams)
    for operation in Operation.objects.filter(~Exists(asked), shift__in=shifts, end__range=(now - LINK_LIFE, now)):
        if operation.end - operation.start >= SHORTEST_RATED_OPERATION:
            check_in_ask(shift=operation.shift, kind=Kind.WORKLOAD, due_at=operation.end, by_text=True)


def _remind(now: datetime) -> None:
    awaiting = CheckIn.objects.filter(awaits_reminder=True)
    awaiting.filter(expires_at__lte=now).update(awaits_reminder=False)
    for check_in in awaiting.filter(text__sent_at__lte=now - REMIND_AFTER).exclude(text__state=Message.State.FAILED):
        check_in_remind(check_in=check_in)
