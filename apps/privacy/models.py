from django.db import models
from django.utils import timezone

from apps.people.models import Person


class Erasure(models.Model):
    """A person waiting to be erased. The row goes when they do."""

    person = models.OneToOneField(Person, models.CASCADE, primary_key=True, related_name="erasure")
    requested_at = models.DateTimeField(default=timezone.now)
    queued_until = models.DateTimeField(default=timezone.now)  # until then the sweep leaves it alone

    def __str__(self) -> str:
        return f"Erasure {self.pk}"


class Purge(models.Model):
    """The daily deletion of what is past its retention period. There is one row."""

    queued_until = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Purge {self.pk}"
