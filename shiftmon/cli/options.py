"""Options that several commands share."""

import argparse
import os
from pathlib import Path

from shiftmon.site import environment


def add_data_dir(parser: argparse.ArgumentParser, default: str = environment.DEFAULT_DATA_DIR) -> None:
    help_text = f"where the database and uploads are kept (default: SHIFTMON_DATA_DIR, or {default})"
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help=help_text)


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="default: 8000")


def use_data_dir(folder: Path | None) -> None:
    """Call this before Django starts. Child processes inherit the choice."""
    chosen = folder or os.environ.get("SHIFTMON_DATA_DIR", environment.DEFAULT_DATA_DIR)
    os.environ["SHIFTMON_DATA_DIR"] = str(Path(chosen).resolve())
