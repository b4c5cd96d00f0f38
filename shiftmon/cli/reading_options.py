"""The options that settle what a file does not say, shared by ``analyze`` and ``upload``."""

import argparse
from datetime import datetime
from typing import get_args

from shiftmon.formats import FormatError
from shiftmon.formats.dates import parse_datetime
from shiftmon.recording import Kind

_FLAGS = {"kind": "--kind", "rate_hz": "--rate", "unit": "--unit", "date_order": "--date-order", "start": "--start"}


def add_reading_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("for a file that does not say")
    group.add_argument("--kind", choices=get_args(Kind), help="the signal")
    group.add_argument("--rate", dest="rate_hz", type=float, metavar="HZ", help="samples a second")
    group.add_argument("--unit", help="such as mV, uV, ms, s, mg, g or C")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="for dates such as 01/02/2026")
    group.add_argument("--start", type=_start, metavar="TIME", help="of the first sample, as 2026-03-01T08:00+01:00")
    return group


def _start(text: str) -> datetime:
    try:
        start = parse_datetime(text)
    except FormatError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not 1971 <= start.year <= 2200:
        raise argparse.ArgumentTypeError("this is not a believable date")
    return start


def with_flag(message: str, field: str | None) -> str:
    """Add the option that settles a refusal, if there is one."""
    return f"{message} (option {_FLAGS[field]})" if field in _FLAGS else message
