import csv
import json
import re

import numpy as np
import pytest

from shiftmon.cli.main import main
from tests.formats import samples


@pytest.fixture
def intervals(tmp_path):
    path = tmp_path / "<b>rr.txt"
    path.write_text(samples.polar_rr([790, 810] * 150))
    return path


def test_summary_is_readable_and_says_what_was_assumed(intervals, capsys):
    assert main(["analyze", str(intervals), "--zone", "Europe/Paris"]) == 0

    out = capsys.readouterr().out
    assert re.search(r"Start +2026-03-14 08:00:00 CET", out)
    assert re.search(r"08:01 +75\.0 +20\.0", out)
    assert "were read as Europe/Paris" in out


def test_json_is_the_only_output(intervals, capsys):
    assert main(["analyze", str(intervals), "--json"]) == 0

    out, err = capsys.readouterr()
    result = json.loads(out)
    assert result["signals"] == [{"kind": "rr", "rate_hz": None, "count": 300}]
    assert (result["start"], result["summary"]["rmssd_ms"], err) == ("2026-03-14T08:00:00Z", 20, "")


def test_csv_and_html(intervals, tmp_path):
    table, report = tmp_path / "minutes.csv", tmp_path / "report.html"

    assert main(["analyze", str(intervals), "--csv", str(table), "--html", str(report)]) == 0

    second = list(csv.DictReader(table.read_text().splitlines()))[1]
    assert (second["start"], second["rmssd_ms"], second["skin_c"]) == ("2026-03-14T08:01:00+00:00", "20.0", "")
    page = report.read_text(encoding="utf-8")
    assert "<h1>&lt;b&gt;rr.txt</h1>" in page
    assert "Plotly.newPlot" in page
    assert not re.search(r"<(script|link)[^>]* (src|href)=", page[:5000])


def test_a_file_with_no_heartbeat_is_still_a_success(tmp_path, capsys):
    path = tmp_path / "flat.txt"
    path.write_text(samples.table("", np.zeros(15_000)))

    assert main(["analyze", str(path), "--kind", "ecg", "--rate", "250"]) == 0
    assert "No heartbeat" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("ecg\n1\n2\n", [], "option --rate"),
        ("1\n5\n2\n9\n7\n", [], "option --kind"),
        ("ecg\n1\n2\n", ["--rate", "nan"], "The rate must be"),
        ("800\n810\n", ["--csv", "in.txt"], "the recording itself"),
        ("800\n810\n", ["--csv", "nowhere/out.csv"], "nowhere"),
    ],
)
def test_a_refusal_is_one_line_and_exit_2(tmp_path, monkeypatch, capsys, content, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text(content)

    assert main(["analyze", "in.txt", *options]) == 2

    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert words in err
    assert (tmp_path / "in.txt").read_text() == content
