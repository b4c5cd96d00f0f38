"""Raw uploads in S3-compatible storage. It needs the ``s3`` extra."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage

IN_MEMORY_BYTES = 8 * 2**20


@contextmanager
def _failing_as_a_disk_does() -> Iterator[None]:
    """The service knows what to do about an OSError: refuse a new upload, and let a stored one wait."""
    try:
        yield
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code")
        raise OSError(errno.ENOENT if code == "404" else errno.EIO, f"The S3 storage answered {code}") from None
    except (BotoCoreError, Boto3Error) as error:
        raise OSError(errno.EIO, f"The S3 storage cannot be used ({type(error).__name__})") from None


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        # A device is waiting on the reply, and will send again if this fails.
        patience = Config(
            connect_timeout=3,
            read_timeout=15,
            retries={"mode": "standard", "total_max_attempts": 2},
            # Some compatible stores refuse the newer checksums.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        ours = {"client_config": patience, "transfer_config": TransferConfig(use_threads=False)}
        super().__init__(max_memory_size=IN_MEMORY_BYTES, **ours, **options)

    def _open(self, name: str, mode: str = "rb") -> File:
        with _failing_as_a_disk_does():
            return super()._open(name, mode).open()  # which downloads it here, and not at the first read

    def get_object_parameters(self, name: str) -> dict[str, str]:
        # Otherwise the store would repeat whatever type the sender claimed.
        return {"ContentType": "application/octet-stream"}

    _save = _failing_as_a_disk_does()(S3Storage._save)
    delete = _failing_as_a_disk_does()(S3Storage.delete)
    exists = _failing_as_a_disk_does()(S3Storage.exists)
    listdir = _failing_as_a_disk_does()(S3Storage.listdir)
    get_modified_time = _failing_as_a_disk_does()(S3Storage.get_modified_time)
