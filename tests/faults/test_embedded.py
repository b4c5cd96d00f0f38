"""Faults under `shiftmon serve`. Each ends with every accepted upload processed and no text sent twice."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from tests.faults.disk import disk_full
from tests.faults.stack import family
from tests.needs import missing
from tests.recordings.sending import RR_FILE
from tests.support.servers import http, wait_for


def commands_of(pids):
    """Return the command of each of these processes that is still alive."""
    listing = ["ps", "-ww", "-o", "pid=,stat=,args=", "-p", ",".join(map(str, pids))]
    rows = (line.split(None, 2) for line in subprocess.run(listing, capture_output=True, text=True).stdout.splitlines())
    return {int(pid): command for pid, state, command in rows if not state.startswith("Z")}


def test_the_whole_service_is_killed_and_catches_up_within_a_minute(embedded):
    if sys.platform != "linux":
        missing("needs Linux, where children die with their parent")
    stack, texted = embedded.stack, embedded.wearer()
    wait_for(lambda: texted.text_states() == ["sent"])
    members = family(stack.processes["service"].pid)
    for _ in range(6):
        assert texted.send() == 202

    stack.kill("service")
    wait_for(lambda: not commands_of(members))
    # Whatever the kill caught, one upload is left as a worker would leave it in mid-task.
    stack.sql(
        """UPDATE recordings_upload SET status = 'queued', attempts = 1, claimed_until = datetime('now', '+20 seconds')
        WHERE id = %s""",
        texted.accepted[-1].hex,
    )
    embedded.wearer()
    stack.start("service")
    stack.wait_until_healthy()

    embedded.assert_nothing_lost_or_doubled(seconds=60)


def test_a_killed_web_server_and_broker_are_started_again(embedded):
    stack, wearer = embedded.stack, embedded.wearer()
    parts = commands_of(family(stack.processes["service"].pid))
    doomed = [pid for pid, command in parts.items() if "gunicorn" in command or "valkey" in command]
    assert len(doomed) >= 3

    for pid in doomed:
        with suppress(ProcessLookupError):  # a web worker ends by itself once its master is gone
            os.kill(pid, signal.SIGKILL)

    assert wait_for(wearer.send) == 202
    embedded.assert_nothing_lost_or_doubled()


def test_the_disk_fills_under_the_files_and_the_database(embedded):
    stack, wearer = embedded.stack, embedded.wearer()
    assert wearer.send() == 202
    wait_for(lambda: wearer.text_states() == ["sent"])
    small = {"files": {"file": ("rr.txt", RR_FILE)}, "headers": {"Authorization": f"Bearer {wearer.token}"}}
    raw = set(stack.folder.glob("files/uploads/*/*"))

    with disk_full(stack.processes["service"].pid):
        assert wearer.send() in (503, 507)
        # This file fits, and its row does not.
        assert http.post(f"{stack.url}/api/v1/uploads", **small, timeout=90).status_code == 503

    assert set(stack.folder.glob("files/uploads/*/*")) == raw
    assert wearer.send() == 202
    embedded.assert_nothing_lost_or_doubled()
