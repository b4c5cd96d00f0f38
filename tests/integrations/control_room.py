"""`shiftmon opcua` in a process of its own, and real asyncua clients for it."""

import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.sync import SyncNode

from tests.support.servers import environment, free_port, wait_for

ACKNOWLEDGE = ua.NodeId(9111)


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


class Room:
    """A connected control room."""

    def __init__(self, loop, client):
        self.run, self.loop, self.client = loop.post, loop, client

    def node(self, name):
        return SyncNode(self.loop, self.client.get_node(f"ns=2;s={name}"))

    def listed(self):
        return sorted(child.DisplayName.Text for child in self.node("Wearers").get_children_descriptions())

    def read(self, wearer, path):
        """Return the value, or the name of its bad status."""
        data = self.node(f"Wearer{wearer.pk}.{path}").read_data_value(raise_on_bad_status=False)
        return data.Value.Value if data.StatusCode.is_good() else data.StatusCode.name

    def sees(self, wearer, path, value):
        wait_for(lambda: self.read(wearer, path) == value, 30)

    def acknowledge(self, wearer, comment, event_id=None):
        event_id = event_id or self.read(wearer, "Alarm.EventId")
        self.node(f"Wearer{wearer.pk}.Alarm").call_method(ACKNOWLEDGE, event_id, ua.LocalizedText(comment))


@contextmanager
def connected(loop, client):
    def connect():
        # The server learns of a new token within a second.
        with suppress(ua.uaerrors.BadUserAccessDenied):
            loop.post(client.connect())
            return True

    wait_for(connect, 30)
    try:
        yield Room(loop, client)
    finally:
        loop.post(client.disconnect())
