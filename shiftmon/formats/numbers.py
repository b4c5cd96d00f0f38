"""Numbers as people spell them."""

import math
import re
from collections.abc import Iterable

from shiftmon.formats.errors import FormatError, quoted

MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—", ".", "?")
PADDING = "[ \t\u00a0\u2009\u202f\u200b'’]"  # around a number, or between its thousands
PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*")


def _tidy(text: str) -> str:
    return re.sub(PADDING, "", text).replace("−", "-")


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?[0-9][0-9.,]{0,40}([eE][-+]?[0-9]+)?", _tidy(text)))


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """Return "." or "," if a column's numbers show which is the decimal mark; 1,234 alone does not."""
    doubtful_mark, has_hundreds, has_ungrouped = None, False, False
    for text in filter(is_number, map(_tidy, texts)):
        marks = re.findall("[.,]", text)
        if not marks:
            digits = len(text.lstrip("+-"))
            has_hundreds, has_ungrouped = has_hundreds or digits == 3, has_ungrouped or digits > 3
        elif not _THOUSANDS.fullmatch(text):
            return marks[-1]
        elif len(marks) > 1:
            return other_mark(marks[0])
        else:
            doubtful_mark = marks[0]
    if doubtful_mark and has_ungrouped:
        return doubtful_mark
    # Among whole numbers such as 987, 1,012 is a thousand and twelve.
    return other_mark(doubtful_mark) if doubtful_mark and has_hundreds else None


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    """Read a number, or NaN for a blank, NA and the like. Take ``decimal_mark`` from ``decimal_mark_of``."""
    if text.strip().lower() in MISSING:
        return math.nan
    tidy = _tidy(text)
    mark = decimal_mark_of([tidy]) or decimal_mark
    if mark is None and "," in tidy and is_number(tidy):
        raise FormatError(f"The comma in {quoted(text)} could mark decimals or thousands. Use a point, or no mark.")
    tidy = tidy.replace(other_mark(mark or "."), "").replace(",", ".")
    if not re.match(PLAIN, tidy) or math.isinf(float(tidy)):
        raise FormatError(f"{quoted(text)} is not a number.")
    return float(tidy)
