"""Where the service keeps its files, and the secret that it makes for itself."""

import os
import secrets
import tempfile
from pathlib import Path

import django

DEFAULT_DATA_DIR = ".shiftmon"


def data_dir() -> Path:
    folder = Path(os.environ.get("SHIFTMON_DATA_DIR", DEFAULT_DATA_DIR)).resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    if key := os.environ.get("SHIFTMON_SECRET_KEY"):
        return key
    path = folder / "secret_key"
    if not path.exists():
        # Linking a finished file lets exactly one of several starting processes choose the key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()
    return path.read_text()


def django_start() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shiftmon.site.settings")
    django.setup()
