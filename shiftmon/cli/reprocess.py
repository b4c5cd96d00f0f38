import argparse
import sys
from datetime import UTC, date, datetime, time

from shiftmon.cli.options import add_data_dir, use_data_dir
from shiftmon.site import environment
from shiftmon.site.embedded.service import StartError, database_migrate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It sends nothing, leaves prompts as they were, and can run beside the service."
    parser.add_argument("--since", type=date.fromisoformat, default=date(1970, 1, 1), metavar="YYYY-MM-DD")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    use_data_dir(arguments.data_dir)
    environment.django_start()
    from apps.advisory.reprocessing import reprocess

    try:
        database_migrate()
    except StartError as error:
        print(f"shiftmon: {error}", file=sys.stderr)
        return 2
    done = reprocess(since=datetime.combine(arguments.since, time(), UTC))
    print(f"Rebuilt {done.uploads} uploads and {done.shifts} shifts.")
    for problem in done.problems:
        print(problem, file=sys.stderr)
    return 1 if done.problems else 0
