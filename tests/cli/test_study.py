import json

import numpy as np
import pandas as pd
import pytest

from shiftmon.cli.main import main
from shiftmon.studies.report import Report
from tests.needs import shared_path
from tests.studies import simulated
from tests.studies.simulated import by


@pytest.fixture
def study(capsys, tmp_path, monkeypatch):
    """Run a method in an empty folder. Return what it printed as JSON, or the message if it must fail."""
    monkeypatch.chdir(tmp_path)

    def run(*words, fails=False):
        status = main(["study", *map(str, words), "--json"])
        printed = capsys.readouterr()
        assert status == (2 if fails else 0), printed.err
        if fails:
            return printed.err
        return json.loads(printed.out) if words[0] == "compare" else Report.from_dict(json.loads(printed.out))

    return run


def record(name, seconds, **options):
    np.savetxt(name, simulated.beats(seconds, noise_ms=3, **options)[1], "%.1f", header="RR (ms)", comments="")
    return name


def listing(states, seconds):
    """Write recordings of six people whose fast rhythm halves with fatigue, and a table of them."""
    rows = []
    for person in range(6):
        for number, state in enumerate(states):
            options = {"hf_ms": 20 if state == "fatigued" else 40, "seed": 10 * person + number}
            name = record(f"{person}-{state}.txt", seconds, **options)
            rows.append(
                {"person": person, "sex": "FM"[person % 2], "state": state, "file": name, "scale": 20 + 5 * number}
            )
    pd.DataFrame(rows).to_csv("recordings.csv", index=False)
    return "recordings.csv"


def test_compare_gives_the_published_p_values(study):
    result = study("compare", shared_path("data/tables/ppg_fatigue.csv"), "--person", "participant", "--state", "state")

    published = {"nn20": 0.00062, "nn50": 0.00085, "sd_hr_bpm": 0.0117, "mean_nn_ms": 0.0170}
    assert {name: result[name]["paired_t_p"] for name in published} == pytest.approx(published, rel=0.01)
    assert result["nn20"]["wilcoxon_p"] < 0.01 < result["nn20"]["mann_whitney_p"]


def test_breaks_gives_the_published_line(study):
    line = study("breaks", shared_path("data/tables/breaks.csv")).table("lines").records[0]

    assert (line["intercept"], line["kss_per_minute"], line["r"]) == pytest.approx((0.066, 0.00898, 0.792), rel=0.01)


def test_real_emg_is_seen_to_be_bursts(study):
    report = study("muscle", shared_path("data/files/emg/emg_1000hz.txt"))

    summary = report.table("summary").records[0]
    assert (summary["frames"], summary["active_frames"]) == (63, 5)
    assert "bursts" in report.warnings[0]


def test_real_ppg_gives_features_and_a_snapshot(study):
    path = shared_path("data/files/ppg/Polar_Sense_PPG.txt")

    windows = study("features", path, "--window", 2).table("windows").records

    assert 50 < windows[0]["mean_hr_bpm"] < 100
    assert study("heart", path).table("snapshots").records[0]["high_ms2"] > 0
    assert "no 10-minute window" in study("features", path, "--window", 10, fails=True)


def test_compare_works_from_recordings_and_writes_a_page_and_tables(study, tmp_path):
    table = listing(["rested", "fatigued"], 300)
    record("0-rested.txt", 100)

    result = study("compare", table, "--by", "sex", "--html", "page.html", "--csv", "out")

    assert result["rmssd_ms"]["change_pct"] < -20
    assert (result["rmssd_ms"]["people"], result["rmssd_ms"]["groups"]["M"]["people"]) == (5, 3)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Row 2 was left out: 0-rested.txt has no 5-minute window" in page
    assert "next interval (ms)" in page
    assert len(pd.read_csv("out/compare-means.csv")) == len(result) == 20
    assert result["scale"]["change_pct"] == 25


def test_a_classifier_trained_on_recordings_scores_a_new_one(study):
    table = listing(["baseline", "rested", "fatigued"], 180)
    study("classify", table, "--window", 2, "--classifiers", "SVM", "--folds", 2, "--save", "model.json")
    baseline, tired = record("a.txt", 180, hf_ms=40, seed=98), record("b.txt", 180, hf_ms=20, seed=99)

    scores = study("score", "model.json", tired, "--baseline", baseline).table("scores").records

    assert scores[-1]["value"] > 0.5
    assert "needs --baseline" in study("score", "model.json", tired, fails=True)


