"""Real servers on loopback, each started for a test and ended by it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import requests

from tests.needs import missing

http = requests.Session()
http.trust_env = False


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(look, seconds=90):
    """Return the first true value. The limit only stops a hang; it measures nothing."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(requests.ConnectionError):
            if found := look():
                return found
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)


class Postgres:
    def __init__(self):
        found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
        initdb = next(filter(None, found), None) or missing("needs PostgreSQL's initdb")
        self.bin, self.port = Path(initdb).resolve().parent, free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="shiftmon-postgres-"))
        self.user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--username", "shiftmon", "--auth", "trust", "--encoding", "UTF8", "--no-sync")

    def _run(self, program, *arguments):
        command = [self.bin / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--mode", "immediate")

    def new_database(self):
        """Return the URL of an empty database."""
        name, server = f"db_{uuid.uuid4().hex}", f"postgresql://shiftmon@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"


@contextmanager
def postgres_running():
    server = Postgres()
    try:
        server.start()
        yield server
    finally:
        with suppress(subprocess.CalledProcessError):
            server.stop()
        shutil.rmtree(server.folder)


@pytest.fixture(scope="session")
def postgres():
    with postgres_running() as server:
        yield server


def environment(**extra):
    ours = ("SHIFTMON_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | extra


def shiftmon(*arguments, stdin="", **extra_environment):
    command = [sys.executable, "-m", "shiftmon", *map(str, arguments)]
    env = environment(**extra_environment)
    return subprocess.run(command, input=stdin, env=env, capture_output=True, text=True, timeout=120, check=False)


@contextmanager
def embedded(command, folder, **extra_environment):
    """Run `shiftmon serve` or `demo`, and give its process, with `url` set, once it is healthy."""
    port = free_port()
    arguments = [sys.executable, "-m", "shiftmon", command, "--port", str(port), "--data-dir", folder]
    process = subprocess.Popen(arguments, env=environment(**extra_environment))
    process.url = f"http://127.0.0.1:{port}"
    try:
        wait_for(lambda: process.poll() is not None or http.get(f"{process.url}/healthz", timeout=60).ok)
        assert process.poll() is None, "it did not start"
        yield process
    finally:
        process.send_signal(signal.SIGTERM)
        process.wait(30)
