"""``shiftmon analyze``: read one recording and say what is in it, with no server or database."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from zoneinfo import ZoneInfo

from tqdm import tqdm

from shiftmon.cli.analyze_text import minutes_csv, summary_text
from shiftmon.cli.reading_options import add_reading_options, with_flag
from shiftmon.formats import FormatError, read
from shiftmon.physio import analyze


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="one recording's files, folder or archive")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--csv", type=Path, metavar="PATH", help="write the minutes as CSV")
    parser.add_argument("--html", type=Path, metavar="PATH", help="write a report that opens with no network")
    add_reading_options(parser).add_argument("--zone", type=_zone, help="of local times, as Europe/London; default UTC")


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a time zone such as Europe/London") from None


def run(arguments: argparse.Namespace) -> int:
    inputs = {path.resolve() for path in arguments.files}
    if clash := next((path for path in (arguments.csv, arguments.html) if path and path.resolve() in inputs), None):
        return _refuse(f"{clash} is the recording itself. Write the result to another file.")
    options = {name: getattr(arguments, name) for name in ("kind", "rate_hz", "zone", "unit", "date_order", "start")}
    zone = arguments.zone or UTC
    try:
        with _progress("Reading") as progress:
            recording = read(arguments.files, **options, progress=progress)
        with _progress("Analysing") as progress:
            analysis = analyze(recording, progress=progress)
        if arguments.csv:
            arguments.csv.write_text(minutes_csv(analysis, zone), encoding="utf-8", newline="")
        if arguments.html:
            from shiftmon.cli.analyze_report import report_html

            first, *others = arguments.files
            title = f"{first.name} and {len(others)} more" if others else first.name
            arguments.html.write_text(report_html(analysis, title, zone), encoding="utf-8", errors="replace")
    except FormatError as error:
        return _refuse(with_flag(str(error), error.field))
    except OSError as error:
        return _refuse(f"{error.filename or 'A file'} cannot be used: {error.strerror}.")
    except MemoryError:
        return _refuse("There is not enough memory for this recording. Split it into shorter pieces.")
    print(json.dumps(analysis.to_dict(), allow_nan=False) if arguments.json else summary_text(analysis, zone))
    return 0


def _refuse(message: str) -> int:
    print(f"shiftmon analyze: {message}", file=sys.stderr)
    return 2


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal, once the work has taken a second."""
    shape = "{desc} {percentage:3.0f}% {bar} {remaining}"
    with tqdm(desc=label, total=1000, delay=1, leave=False, disable=None, bar_format=shape) as bar:

        def advance(share: float) -> None:
            bar.update(max(0, int(share * 1000) - bar.n))

        yield advance
