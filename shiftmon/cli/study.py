"""``shiftmon study METHOD``: the options of each study method, and the ways to write its report."""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, get_args

from shiftmon.recording import Kind
from shiftmon.studies import render
from shiftmon.studies.report import Report

_RECORDING = {"nargs": "+", "type": Path, "metavar": "FILE", "help": "the files of one recording"}
_NAMES = {"nargs": "+", "metavar": "COLUMN"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "table": {"type": Path, "metavar": "TABLE", "help": "a CSV file or a workbook"},
    "model": {"type": Path, "metavar": "MODEL", "help": "a file written by --save"},
    "files": _RECORDING,
    "--person": {"default": "person", "metavar": "COLUMN", "help": "who each row is about (default: person)"},
    "--state": {"default": "state", "metavar": "COLUMN", "help": "each row's state (default: state)"},
    "--states": {"nargs": 2, "metavar": ("BEFORE", "AFTER"), "help": "the two states, in order"},
    "--by": {"metavar": "COLUMN", "help": "also compare within each group, such as sex"},
    "--measures": {**_NAMES, "help": "the columns to use (default: all that hold numbers)"},
    "--rating": {"default": "rating", "metavar": "COLUMN", "help": "what to predict (default: rating)"},
    "--group": {"default": "group", "metavar": "COLUMN", "help": "each respondent's group (default: group)"},
    "--questions": {**_NAMES, "help": "the columns to compare (default: all others)"},
    "--predictors": {**_NAMES, "help": "the columns to use in place of the study's"},
    "--classifiers": {"nargs": "+", "metavar": "NAME", "help": "such as SVM or 'naive Bayes' (default: all nine)"},
    "--lstm": {"action": "store_true", "help": "also train the three forms of LSTM; needs PyTorch"},
    "--epochs": {"type": int, "default": 60, "metavar": "N", "help": "the most that an LSTM trains (default: 60)"},
    "--folds": {"type": int, "metavar": "N", "help": "the most groups of people to hold out in turn"},
    "--save": {"type": Path, "metavar": "MODEL", "help": "write the best model to this file"},
    "--window": {"type": float, "metavar": "MINUTES", "help": "the length of each window of a recording"},
    "--step": {"type": float, "metavar": "MINUTES", "help": "the time between windows (default: their length)"},
    "--baseline": {**_RECORDING, "help": "an earlier rested recording of the same person"},
    "--phases": {"type": Path, "metavar": "TABLE", "help": "start_s, end_s and phase (work or rest)"},
    "--channel": {"type": int, "default": 1, "metavar": "N", "help": "which channel, counting from 1"},
    "--first-stimulus": {"type": float, "metavar": "SECONDS", "help": "the first of stimuli given each second"},
    "--kind": {"choices": get_args(Kind), "help": "the signal in a recording that does not say"},
    "--rate": {"type": float, "metavar": "HZ", "help": "the rate of a recording that does not say"},
    "--unit": {"help": "the unit of a recording that does not say"},
    "--date-order": {"choices": ("dmy", "mdy"), "help": "for a recording with dates such as 01/02/2026"},
    "--json": {"action": "store_true", "help": "print JSON in place of text"},
    "--html": {"type": Path, "metavar": "FILE", "help": "also write one self-contained page, with the figures"},
    "--csv": {"type": Path, "metavar": "FOLDER", "help": "also write each table as a CSV file"},
}
_READING = "--kind --rate --unit --date-order"
METHODS = {
    "features": ("HRV and movement in each window of a recording", f"files --window --step {_READING}"),
    "compare": (
        "compare two states of the same people",
        f"table --person --state --states --by --measures --window {_READING}",
    ),
    "classify": (
        "train classifiers of rested or fatigued",
        f"table --person --state --measures --classifiers --folds --save --window {_READING}",
    ),
    "rating": (
        "train models of a fatigue rating",
        f"table --person --rating --measures --lstm --epochs --folds --save {_READING}",
    ),
    "score": ("score a recording with a saved model", f"model files --baseline {_READING}"),
    "heart": ("wavelet snapshots of heart rate across work and rest", f"files --phases {_READING}"),
    "muscle": ("muscle fatigue from surface EMG", "files --channel --first-stimulus --rate --date-order"),
    "accuracy": ("how estimates agree with answers", "table --person"),
    "mixed": ("a mixed model of KSS", "table --person --predictors"),
    "breaks": ("the fall in KSS against a break's length", "table --person"),
    "reaction": ("reaction tests at the start and end of a shift", "table --person --state --states"),
    "survey": ("compare survey answers between groups", "table --group --questions"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    methods = parser.add_subparsers(dest="method", metavar="METHOD", required=True)
    for name, (summary, options) in METHODS.items():
        method = methods.add_parser(name, help=summary, description=summary)
        for option in [*options.split(), "--json", "--html", "--csv"]:
            method.add_argument(option, **_OPTIONS[option])


def run(arguments: argparse.Namespace) -> int:
    # Imported late, so that --help does not wait for SciPy and scikit-learn.
    from shiftmon.cli import study_inputs, study_methods

    try:
        _check_outputs(arguments)
        inputs = study_inputs.Inputs(arguments)
        report = getattr(study_methods, arguments.method)(arguments, inputs)
        report.warnings += dict.fromkeys(inputs.warnings)
        _write_files(report, arguments)
    except ValueError as error:
        print(f"shiftmon study {arguments.method}: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"shiftmon study {arguments.method}: {error.filename}: {error.strerror}.", file=sys.stderr)
        return 2
    if not arguments.json:
        print(render.as_text(report))
    elif arguments.method == "compare":
        print(json.dumps(_by_measure(report), indent=2))
        for warning in report.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(json.dumps(report.to_dict()))
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse a bad path now, not after minutes of training."""
    given = vars(arguments)
    inputs = [given.get(name) for name in ("table", "model", "phases")]
    inputs += [*given.get("files", []), *(given.get("baseline") or [])]
    for path in filter(None, (arguments.html, given.get("save"))):
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} cannot be written: name a file in a folder that exists.")
        if path.resolve() in {each.resolve() for each in inputs if each}:
            raise ValueError(f"{path} is one of the inputs: write to another file.")


def _write_files(report: Report, arguments: argparse.Namespace) -> None:
    if arguments.html:
        arguments.html.write_text(render.as_html(report), encoding="utf-8")
    if arguments.csv:
        arguments.csv.mkdir(parents=True, exist_ok=True)
        for table in report.tables:
            path = arguments.csv / f"{arguments.method}-{table.key}.csv"
            # Excel needs the byte-order mark to read UTF-8.
            path.write_text(render.as_csv(table), encoding="utf-8-sig", newline="")


def _by_measure(report: Report) -> dict[Any, dict[str, Any]]:
    """Gather a comparison's results under each measure's name, with any groups' under "groups"."""
    measures: dict[Any, dict[str, Any]] = defaultdict(dict)
    for table in report.tables:
        for record in table.records:
            place = measures[record.pop("measure")]
            if "group" in record:
                place = place.setdefault("groups", {}).setdefault(record.pop("group"), {})
            place.update(record)
    return measures
