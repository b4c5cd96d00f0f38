"""Each way of sending a recording, and what comes of it."""

import gzip
import json

import numpy as np
import pytest
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema
from jsonschema import Draft4Validator

from apps.recordings.models import Upload
from tests.physio import synthetic
from tests.recordings.sending import (
    BODY,
    RR_FILE,
    SEVEN,
    SEVEN_S,
    URL,
    as_json,
    followed,
    listed,
    minutes,
    rr,
    send_bytes,
    send_files,
    stored_files,
)
from tests.support.ward import add_strap, api_as, signed_in, start_shift, upload

BEATS_S = synthetic.beat_times(120)
ECG_MV = synthetic.waveform(BEATS_S, 120, 130).round(3)


@pytest.mark.parametrize("leads", [1, 2, 3])
def test_ecg_of_one_to_three_leads_gives_the_true_minutes(token, wearer, leads):
    # Only the last lead is on the skin.
    samples = ECG_MV if leads == 1 else np.column_stack([*[np.zeros(len(ECG_MV))] * (leads - 1), ECG_MV])

    reply = upload(token, listed("ecg", samples.tolist(), 130, "mV"))

    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert followed(token, reply)["signals"] == [{"kind": "ecg", "rate_hz": 130, "count": len(ECG_MV)}]
    assert sorted(minutes(wearer)) == [0, 1]
    assert minutes(wearer)[1].hr_bpm == pytest.approx(74.2, abs=0.5)
    assert minutes(wearer)[1].rmssd_ms == pytest.approx(synthetic.true_rmssd_ms(BEATS_S, 60), rel=0.05)


def test_the_binary_form_gives_every_measure_through_the_api(token, wearer):
    shift = start_shift(wearer, hours_ago=2)
    span = SEVEN_S, SEVEN_S + 300

    upload(token, BODY.ecg(*span), BODY.acc(*span), BODY.skin_temp(*span))

    rows = api_as(wearer).get(f"/api/v1/shifts/{shift.pk}/minutes").json()["results"]
    assert [row["start"] for row in rows] == [f"2026-01-12T07:0{minute}:00Z" for minute in range(5)]
    assert [name for name, value in rows[2].items() if value is None] == ["withheld"]
    assert rows[2]["skin_c"] == pytest.approx(33.6, abs=0.6)
    (block,) = api_as(wearer).get(f"/api/v1/shifts/{shift.pk}/blocks").json()["results"]
    assert min(block["lf_ms2"], block["hf_ms2"]) > 10
    assert shift.estimates.filter(has_heart_data=True).exists()
    shift.refresh_from_db()
    assert f"{shift.last_beat_at:%H:%M}" == "07:05"


def test_a_gzipped_body_is_read_and_stored_byte_for_byte(token, wearer):
    body = gzip.compress(as_json(rr(0, 2)))

    reply = send_bytes(token, body, headers={"Content-Encoding": "gzip"})

    assert followed(token, reply)["status"] == "done"
    assert minutes(wearer)[1].hr_bpm == pytest.approx(72, abs=8)
    assert body in [path.read_bytes() for path in stored_files()]


def test_the_same_content_gets_200_and_the_same_id_however_it_is_wrapped(token):
    body = as_json(rr(0, 1))
    first = send_bytes(token, body)
    files = stored_files()
    again = [body, gzip.compress(body, mtime=1), gzip.compress(body, mtime=2), json.dumps(json.loads(body), indent=1)]

    replies = [send_bytes(token, each) for each in again]

    assert {(reply.status_code, reply.json()["id"]) for reply in replies} == {(200, first.json()["id"])}
    assert stored_files() == files


def test_another_time_value_or_strap_is_another_upload(token, wearer):
    stream = listed("skin_temp", [33.0] * 60, 1, "C")
    others = [{"samples": [33.0] * 59 + [33.1]}, {"start": "2026-01-12T07:01:00Z"}, {"rate_hz": 2}, {}]

    statuses = [upload(token, stream | other).status_code for other in others]

    assert [*statuses, upload(add_strap(wearer, "Strap 2"), stream).status_code] == [202] * 5


def test_several_files_make_one_recording_on_the_teams_clock(token, team, wearer):
    team.time_zone = "Europe/Berlin"
    team.save()
    stamps = [f"2026-01-12T08:{int(s) // 60:02}:{s % 60:06.3f}" for s in np.arange(1, 150) * 0.8]
    files = {
        "Polar_H10_1_RR.txt": "Phone timestamp;RR-interval [ms]\n" + "".join(f"{at};800\n" for at in stamps),
        "Polar_H10_1_HR.txt": "Phone timestamp;HR [bpm]\n" + "".join(f"{at};75\n" for at in stamps),
    }

    first = send_files(token, files)
    again = send_files(token, dict(reversed(files.items())))

    assert sorted(signal["kind"] for signal in followed(token, first)["signals"]) == ["hr", "rr"]
    assert minutes(wearer)[0].hr_bpm == pytest.approx(75)
    assert (first.status_code, again.status_code, again.json()["id"]) == (202, 200, first.json()["id"])


@pytest.mark.parametrize(
    ("fields", "end"),
    [({}, "08:00:00"), ({"ended": "2026-01-12T07:30:00Z"}, "07:30:00"), ({"start": SEVEN.isoformat()}, "07:02:24")],
)
def test_a_file_with_no_clock_is_placed_and_says_how(token, fields, end):
    found = followed(token, send_files(token, {"rr.txt": RR_FILE}, **fields))

    assert found["end"].startswith(f"2026-01-12T{end}")
    assert any("no clock" in warning for warning in found["warnings"]) == ("start" not in fields)


def test_a_file_that_fails_later_is_kept_with_its_reason(token):
    reply = send_files(token, {"notes.txt": "Remember to buy milk"})

    found = followed(token, reply)
    assert (reply.status_code, found["status"]) == (202, "failed")
    assert "notes.txt" in found["reason"]
    assert [path.read_text() for path in stored_files()] == ["Remember to buy milk"]


def test_a_signed_in_wearer_uploads_from_their_own_browser(clock, wearer):
    reply = signed_in(wearer).post(URL, as_json(rr(0, 1)), content_type="application/json")

    assert reply.status_code == 202
    assert Upload.objects.get().device.owner == wearer
    assert minutes(wearer)[0].hr_bpm


def test_the_schema_is_valid_and_describes_what_is_sent(capsys):
    schema = SchemaGenerator().get_schema(public=True)

    validate_schema(schema)
    assert capsys.readouterr().err == ""
    post = schema["paths"][URL]["post"]
    assert {"200", "202", "400", "401", "403", "413"} <= set(post["responses"])
    streams = Draft4Validator(post["requestBody"]["content"]["application/json"]["schema"])
    assert streams.is_valid({"streams": [rr(0, 1), BODY.ecg(SEVEN_S, SEVEN_S + 1)]})
    assert not streams.is_valid({"streams": [{"kind": "ecg"}]})
