import csv
import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

from shiftmon.studies import render
from shiftmon.studies.compare import compare
from shiftmon.studies.rating import train_rating
from shiftmon.studies.report import Report, Table
from shiftmon.studies.snapshots import heart_snapshots
from tests.studies import simulated

MARKUP = "</script><b>bold</b>"


@pytest.fixture(scope="module")
def report():
    table = simulated.states(names=("rested", MARKUP)).rename(columns={"lf_hf": MARKUP}).assign(blank=np.nan)
    pairs_ms = {MARKUP: simulated.signals(60).pairs_ms}
    return compare(table, measures=[MARKUP, "blank"], interval_pairs_ms=pairs_ms)


def test_a_report_survives_strict_json(report):
    assert Report.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False))) == report


def test_plotly_accepts_every_kind_of_figure(report):
    others = heart_snapshots(simulated.signals(125)), train_rating(simulated.sequences(), folds=2)[0]
    figures = [go.Figure(figure) for each in (report, *others) for figure in each.figures]

    assert {trace.type for figure in figures for trace in figure.data} == {"scatter", "bar", "heatmap"}


def test_users_text_stays_text_in_the_page_and_its_figures(report):
    page = render.as_html(report)

    assert "<b>bold" not in page
    assert "<td>&lt;/script&gt;&lt;b&gt;bold" in page
    drawn = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert drawn[0]["layout"]["xaxis"]["title"]["text"] == "&lt;/script&gt;&lt;b&gt;bold&lt;/b&gt;"
    assert "<" not in str(drawn)
    assert "<script src" not in page


def test_csv_defuses_formulas_and_keeps_negative_numbers():
    table = Table.of("t", "T", [{"=name": "=1+1", "value": -1.5, "other": None}, {"=name": "@a,b"}])

    rows = list(csv.reader(render.as_csv(table).splitlines()))

    assert rows == [["'=name", "value", "other"], ["'=1+1", "-1.5", ""], ["'@a,b", "", ""]]


def test_text_carries_no_terminal_codes():
    text = render.as_text(Report("a\x1b[2J", [Table.of("t", "T", [{"name": "b\x1b[0m\nc", "p": 0.00061789}])]))

    assert text.splitlines() == ["a [2J", "", "T", "name     p", "b [0m c  0.000618"]
