from datetime import datetime
from zoneinfo import ZoneInfo

from shiftmon.formats import limits
from shiftmon.formats.errors import FormatError, NoSignalError
from shiftmon.formats.rota.calendars import calendar_rota
from shiftmon.formats.rota.entries import Rota
from shiftmon.formats.rota.tables import table_rota
from shiftmon.formats.rows import read_table
from shiftmon.formats.text import encoding_of

MOST_BYTES = 2 * limits.MIB


def read_rota(content: bytes, *, zone: ZoneInfo, now: datetime, date_order: str | None = None) -> Rota:
    """Read a rota. Times that name no zone are in ``zone``, and repeating events are laid out from ``now``."""
    limits.check_bytes(len(content), MOST_BYTES, "The rota")
    encoding = encoding_of(content)
    if content[:400].decode(encoding, errors="replace").lstrip("\ufeff \t\r\n").upper().startswith("BEGIN:VCALENDAR"):
        rota = calendar_rota(content, zone, now)
    else:
        try:
            rota = table_rota(read_table(content), zone, date_order)
        except NoSignalError:
            raise FormatError("This is not a CSV, Excel or iCalendar file.") from None
    if not rota.entries:
        raise FormatError("The file holds no shifts.")
    return rota
