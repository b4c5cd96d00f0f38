"""Time from a change in the database to an OPC UA subscriber. Run as ``python -m tests.benchmarks.opcua``."""

import asyncio
import gc
import logging
import os
import random
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from asyncua.sync import ThreadLoop

from shiftmon.site import environment
from tests.integrations.control_room import client_for, opcua_running

WEARERS = 200
PUBLISH_MS = 50
TARGET_MS = 250


def ward():
    """Return the shifts, and a supervisor's token."""
    from django.core.management import call_command
    from django.db import transaction
    from django.utils import timezone

    from apps.advisory.models import Outlook
    from apps.people.models import Team, Token
    from apps.people.tokens import token_issue
    from tests.support.ward import add_staff, add_wearer, start_shift

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        team, now = Team.objects.create(name="Theatres"), timezone.now()
        shifts = [start_shift(add_wearer(team, f"Wearer {n}", allows_connections=True)) for n in range(WEARERS)]
        state = {"updated_at": now, "last_sent_at": now, "kss": 3, "has_heart_data": True, "sleep_is_assumed": False}
        Outlook.objects.bulk_create(Outlook(shift=shift, **state) for shift in shifts)
        return shifts, token_issue(person=add_staff("supervisor", supervises=[team]), purpose=Token.Purpose.API)


class Arrivals:
    def __init__(self):
        self.times_s = {}

    def datachange_notification(self, node, value, _):
        self.times_s.setdefault((node.nodeid.Identifier, value), time.perf_counter())


async def subscribe(client, shifts, arrivals):
    await client.connect()
    paths = ("State", "Kss", "DataAge", "Alarm.Active")
    nodes = [client.get_node(f"ns=2;s=Wearer{shift.wearer_id}.{path}") for shift in shifts for path in paths]
    await (await client.create_subscription(PUBLISH_MS, arrivals)).subscribe_data_change(nodes)
    await asyncio.sleep(2)


def change_each(shifts):
    """Change each wearer once, over the minute in which the service renews them all. Return when each began."""
    from django.utils import timezone

    from apps.advisory.models import Outlook
    from tests.integrations.prompts import add_prompt

    began_s, gaps = {}, random.Random(1)
    for number, shift in enumerate(shifts):
        time.sleep(gaps.expovariate(WEARERS / 60))
        path, value = ("Kss", 4.5) if number % 2 else ("Alarm.Active", True)
        began_s[f"Wearer{shift.wearer_id}.{path}", value] = time.perf_counter()
        if number % 2:
            Outlook.objects.filter(shift=shift).update(kss=value, updated_at=timezone.now())
        else:
            add_prompt(shift)
    time.sleep(3)
    return began_s


def main():
    with tempfile.TemporaryDirectory() as name, ThreadLoop() as loop:
        folder = Path(name)
        os.environ["SHIFTMON_DATA_DIR"] = name
        for setting in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(setting, None)
        environment.django_start()
        logging.getLogger("asyncua").setLevel(logging.ERROR)
        from apps.integrations.opcua.certificates import Certificates

        (shifts, token), ours, arrivals = ward(), Certificates(folder / "client"), Arrivals()
        with opcua_running(folder) as server:
            shutil.copy(ours.own, server.folder / "trusted")
            client = loop.post(client_for(server, ours, "supervisor", token))
            loop.post(subscribe(client, shifts, arrivals))
            gc.freeze()  # so that this process's own pauses are not counted
            began_s = change_each(shifts)
            loop.post(client.disconnect())
    delays_ms = sorted(1000 * (arrivals.times_s[change] - at_s) for change, at_s in began_s.items())
    print(f"{len(delays_ms)} changes among {WEARERS} wearers, to a subscriber that asks every {PUBLISH_MS} ms")
    median, p95, worst = statistics.median(delays_ms), statistics.quantiles(delays_ms, n=20)[-1], delays_ms[-1]
    print(f"median {median:.0f} ms, 95th percentile {p95:.0f} ms, slowest {worst:.0f} ms (target {TARGET_MS} ms)")
    return int(worst > TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
