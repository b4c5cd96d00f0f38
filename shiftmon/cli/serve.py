import argparse
import math
import os
import shlex
import sys

from shiftmon.cli.options import add_data_dir, add_port, use_data_dir
from shiftmon.site.embedded.service import StartError, service_running


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: loopback only)")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    use_data_dir(arguments.data_dir)
    try:
        with service_running(host=arguments.host, port=arguments.port) as service:
            if service.wait_until_healthy():
                _greet()
            service.keep_running(math.inf)
    except StartError as error:
        print(f"shiftmon: {error}", file=sys.stderr)
        return 2
    return 0


def _greet() -> None:
    from apps.people.models import Person

    print(f"shiftmon is running at {os.environ['SHIFTMON_PUBLIC_URL']}. Stop it with Ctrl-C.", flush=True)
    if not Person.objects.filter(is_admin=True).exists():
        command = f"shiftmon create-admin USERNAME --data-dir {shlex.quote(os.environ['SHIFTMON_DATA_DIR'])}"
        print(f"There is no admin yet. In another terminal, run:\n  {command}", flush=True)
