"""One function for each ``shiftmon study`` method: read its files, and return its report."""

import math
import sys
from argparse import Namespace

import numpy as np
import pandas as pd

from shiftmon.cli.study_inputs import Inputs
from shiftmon.physio.merge import merge_runs
from shiftmon.studies import figures
from shiftmon.studies.accuracy import accuracy_report
from shiftmon.studies.breaks import break_effect
from shiftmon.studies.classify import CLASSIFIERS, STEP_S, WINDOW_S, train_classifier
from shiftmon.studies.compare import compare as compare_states
from shiftmon.studies.evaluation import MOST_FOLDS
from shiftmon.studies.feature_names import FEATURES, HRV_FEATURES, RATING_FEATURES, SEATED_FEATURES
from shiftmon.studies.mixed import PREDICTORS, mixed_model
from shiftmon.studies.model import TrainedModel
from shiftmon.studies.muscle import muscle_fatigue
from shiftmon.studies.rating import FOLDS, LINEAR_MODELS, LSTM_MODELS, train_rating
from shiftmon.studies.reaction_change import reaction_change
from shiftmon.studies.report import Report, Table
from shiftmon.studies.snapshots import heart_snapshots
from shiftmon.studies.survey import compare_groups

_FIVE_MINUTES_S = 300


def features(arguments: Namespace, inputs: Inputs) -> Report:
    window_s = _seconds(arguments.window, _FIVE_MINUTES_S)
    table = inputs.features(arguments.files, window_s, _seconds(arguments.step, window_s), tuple(FEATURES))
    trace = figures.points("RMSSD", table["offset_s"] / 60, table["rmssd_ms"])
    figure = figures.figure("RMSSD in each window", "start (minutes)", "ms", [trace])
    return Report("Features", [Table.of("windows", "Windows", table.to_dict("records"))], [figure])


def compare(arguments: Namespace, inputs: Inputs) -> Report:
    person, state, chosen = arguments.person, arguments.state, arguments.measures
    kept = [person, state, *filter(None, [arguments.by])]
    table, pairs_ms = inputs.table(arguments.table, text=[*kept, "file"], numeric=chosen or ()), None
    if _lists_recordings(table, arguments):
        listing, window_s = table, _seconds(arguments.window, _FIVE_MINUTES_S)
        # The listing's own numbers, such as a fatigue score, are compared beside the features.
        names = [name for name in chosen or SEATED_FEATURES if name not in listing.columns]
        table = inputs.windows(listing, list(listing.columns), window_s, None, names)
        pairs_ms = inputs.pairs_ms(listing, state)
    options = {"states": arguments.states, "by": arguments.by, "measures": chosen}
    return compare_states(table, person=person, state=state, interval_pairs_ms=pairs_ms, **options)


def classify(arguments: Namespace, inputs: Inputs) -> Report:
    kept, chosen = [arguments.person, arguments.state], arguments.measures
    table = inputs.table(arguments.table, text=[*kept, "file"], numeric=chosen or ())
    if _lists_recordings(table, arguments):
        table = inputs.windows(table, kept, _seconds(arguments.window, WINDOW_S), STEP_S, chosen or HRV_FEATURES)
    report, model = train_classifier(
        table,
        person=arguments.person,
        state=arguments.state,
        features=chosen,
        classifiers=arguments.classifiers or tuple(CLASSIFIERS),
        folds=MOST_FOLDS if arguments.folds is None else arguments.folds,
        progress=_show_progress,
    )
    return _saved(report, model, arguments)


def rating(arguments: Namespace, inputs: Inputs) -> Report:
    kept, chosen = [arguments.person, "sequence"], arguments.measures
    table = inputs.table(arguments.table, text=[*kept, "file"], numeric=[arguments.rating, "offset_s", *(chosen or ())])
    if _lists_recordings(table, arguments):
        listing = table.assign(sequence=table.index)
        table = inputs.windows(listing, [*kept, arguments.rating], _FIVE_MINUTES_S, None, chosen or RATING_FEATURES)
    report, model = train_rating(
        table,
        person=arguments.person,
        rating=arguments.rating,
        features=chosen,
        models=LINEAR_MODELS + LSTM_MODELS if arguments.lstm else LINEAR_MODELS,
        folds=FOLDS if arguments.folds is None else arguments.folds,
        epochs=arguments.epochs,
        progress=_show_progress,
    )
    return _saved(report, model, arguments)


