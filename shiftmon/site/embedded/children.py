"""Start processes, keep them running, and end them all."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

PR_SET_PDEATHSIG = 1
RESTART_AFTER_S = 2
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def _die_with_parent() -> None:
    """On Linux, leave no orphan holding the port or the queues after a kill -9."""
    if _prctl:
        _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


@dataclass
class Child:
    name: str
    command: Sequence[str]
    stdin_text: str = ""  # for a secret, which anyone could read from a command line
    descriptors: Sequence[int] = ()

    def start(self) -> None:
        # A group of its own, so that Ctrl-C reaches only the parent, which then ends the children in order.
        self.process = subprocess.Popen(
            self.command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            process_group=0,
            preexec_fn=_die_with_parent,
        )
        self.started_s = time.monotonic()
        assert self.process.stdin
        with suppress(BrokenPipeError), self.process.stdin as stdin:
            stdin.write(self.stdin_text.encode())

    def restart_if_ended(self) -> None:
        if self.process.poll() is not None and time.monotonic() - self.started_s > RESTART_AFTER_S:
            print(f"The {self.name} ended with status {self.process.returncode}; starting it again.", file=sys.stderr)
            self.kill()
            self.start()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def children_stop(children: Sequence[Child], *, patience_s: float) -> None:
    """Work cut short is found again in the database at the next start."""
    for child in children:
        child.process.terminate()
    deadline_s = time.monotonic() + patience_s
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(deadline_s - time.monotonic(), 0))
        child.kill()
