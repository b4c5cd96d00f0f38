"""`shiftmon opcua` in a process of its own, and real asyncua clients for it."""

import signal
import subprocess
import sys
from contextlib import contextmanager

from asyncua import Client
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from tests.support.servers import environment, free_port


@contextmanager
def opcua_running(folder, *options, **extra_environment):
    """Give the process, with `url` and `folder` set, once it is listening."""
    port = free_port()
    command = [sys.executable, "-m", "shiftmon", "opcua", "--port", str(port), "--data-dir", folder, *options]
    with subprocess.Popen(command, env=environment(**extra_environment), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("Serving") for line in process.stdout), "it did not start"
            process.url, process.folder = f"opc.tcp://127.0.0.1:{port}", folder / "opcua"
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0


async def client_for(server, certificates, username=None, token=None, **security):
    """With no certificates, the client asks for a plain connection."""
    client = Client(server.url, timeout=60, watchdog_intervall=60)
    if certificates:
        client.application_uri = certificates.application_uri
        theirs = server.folder / "shiftmon.der"
        await client.set_security(
            SecurityPolicyBasic256Sha256, certificates.own, certificates.key, server_certificate=theirs, **security
        )
    if username:
        client.set_user(username)
        client.set_password(token)
    return client
