"""How much sleepiness falls with a break's length (after Merriman, 2023)."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from shiftmon.studies import columns, figures
from shiftmon.studies.evaluation import FEWEST_PEOPLE, evaluate
from shiftmon.studies.inference import too_few_people, varies
from shiftmon.studies.report import Report, Table

FEWEST_BREAKS = 3


def break_effect(table: pd.DataFrame, *, person: str = "person") -> Report:
    """Fit a line to the columns ``minutes`` and ``kss_fall``. The columns ``nap`` and ``person`` are optional."""
    minutes = columns.numbers(table, "minutes", within=(0, 1440))
    fall = columns.numbers(table, "kss_fall", within=(-9, 9))
    known = np.isfinite(minutes + fall)
    table, minutes, fall = table[known], minutes[known], fall[known]
    if not _fits(minutes):
        raise ValueError(f"A line needs at least {FEWEST_BREAKS} breaks, not all of one length; there are {len(fall)}.")

    report = Report("The effect of breaks")
    if not known.all():
        report.warnings.append(f"{(~known).sum()} of {len(known)} breaks were left out for a blank value.")
    lines = [_line("all", minutes, fall)]
    napped = columns.flags(table, "nap") if "nap" in table.columns else np.zeros(len(fall), dtype=bool)
    if napped.any() and _fits(minutes[~napped]):
        lines.append(_line("without a nap", minutes[~napped], fall[~napped]))
    report.tables.append(Table.of("lines", "The fall in KSS against the break's length", lines))
    intercept, slope = lines[0]["intercept"], lines[0]["kss_per_minute"]
    report.notes.append(
        f"Fall in KSS = {intercept:.3f} {'-' if slope < 0 else '+'} {abs(slope):.5f} × minutes. The p-values and "
        "ranges treat every break as independent, and people choose their own breaks, so the line shows no cause."
    )

    def fit_predict(train: np.ndarray, test: np.ndarray) -> dict[str, np.ndarray]:
        line = np.polyfit(minutes[train], fall[train], 1) if varies(minutes[train]) else [fall[train].mean()]
        return {"line": np.polyval(line, minutes[test])}

    if person not in table.columns:
        report.warnings.append(f"With no column {person!r}, the line cannot be tested on held-out people.")
    elif len(set(people := columns.labels(table, person))) < FEWEST_PEOPLE:
        report.warnings += too_few_people(len(set(people)))
    else:
        evaluate(fit_predict, fall, people).add_to(report)

    kinds = {"break": ~napped, "break with a nap": napped}
    traces = [figures.points(name, minutes[rows], fall[rows]) for name, rows in kinds.items() if rows.any()]
    ends = np.array([minutes.min(), minutes.max()])
    traces.append(figures.guide("fitted line", ends, intercept + slope * ends))
    report.figures.append(figures.figure("Breaks", "length (minutes)", "fall in KSS", traces))
    return report


def _fits(minutes: np.ndarray) -> bool:
    return len(minutes) >= FEWEST_BREAKS and varies(minutes)


def _line(name: str, minutes: np.ndarray, fall: np.ndarray) -> dict[str, Any]:
    fit = stats.linregress(minutes, fall)
    margin = stats.t.ppf(0.975, len(fall) - 2) * fit.stderr
    return {
        "breaks": name,
        "n": len(fall),
        "intercept": fit.intercept,
        "kss_per_minute": fit.slope,
        "low_95": fit.slope - margin,
        "high_95": fit.slope + margin,
        "r": fit.rvalue if varies(fall) else math.nan,
        "p": fit.pvalue,
    }
