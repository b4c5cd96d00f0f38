"""Reaction tests at the start and the end of a shift (after Merriman, 2023)."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from shiftmon.studies import columns
from shiftmon.studies.compare import compare
from shiftmon.studies.reaction import reaction_summary
from shiftmon.studies.report import Report

_MEASURES = ("mean_ms", "median_ms", "speed_per_s", "minor_lapses", "major_lapses", "false_starts")


def reaction_change(
    table: pd.DataFrame, *, person: str = "person", state: str = "state", states: Sequence[str] | None = None
) -> Report:
    """Summarise each test and compare the two states. A row is one tap, with its ``reaction_ms``.

    Where a person took the test on several shifts, a column ``shift`` must tell those tests apart.
    """
    taps = pd.DataFrame(
        {
            "person": columns.labels(table, person),
            "state": columns.labels(table, state, any_case=True),
            "shift": columns.labels(table, "shift") if "shift" in table.columns else "",
            "reaction_ms": columns.numbers(table, "reaction_ms"),
        }
    ).dropna()
    tests = [
        {"person": name, "state": moment, **asdict(reaction_summary(rows["reaction_ms"].tolist()))}
        for (name, moment, _), rows in taps.groupby(["person", "state", "shift"], sort=False)
    ]
    if not any(test["responses"] for test in tests):
        raise ValueError("No 'reaction_ms' is long enough to be a response. Are the times in seconds?")
    report = compare(pd.DataFrame(tests), states=states, measures=_MEASURES)
    report.title = "Reaction tests"
    if len(taps) < len(table):
        report.warnings.append(f"{len(table) - len(taps)} of {len(table)} taps were left out for having no time.")
    return report
