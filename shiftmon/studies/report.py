"""What every study returns: plain data that the command line and the research pages both render."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

ENOUGH_PEOPLE = 20  # a result from fewer carries a warning

Cell = str | int | float | bool | None
Figure = dict[str, Any]  # Plotly's "data" and "layout"
Progress = Callable[[float, str], None]  # the fraction done, and the step now under way


@dataclass(frozen=True)
class Table:
    """``key`` is fixed for code to find the table by. Cells hold users' text as typed, so escape them."""

    key: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]

    @classmethod
    def of(cls, key: str, title: str, records: Iterable[Mapping[str, Any]]) -> "Table":
        records = list(records)
        columns = list(dict.fromkeys(name for record in records for name in record))
        return cls(key, title, columns, [[plain(record.get(name)) for name in columns] for record in records])

    @property
    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    @property
    def text_rows(self) -> list[list[str]]:
        """The rows rounded for reading."""
        return [[_as_text(cell) for cell in row] for row in self.rows]


@dataclass
class Report:
    title: str
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how to read the results
    warnings: list[str] = field(default_factory=list)  # what was left out, and reasons for doubt

    def table(self, key: str) -> Table:
        return {table.key: table for table in self.tables}[key]

    def to_dict(self) -> dict[str, Any]:
        """Return strict JSON data: a value that cannot be given is None, never NaN."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Report":
        return cls(**{**data, "tables": [Table(**table) for table in data["tables"]]})


def plain(value: Any) -> Any:
    """Turn NumPy values into Python's at any depth, and NaN and infinity into None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.0f}" if abs(cell) >= 1000 else f"{cell:.4g}" if abs(cell) >= 10 else f"{cell:.3g}"
    return str(cell)
