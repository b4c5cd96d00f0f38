"""Read the environment: settings, the data folder, and the secret that the service makes for itself."""

import math
import os
import secrets
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn, TypeVar
from urllib.parse import urlsplit

import django

DEFAULT_DATA_DIR = ".shiftmon"
Number = TypeVar("Number", int, float)


def refuse(name: str, rule: str) -> NoReturn:
    """Stop with one line. It leaves the value out, since that may hold a password."""
    sys.exit(f"shiftmon: {name} must be {rule}.")


def text(name: str, default: str = "") -> str:
    """An empty variable counts as unset, as in an env file with blanks left in it."""
    return os.environ.get(name, "").strip() or default


def number(name: str, default: Number, *, most: int = 1_000_000) -> Number:
    try:
        value = type(default)(text(name, str(default)))
    except ValueError:
        value = math.nan  # type: ignore[assignment]
    if not 0 < value <= most:
        refuse(name, f"a {'whole ' if isinstance(default, int) else ''}number above 0 and up to {most}")
    return value


def choice(name: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    given = text(name, choices[0]).lower()
    return next((each for each in choices if each.lower() == given), None) or refuse(name, " or ".join(choices))


def require_extra(name: str, *, module: str, extra: str) -> None:
    if find_spec(module) is None:
        refuse(name, f"left unset until you run: pip install 'shiftmon[{extra}]'")


def origin(name: str, default: str) -> str:
    try:
        parts = urlsplit(text(name, default).rstrip("/").lower())
        is_bare = parts.hostname and parts.port != 0 and not any((parts.username, *parts[2:]))
    except ValueError:
        is_bare = False
    if not is_bare or parts.scheme not in ("http", "https"):
        refuse(name, "an address with no path, such as https://shiftmon.example.org")
    return parts.geturl()


def data_dir() -> Path:
    folder = Path(text("SHIFTMON_DATA_DIR", DEFAULT_DATA_DIR)).resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    if key := text("SHIFTMON_SECRET_KEY"):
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
