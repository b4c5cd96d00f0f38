import subprocess
import sys

from tests.support.servers import shiftmon


def test_a_terminal_with_only_ascii_still_gets_the_report(tmp_path):
    table = tmp_path / "table.csv"
    rows = [f"{n},{state},{60 + n + rise * n}" for n in range(1, 9) for rise, state in enumerate(("wach", "müde"))]
    table.write_text("\n".join(["person,state,mean_hr_bpm", *rows]), encoding="utf-8")
    done = shiftmon("study", "compare", table, PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    assert r"m\xfcde" in done.stdout
    assert "mean_hr_bpm" in done.stdout


def test_a_reader_that_stops_early_causes_no_traceback(tmp_path):
    intervals = tmp_path / "rr.txt"
    intervals.write_text("\n".join(str(800 + n % 7 * 5) for n in range(200)))
    command = [sys.executable, "-m", "shiftmon", "analyze", intervals]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 1
