"""Send what a strap would, in the hours before the test clock's 08:00."""

import json
from datetime import timedelta
from pathlib import Path

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.demo.signals import Body
from apps.recordings.models import Minute
from apps.recordings.pieces import instant
from tests.support.clock import MONDAY
from tests.support.ward import with_token

URL = "/api/v1/uploads"
BODY = Body(seed=1, hr_bpm=72)
SEVEN = MONDAY - timedelta(hours=1)
SEVEN_S = int(SEVEN.timestamp())
RR_FILE = "\n".join(["800", "820", "790", "810"] * 45)


def rr(first_min, last_min):
    return BODY.rr(SEVEN_S + first_min * 60, SEVEN_S + last_min * 60)


def listed(kind, samples, rate_hz, unit, start_s=SEVEN_S):
    return {"kind": kind, "start": instant(start_s).isoformat(), "rate_hz": rate_hz, "unit": unit, "samples": samples}


def as_json(*streams):
    return json.dumps({"streams": streams}).encode()


def send_bytes(token, body, content_type="application/json", **extra):
    return with_token(token).post(URL, body, content_type=content_type, **extra)


def send_files(token, files, **fields):
    parts = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
    return with_token(token).post(URL, {"file": parts, **fields})


def followed(token, reply):
    assert reply.status_code in (200, 202), reply.json()
    return with_token(token).get(f"{URL}/{reply.json()['id']}").json()


def minutes(wearer):
    """Return the wearer's minutes by their number from 07:00."""
    return {(row.start - SEVEN) // timedelta(minutes=1): row for row in Minute.objects.filter(wearer=wearer)}


def stored_files():
    return sorted(path for path in Path(default_storage.location).rglob("*") if path.is_file())
