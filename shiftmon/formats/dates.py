"""Dates and times as people spell them. What could be read two ways is refused."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone

from shiftmon.formats.errors import FormatError, quoted

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|at|t|[年月日]")
_CLOCK = re.compile(
    r"(?i)(?<![\d:])(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?|(?=\s*[ap]))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<utc>Z|UTC|GMT)?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?$"
)
_COMPACT = re.compile(r"^(\d{4}-?\d\d-?\d\d)[T _]?(\d\d)[-.]?(\d\d)[-.:]?(\d\d)")
_DAY_AND_MONTH = re.compile(r"(?:[^\W\d]+\.?,? )?(\d\d?)([-/.]) ?(\d\d?)\2 ?(?:\d{4}|\d\d)(?!\d)")


def date_order_of(texts: Iterable[str], given: str | None = None) -> str | None:
    """Return "dmy" or "mdy" if it is given or one of a column's dates settles it. Pass it on to the parsers."""
    if given:
        return given
    for text in texts:
        if match := _DAY_AND_MONTH.match(text.strip()):
            if int(match[3]) > 12:
                return "mdy"
            if int(match[1]) > 12 or match[2] == ".":
                return "dmy"
    return None


def parse_date(text: str, date_order: str | None = None) -> date:
    """Read 2026-03-01, 20260301, 1.3.2026, 01/03/26, 1 March 2026, Sun, Mar 1st 2026 and the like."""
    words = [word for word in re.findall(r"[0-9]+|[^\W0-9_]+", text.lower()[:80]) if not _FILLER.fullmatch(word)]
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    try:
        year, month, day = _year_month_day(words, text, date_order)
        if len(year) not in (2, 4):
            raise ValueError
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except FormatError:
        raise
    except (ValueError, OverflowError):
        raise FormatError(f"{quoted(text)} is not a date. Write it as 2026-03-01.") from None


def _year_month_day(words: list[str], text: str, date_order: str | None) -> tuple[str, str, str]:
    first, second, third = words
    for place, word in enumerate(words[:2]):
        if months := [number for number, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)]:
            other = words[1 - place]
            return (other, str(months[0]), third) if len(other) == 4 else (third, str(months[0]), other)
    if len(first) == 4:
        return first, second, third
    if not (first + second + third).isdecimal() or ("-" in text and len(third) == 2 and not date_order):
        raise ValueError  # 21-05-16 may also begin with its year
    date_order = date_order_of([text], date_order)
    if date_order is None and int(first) != int(second):
        raise FormatError(
            f"{quoted(text)} could be day/month or month/day. Give the date order, dmy or mdy.", "date_order"
        )
    return (third, first, second) if date_order == "mdy" else (third, second, first)


def parse_time(text: str) -> time:
    """Read 08:30, 8:30:15.25, 8:30 pm or 8pm, with a zone such as Z or +02:00 if there is one."""
    match = _CLOCK.fullmatch(text.strip())
    try:
        if match is None or not (match["minute"] or match["half"]):
            raise ValueError
        hour = int(match["hour"])
        if match["half"]:
            if not 1 <= hour <= 12:
                raise ValueError
            hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
        microsecond = int((match["fraction"] or "")[:6].ljust(6, "0"))
        zone = zone_from_offset(match["offset"]) if match["offset"] else UTC if match["utc"] else None
        return time(hour, int(match["minute"] or 0), int(match["second"] or 0), microsecond, zone)
    except ValueError:
        raise FormatError(f"{quoted(text)} is not a time of day. Write it as 08:30.") from None


def parse_datetime(text: str, date_order: str | None = None) -> datetime:
    """Read a date followed by a time. The result is naive unless the text states a zone."""
    spelt = _COMPACT.sub(r"\1 \2:\3:\4", text.strip()[:80])
    clock = _CLOCK.search(spelt)
    if clock is None or not clock.start():
        raise FormatError(f"{quoted(text)} is not a date with a time. Write it as 2026-03-01 08:30.")
    return datetime.combine(parse_date(spelt[: clock.start()].strip(" ,T"), date_order), parse_time(clock[0]))


def zone_from_offset(text: str) -> timezone:
    """Read +2, +0200 or -03:30."""
    digits = text[1:].replace(":", "")
    hours, minutes = (int(digits[:-2]), int(digits[-2:])) if len(digits) > 2 else (int(digits), 0)
    if hours > 14 or minutes > 59:
        raise FormatError(f"{quoted(text)} is not an offset from UTC.")
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if text[0] == "-" else 1))
