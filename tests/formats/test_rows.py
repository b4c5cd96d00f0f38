"""The text layer as the rota import and the study commands use it."""

import math
from datetime import UTC, date, datetime, time

import pytest

from shiftmon.formats import FormatError
from shiftmon.formats.dates import date_order_of, parse_date, parse_datetime, parse_time
from shiftmon.formats.numbers import decimal_mark_of, parse_number
from shiftmon.formats.rows import read_table
from tests.formats import samples

ROTA = 'Name,Start date,Note\nZoë,2026-03-14,"late; then on call,\nat home"\n=1+1,2026-03-15\n'
ROWS = [["Zoë", "2026-03-14", "late; then on call,\nat home"], ["=1+1", "2026-03-15", ""]]


@pytest.mark.parametrize(
    "content",
    [
        ROTA.encode(),
        ROTA.encode("utf-16"),
        ROTA.encode("cp1252"),
        ROTA.replace("\n", "\r\n").encode("utf-8-sig"),
        f"March rota,,\nWard,7\n,,\n{ROTA}\n\n".encode(),
        ROTA.replace(",2", ";2").replace(',"', ';"').replace("e,", "e;").encode(),
    ],
)
def test_a_table_saved_in_any_way(content):
    table = read_table(content)

    assert (table.names, table.rows) == (["Name", "Start date", "Note"], ROWS)


def test_a_workbook_gives_text_and_line_numbers():
    rows = [["Rota"], [], ["Name", "Day", "From", "Hours"], ["Zoë", date(2026, 3, 14), time(8, 30), 12.0]]

    table = read_table(samples.workbook({"March": rows}))

    assert (table.rows, table.lines) == ([["Zoë", "2026-03-14", "08:30:00", "12"]], [4])


def test_columns_are_found_whatever_their_case():
    table = read_table(ROTA.encode())

    assert table.column(" START_DATE") == ["2026-03-14", "2026-03-15"]
    with pytest.raises(FormatError, match='The columns are "Name"'):
        table.column("end")


def test_a_row_longer_than_the_header_is_refused():
    with pytest.raises(FormatError, match="Line 4 has 3 cells"):
        read_table(b"name,kss\na,1\nb,2\nc,3,5\n")


@pytest.mark.parametrize("text", ["20260314", "14.3.26", "3/14/2026", "Sat, 14th March 2026", "Mar 14 2026"])
def test_dates(text):
    assert parse_date(text) == date(2026, 3, 14)


@pytest.mark.parametrize("text", ["01/02/2026", "26-03-14", "2026-02-30", "soon", "²/²/2026", ""])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(FormatError):
        parse_date(text)


def test_one_date_settles_the_order_of_its_column():
    assert parse_date("01/02/2026", date_order_of(["01/02/2026", "01/13/2026"])) == date(2026, 1, 2)


def test_times():
    assert [parse_time(text) for text in ("8pm", "12:05 a.m.", "8:05:01,5")] == [
        time(20),
        time(0, 5),
        time(8, 5, 1, 500_000),
    ]
    assert parse_datetime("14 Mar 2026 03:30-0430") == datetime(2026, 3, 14, 8, tzinfo=UTC)


@pytest.mark.parametrize("text", ["-1234.5", "−1 234,5", "-1,234.5", "-1.234,5", "-1'234.5", "-1.2345E3"])
def test_numbers(text):
    assert parse_number(text) == -1234.5


def test_a_doubtful_comma_is_settled_by_its_column_or_refused():
    assert parse_number("1,234", decimal_mark_of(["1,234", "0,5"])) == 1.234
    assert parse_number("1,234", decimal_mark_of(["1,234", "987"])) == 1234
    assert math.isnan(parse_number("N/A"))
    for text in ("1,234", "1,2,3", "12 kg", "inf"):
        with pytest.raises(FormatError):
            parse_number(text)