def score(arguments: Namespace, inputs: Inputs) -> Report:
    model, baseline = TrainedModel.from_json(arguments.model.read_bytes()), None
    if model.needs_baseline != bool(arguments.baseline):
        need = "needs --baseline: an earlier rested recording" if model.needs_baseline else "uses no --baseline"
        raise ValueError(f"This model {need}.")
    if arguments.baseline:
        baseline = inputs.features(arguments.baseline, model.window_s, STEP_S, model.features).mean().to_dict()
    signals = inputs.signals(arguments.files)
    first_s, last_s = signals.span_s
    # A rating reads six hours of windows each time, and changes slowly.
    step_s = STEP_S if model.task == "state" else 1800
    ends_s = np.arange(last_s, min(first_s + model.window_s, last_s) - 1e-6, -step_s)[::-1]
    rows = [{"end_s": end_s, **vars(model.score(signals, end_s, baseline))} for end_s in ends_s]
    trace = figures.points(model.name, ends_s / 60, np.array([row["value"] for row in rows], dtype=float))
    report = Report(f"Scores of {model.name}, version {model.version}", [Table.of("scores", model.target, rows)])
    report.figures.append(figures.figure("Scores", "time (minutes)", model.target, [trace]))
    if not model.beats_baseline:
        report.warnings.append("This model did not beat predicting the mean on held-out people: do not act on it.")
    return report


def heart(arguments: Namespace, inputs: Inputs) -> Report:
    phases = inputs.table(arguments.phases, text=["phase"], numeric=["start_s", "end_s"]) if arguments.phases else None
    return heart_snapshots(inputs.signals(arguments.files), phases)


def muscle(arguments: Namespace, inputs: Inputs) -> Report:
    recording = inputs.recording(arguments.files, kind="emg")
    inputs.warnings += recording.warnings
    runs = merge_runs(stream for stream in recording.streams if stream.kind == "emg")
    if not runs:
        raise ValueError("The recording holds no evenly sampled EMG.")
    run = max(runs, key=lambda each: len(each.samples))
    channels = run.samples
    if not 1 <= arguments.channel <= channels.shape[1]:
        raise ValueError(f"--channel must be from 1 to {channels.shape[1]}, not {arguments.channel}.")
    stimuli_s = None
    if arguments.first_stimulus is not None:
        if not 0 <= arguments.first_stimulus < math.inf:
            raise ValueError(f"--first-stimulus must be 0 seconds or more, not {arguments.first_stimulus:g}.")
        if len(runs) > 1:
            raise ValueError("The EMG has gaps, so the stimuli cannot be placed in it.")
        stimuli_s = np.arange(arguments.first_stimulus, len(channels) / run.rate_hz)
    report = muscle_fatigue(channels[:, arguments.channel - 1], run.rate_hz, stimuli_s)
    if len(runs) > 1:
        report.warnings.append(f"The EMG comes in {len(runs)} stretches, and only the longest was used.")
    return report


def accuracy(arguments: Namespace, inputs: Inputs) -> Report:
    table = inputs.table(arguments.table, text=[arguments.person, "prompt"], numeric=["estimated", "answered"])
    return accuracy_report(table, person=arguments.person)


def mixed(arguments: Namespace, inputs: Inputs) -> Report:
    table = inputs.table(
        arguments.table, text=[arguments.person], numeric=["kss", *(arguments.predictors or PREDICTORS)]
    )
    return mixed_model(table, person=arguments.person, predictors=arguments.predictors, progress=_show_progress)


def breaks(arguments: Namespace, inputs: Inputs) -> Report:
    table = inputs.table(arguments.table, text=[arguments.person, "nap"], numeric=["minutes", "kss_fall"])
    return break_effect(table, person=arguments.person)


def reaction(arguments: Namespace, inputs: Inputs) -> Report:
    table = inputs.table(arguments.table, text=[arguments.person, arguments.state, "shift"], numeric=["reaction_ms"])
    return reaction_change(table, person=arguments.person, state=arguments.state, states=arguments.states)


def survey(arguments: Namespace, inputs: Inputs) -> Report:
    table = inputs.table(arguments.table, text=[arguments.group, *(arguments.questions or [])], numeric=None)
    return compare_groups(table, group=arguments.group, questions=arguments.questions)


def _lists_recordings(table: pd.DataFrame, arguments: Namespace) -> bool:
    """Say whether the rows name recordings to work features out from, or hold their features already."""
    if "file" in table.columns and not FEATURES.keys() & set(table.columns):
        return True
    if vars(arguments).get("window") is not None:
        raise ValueError("--window applies only to a table that lists recordings in a column 'file'.")
    return False


def _seconds(minutes: float | None, usual_s: float) -> float:
    return usual_s if minutes is None else 60 * minutes


def _saved(report: Report, model: TrainedModel, arguments: Namespace) -> Report:
    if arguments.save:
        arguments.save.write_text(model.to_json(), encoding="utf-8")
        report.notes.append(f"Saved {model.name} as version {model.version}.")
        if not FEATURES.keys() >= set(model.features):
            report.warnings.append(
                "The model reads columns that are not shiftmon's features: it cannot score recordings."
            )
    return report


def _show_progress(fraction: float, step: str) -> None:
    if sys.stderr.isatty():
        print(f"{fraction:4.0%} {step}", file=sys.stderr)
