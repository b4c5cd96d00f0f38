"""A report as terminal text, as one self-contained web page, and its tables as CSV."""

import csv
import io
import json
import textwrap
from html import escape

from shiftmon.studies.report import Cell, Report, Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid #d5dae1; padding: 0.25rem 0.6rem; text-align: left }
.warning { background: #fff4d6; border-left: 4px solid #b97700; padding: 0.5rem 0.75rem }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 30rem), 1fr)); margin-top: 2rem }
"""
_DRAW = """
const figures = JSON.parse(document.getElementById("figures").textContent);
document.querySelectorAll(".figures > div").forEach((place, index) =>
  Plotly.newPlot(place, figures[index].data, figures[index].layout, {responsive: true, displaylogo: false}));
"""


def as_text(report: Report) -> str:
    parts = [report.title]
    parts += [textwrap.fill(f"Warning: {warning}", 110) for warning in report.warnings]
    parts += [_text_table(table) for table in report.tables if table.rows]
    parts += [textwrap.fill(note, 110) for note in report.notes]
    return "\n".join(_printable(line) for line in "\n\n".join(parts).split("\n"))


def as_html(report: Report) -> str:
    """Return a page that needs no network: Plotly's script is inside it."""
    from plotly.offline import get_plotlyjs

    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style><h1>{escape(report.title)}</h1>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in report.warnings),
        *(_html_table(table) for table in report.tables if table.rows),
        *(f"<p>{escape(note)}</p>" for note in report.notes),
    ]
    if report.figures:
        # With no "<" in it, no label can end the script element.
        figures = json.dumps(report.figures).replace("<", "\\u003c")
        parts += [
            f'<div class="figures">{"<div></div>" * len(report.figures)}</div>',
            f'<script id="figures" type="application/json">{figures}</script>',
            f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script>",
        ]
    return "\n".join([*parts, "</html>"])


def as_csv(table: Table) -> str:
    """Return the table unrounded, with an apostrophe before any text that a spreadsheet would run."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(inert, table.columns))
    writer.writerows(map(inert, row) for row in table.rows)
    return text.getvalue()


def inert(cell: Cell) -> Cell:
    """Return the cell as a spreadsheet will show it, and not run it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _text_table(table: Table) -> str:
    rows = [[_printable(cell) for cell in row] for row in (table.columns, *table.text_rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    return "\n".join([table.title, *lines])


def _html_table(table: Table) -> str:
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in table.columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in table.text_rows)
    return f'<h2>{escape(table.title)}</h2><div class="scroll"><table><tr>{head}</tr>{body}</table></div>'
