from datetime import UTC, datetime, timedelta

MONDAY = datetime(2026, 1, 12, 8, tzinfo=UTC)


def sweep():
    """Run what beat runs."""
    from shiftmon.site.celery import SWEEPS, app

    for task in SWEEPS:
        app.tasks[task]()


class Clock:
    def __init__(self, traveller):
        self.traveller = traveller

    @property
    def now(self):
        return datetime.now(UTC)

    def set(self, instant):
        self.traveller.move_to(instant.astimezone(UTC))

    def skip(self, **length):
        """Move on with no sweep."""
        self.set(self.now + timedelta(**length))

    def run(self, step_min=10, **length):
        """Move on in steps, sweeping at each."""
        until = self.now + timedelta(**length)
        sweep()
        while self.now < until:
            self.set(min(self.now + timedelta(minutes=step_min), until))
            sweep()
