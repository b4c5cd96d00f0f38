import os
import subprocess
import sys
from pathlib import Path

SHIFTMON = Path(sys.executable).with_name("shiftmon")


def test_a_terminal_with_only_ascii_still_gets_the_report(tmp_path):
    table = tmp_path / "table.csv"
    rows = [f"{n},{state},{60 + n + rise * n}" for n in range(1, 9) for rise, state in enumerate(("wach", "müde"))]
    table.write_text("\n".join(["person,state,mean_hr_bpm", *rows]), encoding="utf-8")
    command = [SHIFTMON, "study", "compare", table]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert rb"m\xfcde" in done.stdout
    assert b"mean_hr_bpm" in done.stdout


def test_a_reader_that_stops_early_causes_no_traceback(tmp_path):
    intervals = tmp_path / "rr.txt"
    intervals.write_text("\n".join(str(800 + n % 7 * 5) for n in range(200)))
    with subprocess.Popen([SHIFTMON, "analyze", intervals], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 1
