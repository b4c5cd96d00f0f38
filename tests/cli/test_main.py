import os
import subprocess
import sys
from pathlib import Path


def test_a_terminal_with_only_ascii_still_gets_the_report(tmp_path):
    table = tmp_path / "table.csv"
    rows = [f"{n},{state},{60 + n + rise * n}" for n in range(1, 9) for rise, state in enumerate(("wach", "müde"))]
    table.write_text("\n".join(["person,state,mean_hr_bpm", *rows]), encoding="utf-8")
    command = [Path(sys.executable).with_name("shiftmon"), "study", "compare", table]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert rb"m\xfcde" in done.stdout
    assert b"mean_hr_bpm" in done.stdout
