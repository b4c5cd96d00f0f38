"""Find the header and the first row of data among a file's opening lines."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import zip_longest
from pathlib import Path

from shiftmon.formats import numbers, text
from shiftmon.formats.errors import NoSignalError
from shiftmon.formats.sources import first_bytes
from shiftmon.formats.tables.columns import Column, column_named
from shiftmon.formats.units import unit_named
from shiftmon.recording import Kind

HEAD_LINES = 1200
_STAMP = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|^\d{8}T\d{6}")


@dataclass
class Layout:
    encoding: str
    delimiter: str
    banner: list[str]  # the lines above the data, header included
    columns: list[Column]
    rows: list[list[str]]  # the first rows of data
    lines: list[int]  # the line of each, counted from 1
    # What a banner says.
    kind: Kind | None = None
    rate_hz: float | None = None
    unit: str | None = None
    start: datetime | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    zero_level: float = 0.0
    zeros_are_missing: bool = False

    def cells(self, column: Column) -> list[str]:
        """Return the column's filled cells in the first rows."""
        return [row[column.place] for row in self.rows if column.place < len(row) and row[column.place]]

    def rename(self, names: list[str]) -> None:
        self.columns = [column_named(place, name) for place, name in enumerate(names)]


def is_stamp(cell: str) -> bool:
    return bool(_STAMP.search(cell))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numeric = sum(numbers.is_number(cell) for cell in filled)
    if not numeric or filled[0].startswith("#"):
        return False
    return numbers.is_number(filled[0]) or is_stamp(filled[0]) or numeric > len(filled) / 2 or numeric > 1


def layout_of(path: Path) -> Layout:
    head = first_bytes(path, text.HEAD_BYTES)
    lines = text.decode_head(head).split("\n")
    lines = (lines[:-1] if len(head) == text.HEAD_BYTES else lines)[:HEAD_LINES]
    if not any(line.strip() for line in lines):
        raise NoSignalError("It is empty." if len(head) < text.HEAD_BYTES else "Put each sample on a line of its own.")
    delimiter = text.delimiter_of(lines[:300])
    # Line by line, so that a stray quotation mark in a title cannot swallow the data.
    rows = [
        (line, cells) for line, each in enumerate(lines, 1) for _, cells in text.split_rows(each, delimiter) if cells
    ]
    names, first = _header(rows)
    data = rows[first:]
    if not names:
        widths = Counter(len(cells) for _, cells in data)
        names = [("", "")] * max(widths, key=lambda width: (widths[width], width))
    columns = [column_named(place, name, unit) for place, (name, unit) in enumerate(names)]
    banner = lines[: data[0][0] - 1]
    return Layout(text.encoding_of(head), delimiter, banner, columns, [row for _, row in data], [n for n, _ in data])


def _header(rows: list[tuple[int, list[str]]]) -> tuple[list[tuple[str, str]], int]:
    """Return each column's name and any unit under it, and the place of the first row of data."""
    cells = [row for _, row in rows]
    is_data = [_is_data(row) for row in cells]
    for place, row in enumerate(cells[:100]):
        if is_data[place] or not any(column_named(0, name).kind for name in row[:200]):
            continue
        below = cells[place + 1] if place + 1 < len(cells) else []
        has_units = bool(below) and not is_data[place + 1] and any(unit_named(cell.strip("[]()")) for cell in below)
        first = place + 1 + has_units
        if _mostly_numbers(cells[first : first + 20], len(row)):
            units = [cell.strip("[]()") for cell in below] if has_units else []
            return list(zip_longest([row[0].lstrip("# "), *row[1:]], units, fillvalue="")), first
    for first in range(len(cells)):
        if is_data[first] and sum(is_data[first : first + 6]) > 0.6 * len(is_data[first : first + 6]):
            above = cells[first - 1] if first else []
            is_header = len(above) >= len(cells[first]) and not above[0].startswith("#")
            return [(name, "") for name in above] if is_header else [], first
    raise NoSignalError("It has no rows of numbers.")


def _mostly_numbers(rows: list[list[str]], header_width: int) -> bool:
    """Return whether these rows are the data under a header, and not a header under a title."""
    if not rows or (len(rows[0]) > header_width and not _is_data(rows[0])):
        return False
    if any(column_named(0, name).kind for name in rows[0][:200]) and not _is_data(rows[0]):
        return False
    has_number = [any(map(numbers.is_number, row)) for row in rows]
    opens_well = has_number[0] or all(cell.lower() in numbers.MISSING or is_stamp(cell) for cell in rows[0])
    return opens_well and sum(has_number) >= len(rows) / 2 and (header_width > 1 or len(rows[-1]) == 1)
