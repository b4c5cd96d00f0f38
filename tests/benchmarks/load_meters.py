"""What a running stack uses: processor time by part, and storage."""

import os
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tests.faults.stack import family

PARTS = {"gunicorn": "web", "uploads@": "uploads", "advice@": "advice", "postgres": "database"}
PER_MINUTE_TABLES = ("recordings_minute", "recordings_block", "advisory_estimate")


def cpu_seconds(stack):
    """Return the time used so far by each part, by the sender, and by the whole machine."""
    roots = [process.pid for process in stack.processes.values()]
    if postgres := getattr(stack, "postgres", None):
        roots.append(int((postgres.folder / "data/postmaster.pid").read_text().split()[0]))
    used, tick_s = Counter(sender=time.process_time()), 1 / os.sysconf("SC_CLK_TCK")
    for pid in family(*roots):
        with suppress(OSError):
            command, stat = (Path(f"/proc/{pid}/{name}").read_text() for name in ("cmdline", "stat"))
            part = next((part for mark, part in PARTS.items() if mark in command), "other")
            # Its own user and system time, and those of its children that have ended.
            used[part] += sum(map(int, stat.rpartition(")")[2].split()[11:15])) * tick_s
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    used["machine"] = (user + nice + system) * tick_s
    return used


def stored_bytes(stack):
    """Return the bytes of one wearer's minute: as files, as their rows, and as the records that outlast them."""
    files = stack.folder / "files"
    uploads = len(list(files.glob("uploads/*/*")))
    found = {"files": sum(path.stat().st_blocks * 512 for path in files.glob("*/*/*")) / uploads}
    if hasattr(stack, "postgres"):

        def row_bytes(table, per):
            return stack.sql(f"SELECT pg_total_relation_size('{table}') / count(*) FROM {per}")[0][0]

        found["their rows"] = sum(row_bytes(table, table) for table in ("recordings_upload", "recordings_piece"))
        found["records"] = sum(row_bytes(table, "recordings_minute") for table in PER_MINUTE_TABLES)
    return found
