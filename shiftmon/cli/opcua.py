import argparse
import asyncio
import logging
import signal
import sys
from collections.abc import Coroutine
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from shiftmon.cli.options import add_data_dir, use_data_dir
from shiftmon.site import environment
from shiftmon.site.embedded.service import StartError, database_migrate

Job = Coroutine[Any, Any, None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it beside the service, on the same data folder or database."
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, default=4840, metavar="N", help="default: 4840")
    parser.add_argument("--team", action="append", metavar="NAME", help="a team to serve; repeat it (default: all)")
    parser.add_argument("--gateway", type=Path, metavar="FILE", help="take in the nodes that this TOML file lists")
    parser.add_argument("--no-server", action="store_true", help="be only the gateway")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    try:
        if find_spec("asyncua") is None:
            raise StartError("OPC UA needs the opcua extra. Install it with: pip install 'shiftmon[opcua]'")
        if arguments.no_server and not arguments.gateway:
            raise StartError("With --no-server, give --gateway FILE.")
        if not 0 < arguments.port < 2**16:
            raise StartError("The port must be from 1 to 65535.")
        use_data_dir(arguments.data_dir)
        environment.django_start()
        database_migrate()
        # asyncua logs whole values and long traces. What an operator needs is logged by our own modules.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        asyncio.run(_until_stopped(_jobs(arguments)))
    except StartError as error:
        print(f"shiftmon: {error}", file=sys.stderr)
        return 2
    return 0


def _jobs(arguments: argparse.Namespace) -> list[Job]:
    from apps.integrations.opcua.certificates import Certificates
    from apps.integrations.opcua.gateway import Gateway
    from apps.integrations.opcua.server import WardServer
    from apps.integrations.opcua.sources import sources_read

    try:
        sources = sources_read(arguments.gateway) if arguments.gateway else []
        teams = {} if arguments.no_server else _teams(arguments.team)
        certificates = Certificates(environment.data_dir() / "opcua")
    except (ValueError, OSError) as error:
        raise StartError(str(error)) from None
    print(f"Our certificate is {certificates.own}", flush=True)
    for source in sources:
        print(f"Following {len(source.feeds)} node(s) on {source.url}", flush=True)
    jobs = [Gateway(source, certificates).run() for source in sources]
    host = f"[{arguments.host}]" if ":" in arguments.host else arguments.host
    url = f"opc.tcp://{host}:{arguments.port}"
    ready = (
        f"Serving {', '.join(teams)} at {url}\n"
        f"A client needs its certificate in {certificates.trusted}, and the user name and API token of someone who "
        "supervises every team served."
    )

    async def serve() -> None:
        server = WardServer(url=url, team_ids=list(teams.values()), certificates=certificates)
        try:
            await server.serve(on_ready=lambda: print(ready, flush=True))
        except OSError as error:
            raise StartError(f"Cannot listen on {url}: {error.strerror}. Choose another --host or --port.") from None

    return [*jobs, serve()] if teams else jobs


def _teams(names: list[str] | None) -> dict[str, int]:
    from apps.people.models import Team

    known = dict(Team.objects.values_list("name", "pk"))
    if not known:
        raise StartError(f"The service in {environment.data_dir()} has no team. Check --data-dir or DATABASE_URL.")
    if unknown := set(names or ()) - set(known):
        raise StartError(f"There is no team called {min(unknown)}. The teams are: {', '.join(known)}.")
    return {name: known[name] for name in names or known}


async def _until_stopped(jobs: list[Job]) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    tasks = [asyncio.create_task(job) for job in (*jobs, stop.wait())]
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    for task in tasks:
        with suppress(asyncio.CancelledError):
            task.result()
