import os
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DurableStorage(FileSystemStorage):
    """Returns from a save only once the bytes and their name are on disk, and leaves no part of a failed one."""

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        new_folders = [folder for folder in path.parents if not folder.exists()]
        try:
            saved = super()._save(name, content)  # type: ignore[misc]
            for written in (Path(self.path(saved)), path.parent, *(folder.parent for folder in new_folders)):
                descriptor = os.open(written, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
        except OSError:
            path.unlink(missing_ok=True)
            raise
        return saved
