import io
import socket
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.people.models import Person, Team
from apps.privacy.backup import backup_write
from apps.privacy.restore import backup_restore
from apps.recordings.models import Device, Upload
from tests.support.clock import sweep
from tests.support.ward import add_strap, heartbeats, signed_in, upload, with_token

RR_FILE = b"RR (ms)\n" + b"800\n810\n" * 100


@pytest.fixture
def use_bucket(service, settings, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def use(url):
        keys = {"access_key": "testing", "secret_key": "testing", "region_name": "us-east-1"}
        options = {"bucket_name": "raw", "endpoint_url": url} | keys
        settings.STORAGES = settings.STORAGES | {
            "default": {"BACKEND": "shiftmon.site.s3.BucketStorage", "OPTIONS": options}
        }

    return use


@pytest.fixture
def unanswering_url():
    """A port that is ours, with nothing listening on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def bucket(use_bucket):
    from moto.server import ThreadedMotoServer

    store = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    store.start()
    use_bucket(f"http://127.0.0.1:{store.get_host_and_port()[1]}")
    default_storage.bucket.create()
    yield default_storage.bucket
    store.stop()


def contents(bucket):
    return {each.key: each.get()["Body"].read() for each in bucket.objects.all()}


def test_raw_files_are_analysed_exported_backed_up_and_erased_in_a_bucket(bucket, wearer, tmp_path):
    sent = with_token(add_strap(wearer)).post("/api/v1/uploads", {"file": SimpleUploadedFile("rr.csv", RR_FILE)})

    stored = contents(bucket)
    assert stored[Upload.objects.get(status="done").files[0]["key"]] == RR_FILE
    assert wearer.minutes.filter(hr_bpm__range=(74, 75)).exists()
    download = b"".join(signed_in(wearer).post("/account/export").streaming_content)
    assert zipfile.ZipFile(io.BytesIO(download)).read(f"raw/{sent.json()['id']}/0-rr.csv") == RR_FILE
    assert backup_write(tmp_path / "backup.zip", with_files=True).files == len(stored)

    default_storage.save("uploads/2020-01-01/just-written", ContentFile(b"x"))
    signed_in(wearer).post("/account/erase", {"word": "ERASE"})
    sweep()
    assert list(contents(bucket)) == ["uploads/2020-01-01/just-written"]

    bucket.objects.delete()
    for model in (Device, Person, Team):
        model.objects.all().delete()
    backup_restore(tmp_path / "backup.zip")
    assert contents(bucket) == stored

    with pytest.raises(FileNotFoundError):
        default_storage.open("uploads/absent")
    bucket.objects.delete()
    bucket.delete()
    with pytest.raises(OSError, match="NoSuchBucket"):
        default_storage.save("uploads/x", ContentFile(b"x"))


def test_an_upload_is_refused_while_the_bucket_is_out_of_reach(use_bucket, unanswering_url, wearer):
    use_bucket(unanswering_url)

    reply = upload(add_strap(wearer), heartbeats(timezone.now(), 1))

    assert (reply.status_code, Upload.objects.count()) == (507, 0)
