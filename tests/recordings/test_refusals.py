"""Each refusal names its cause, and leaves nothing behind."""

import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from apps.people.services import pause_set
from apps.recordings.devices import device_register, device_revoke, device_token_replace
from apps.recordings.models import Upload
from shiftmon.formats.limits import MAX_JSON_BYTES, MAX_UPLOAD_BYTES
from tests.recordings.sending import RR_FILE, URL, as_json, listed, rr, send_bytes, send_files, stored_files
from tests.support.ward import add_strap, api_as, upload, with_token

ECG = listed("ecg", [0.1, 0.2], 130, "mV")


def refusal(reply, words):
    error = reply.json()["error"]
    assert words in error["message"]
    assert (Upload.objects.count(), stored_files()) == (0, [])
    return reply.status_code, error["field"]


def test_a_malformed_body_names_the_field(token):
    cases = [
        (b"", "streams", "not valid JSON"),
        (b'{"streams": [', "streams", "not valid JSON"),
        (b"[]", "streams", "must be an object"),
        (gzip.compress(as_json(ECG))[:-12], "streams", "cut short"),
        (as_json(ECG | {"samples": [float("nan")]}), "streams", "null, not NaN"),
        (as_json(ECG, ECG | {"kind": "eeg"}), "streams[1].kind", "one of"),
        (as_json(ECG | {"start": "2026-01-12T07:00:00"}), "streams[0].start", "zone"),
        (as_json(ECG | {"start": "2026-01-12T09:00:00Z"}), "streams", "60 minutes after it was sent"),
        (as_json(ECG | {"rate_hz": 0}), "streams[0].rate_hz", "must be a number"),
        (as_json(ECG | {"unit": "furlongs"}), "streams[0].unit", "furlongs"),
        (as_json(ECG | {"samples": [[1, 2], [3]]}), "streams[0].samples", "same length"),
        (as_json(ECG | {"samples": {"encoding": "int16", "base64": "AA=="}}), "streams[0].samples.base64", "whole"),
    ]
    for body, field, words in cases:
        assert refusal(send_bytes(token, body, CONTENT_TYPE="application/json"), words) == (400, field)


def test_a_malformed_form_names_the_field(token):
    good = {"rr.txt": RR_FILE}
    cases = [
        ({}, {}, "file", "required"),
        ({"rr.txt": ""}, {}, "file", "empty"),
        (good | {"hr.txt": ""}, {}, "file", "hr.txt: The submitted file is empty"),
        (good | {"RR.txt": "1"}, {}, "file", "same name"),
        ({"é" * 120: "1"}, {}, "file", "200 bytes"),
        ({}, {"file": "800 810"}, "file", "not a file"),
        (good, {"kind": "eeg"}, "kind", "not a valid choice"),
        (good, {"rate_hz": "0"}, "rate_hz", "greater than"),
        (good, {"rate_hz": "nan"}, "rate_hz", "number"),
        (good, {"start": "2026-01-12T07:00:00"}, "start", "zone"),
        (good, {"ended": "0001-01-01T00:00:00+01:00"}, "ended", "believable"),
    ]
    for files, fields, field, words in cases:
        assert refusal(send_files(token, files, **fields), words) == (400, field)


def test_a_body_of_the_wrong_sort_is_refused(token):
    assert refusal(send_bytes(token, b"800,810", "text/csv"), "text/csv")[0] == 415
    assert refusal(send_bytes(token, b"800", "multipart/form-data"), "boundary")[0] == 400
    chunked = send_bytes(token, as_json(ECG), headers={"Transfer-Encoding": "chunked"})
    assert refusal(chunked, "Content-Length")[0] == 411


def test_an_oversized_body_gets_413_before_it_is_read(token):
    as_form = {"file": SimpleUploadedFile("rr.txt", b"800")}

    assert refusal(send_bytes(token, b"{}", CONTENT_LENGTH=str(MAX_JSON_BYTES + 1)), "32 MiB")[0] == 413
    assert refusal(with_token(token).post(URL, as_form, CONTENT_LENGTH=str(MAX_UPLOAD_BYTES + 1)), "MiB")[0] == 413
    assert refusal(send_bytes(token, gzip.compress(b" " * (MAX_JSON_BYTES + 1), 1)), "32 MiB")[0] == 413


def test_only_a_devices_current_token_is_taken(token, device, wearer):
    def post(client):
        return client.post(URL, as_json(rr(0, 1)), content_type="application/json")

    assert refusal(post(Client()), "credentials")[0] == 401
    assert refusal(post(api_as(wearer)), "not a device's token")[0] == 401
    device_revoke(device=device)
    assert refusal(post(with_token(token)), "revoked")[0] == 401
    assert refusal(post(with_token("")), "No credentials")[0] == 401
    replacement = device_token_replace(device=device)
    assert [post(with_token(each)).status_code for each in (token, replacement)] == [401, 202]


def test_nothing_is_taken_from_a_strap_that_is_on_nobody_taking_part(token, team, wearer):
    assert refusal(upload(device_register(team=team, name="Spare")[1], rr(0, 1)), "not been handed")[0] == 403
    pause_set(person=wearer, paused=True)
    assert refusal(upload(token, rr(0, 1)), "not taking part")[0] == 403
    wearer.consented_at, wearer.paused = None, False
    wearer.save()
    assert refusal(upload(token, rr(0, 1)), "not taking part")[0] == 403


def test_one_strap_cannot_follow_anothers_upload(token, wearer):
    path = f"{URL}/{upload(token, rr(0, 1)).json()['id']}"

    assert with_token(add_strap(wearer, "Strap 2")).get(path).status_code == 404


@pytest.mark.usefixtures("no_worker")
def test_a_strap_that_sends_too_often_is_told_when_to_come_back(token, clock, settings):
    settings.UPLOADS_PER_MINUTE = 2

    replies = [upload(token, rr(minute, minute + 1)) for minute in range(3)]
    clock.skip(seconds=61)

    assert [reply.status_code for reply in replies] == [202, 202, 429]
    assert replies[2].headers["Retry-After"] == "30"
    assert upload(token, rr(2, 3)).status_code == 202
