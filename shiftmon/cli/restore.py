import argparse
import fcntl
import sys
from pathlib import Path

from django.db import OperationalError

from shiftmon.cli.options import add_data_dir, use_data_dir
from shiftmon.site import environment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The service must be stopped, and hold no people or teams."
    parser.add_argument("file", type=Path, help="a file from shiftmon backup")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    use_data_dir(arguments.data_dir)
    environment.django_start()
    from apps.privacy.backup import BackupError
    from apps.privacy.restore import backup_restore

    try:
        # The lock that `shiftmon serve` holds.
        with (environment.data_dir() / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            totals = backup_restore(arguments.file)
    except BlockingIOError:
        print("shiftmon: The service is running on this data folder. Stop it first.", file=sys.stderr)
        return 2
    except (BackupError, OperationalError, OSError) as error:
        print(f"shiftmon: {str(error).strip()}", file=sys.stderr)
        return 2
    print(f"Restored {totals.rows} rows and {totals.files} files. Everyone must sign in again.")
    return 0
