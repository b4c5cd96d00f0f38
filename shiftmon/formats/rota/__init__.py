"""A rota from CSV, Excel or iCalendar. A row that cannot be read is reported, and does not stop the rest."""

from shiftmon.formats.rota.entries import Entry, Rota
from shiftmon.formats.rota.reading import MOST_BYTES, read_rota

__all__ = ["MOST_BYTES", "Entry", "Rota", "read_rota"]