def test_a_classifier_scores_real_ppg_as_it_does_the_same_sensors_own_intervals(study):
    table = listing(["rested", "fatigued"], 180)
    options = "--window", 2, "--measures", "rmssd_ms", "--classifiers", "logistic regression", "--folds", 2
    study("classify", table, *options, "--save", "model.json")

    paths = (shared_path(f"data/files/ppg/Polar_Sense_{name}.txt") for name in ("PPG", "PPI"))
    wave, intervals = (study("score", "model.json", path).table("scores").records[-1]["value"] for path in paths)

    # Both have an RMSSD of about 87 ms, far on the rested side of what it learnt.
    assert 0 < wave < 0.01
    assert 0 < intervals < 0.01


def test_a_rating_model_trains_on_a_table_of_windows(study):
    simulated.sequences().rename(columns={"rating": "KSS"}).to_csv("windows.csv", index=False)

    report = study("rating", "windows.csv", "--rating", "kss", "--folds", 2)

    assert by(report, "scores", "model")["interpretable"]["beats_baseline"]


def test_heart_takes_phases(study, tmp_path):
    (tmp_path / "phases.csv").write_text("start_s,end_s,phase\n0,120,Work\n120,240,Rest\n")

    report = study("heart", record("rr.txt", 240), "--phases", "phases.csv")

    assert [row["low_ms2"] for row in report.table("phases").records] == pytest.approx([800, 800], rel=0.1)


def test_the_other_table_methods_run(study):
    table = simulated.answers(people=6).assign(group=np.tile(["a", "b"], 45), state=np.tile(["start", "end"], 45))
    table = table.assign(answered=table["kss"], estimated=table["kss"] - 1, reaction_ms=300 + table["sdnn_ms"])
    table.assign(choice=table["group"]).to_csv("all.csv", index=False)

    assert by(study("mixed", "all.csv"), "effects", "term")["hours_into_shift"]["holm_p"] < 0.001
    assert study("accuracy", "all.csv").table("agreement").records[0]["bias"] == pytest.approx(-1)
    assert study("reaction", "all.csv").table("means").records[0]["before_mean"] == pytest.approx(350, abs=5)
    assert study("survey", "all.csv", "--questions", "choice").table("tests").records[0]["cramers_v"] == 1


def test_a_table_saved_by_a_european_spreadsheet_gives_the_same_result(study, tmp_path):
    table = simulated.states(people=5).round(2)
    table.loc[0, "lf_hf"] = np.nan
    table.to_csv("plain.csv", index=False)
    saved = table.rename(columns={"person": "Person "}).to_csv(sep=";", decimal=",", na_rep="NA", lineterminator="\r\n")
    (tmp_path / "saved.csv").write_bytes(f"Étude\r\n\r\n{saved}".encode("utf-16"))

    assert study("compare", "saved.csv") == study("compare", "plain.csv")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["breaks", "absent.csv"], "absent.csv"),
        (["breaks", "table.csv"], "Row 3: 'minutes' is 'ten'"),
        (["breaks", "table.csv", "--html", "table.csv"], "one of the inputs"),
        (["breaks", "table.csv", "--html", "absent/page.html"], "folder that exists"),
        (["compare", "table.csv"], "Row 3 names a file that an earlier row names"),
        (["score", "table.csv", "rr.txt"], "not a shiftmon model"),
        (["score", "absent.json", "rr.txt"], "No such file"),
        (["features", "rr.txt", "--window", "0"], "from 1 to 15 minutes"),
    ],
)
def test_bad_input_gets_one_message_that_names_the_cause(study, tmp_path, words, cause):
    record("rr.txt", 60)
    (tmp_path / "table.csv").write_text("minutes,kss_fall,file\n5,0,rr.txt\nten,1,rr.txt\n20,1,b.txt\n")

    message = study(*words, fails=True)

    assert cause in message
    assert message.count("\n") == 1
