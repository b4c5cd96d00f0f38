"""Register straps, hand them over and revoke their tokens."""

from datetime import UTC, datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.people.models import Person, Team
from apps.people.tokens import digest
from apps.recordings.models import Assignment, Device
from shiftmon.site.links import new_token

ALWAYS = datetime(1970, 1, 1, tzinfo=UTC)


@transaction.atomic
def device_register(*, team: Team, name: str) -> tuple[Device, str]:
    """Return the device and its token, which cannot be shown again."""
    if team.devices.filter(name=name).exists():
        raise ValidationError("The team already has a strap with this name.")
    device = Device.objects.create(team=team, name=name)
    return device, device_token_replace(device=device)


def device_token_replace(*, device: Device) -> str:
    secret = new_token()
    device.token_digest = digest(secret)
    device.save(update_fields=["token_digest"])
    return secret


def device_revoke(*, device: Device) -> None:
    device.token_digest = ""
    device.save(update_fields=["token_digest"])


@transaction.atomic
def device_hand_over(*, device: Device, wearer: Person | None, at: datetime | None = None) -> None:
    """Give the device to a wearer from a time, or with no wearer, take it back."""
    at = at or timezone.now()
    if wearer and not wearer.takes_part:
        raise ValidationError("This person is not taking part just now.")
    list(Device.objects.select_for_update(no_key=True).filter(pk=device.pk))
    # Going further back would give one person's heartbeats to another.
    taken = device.assignments.filter(Q(start__gt=at) | Q(end__gt=at)).exists()
    if taken or device.uploads.filter(end__gt=at, pieces__isnull=False, received_at__gt=at).exists():
        raise ValidationError("Someone had this strap after that time. Choose a later one.")
    device.assignments.filter(end=None).update(end=at)
    if wearer:
        Assignment.objects.create(device=device, wearer=wearer, start=at)


@transaction.atomic
def own_device(wearer: Person) -> Device:
    """Return the device that stands for what a wearer sends from their own browser."""
    device, created = Device.objects.get_or_create(owner=wearer, defaults={"name": "Own phone and files"})
    if created:
        Assignment.objects.create(device=device, wearer=wearer, start=ALWAYS)
    return device
