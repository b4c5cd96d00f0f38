import argparse
import sys
from pathlib import Path

from django.db import OperationalError

from shiftmon.cli.options import add_data_dir, use_data_dir
from shiftmon.site import environment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It can run beside the service. The file holds health data and is not encrypted."
    parser.add_argument("file", type=Path, help="the zip file to write")
    parser.add_argument("--without-files", action="store_true", help="save the database alone")
    parser.add_argument("--replace", action="store_true", help="replace the file if it exists")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    use_data_dir(arguments.data_dir)
    environment.django_start()
    from apps.privacy.backup import BackupError, backup_write

    try:
        if arguments.file.exists() and not (arguments.replace and arguments.file.is_file()):
            raise BackupError(f"{arguments.file} already exists. Choose another name, or --replace a file.")
        totals = backup_write(arguments.file, with_files=not arguments.without_files)
    except (BackupError, OperationalError) as error:
        print(f"shiftmon: {str(error).strip()}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"shiftmon: No backup was written to {arguments.file}: {error.strerror}.", file=sys.stderr)
        return 2
    print(f"Saved {totals.rows} rows and {totals.files} files to {arguments.file}.")
    return 0
