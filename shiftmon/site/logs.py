"""Log lines, as text or JSON, that give away no token and no health value."""

import json
import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

# A link's path is its password, and Django logs the path of a request that fails.
LINK = re.compile(r"(/[a-z]/)[\w-]{16,}")
SECRETS = (
    LINK,
    re.compile(r"(/[^\s?]*\?)\S+"),  # a query string
    re.compile(r"(Bearer )\S+"),
    re.compile(r"(://)[^\s/]*(?=@)"),  # the password in an address
    re.compile(r"(\+)\d{8,15}"),  # a mobile number
)
# An exception's words can quote the value that caused it. These only say what is down or set wrongly.
PLAIN_SPOKEN = {"OperationalError", "InterfaceError", "RedisError", "WorkerLostError", "ImportError"}
OURS = ("apps.", "shiftmon.")


def _redacted(text: str) -> str:
    for pattern in SECRETS:
        text = pattern.sub(r"\1[hidden]", text)
    return text


def _described(error: BaseException) -> str:
    name = type(error).__name__
    if PLAIN_SPOKEN & {kind.__name__ for kind in type(error).__mro__}:
        return f"{name}: {error}".splitlines()[0]
    return f"{name}: {error.strerror}" if isinstance(error, OSError) and error.strerror else name


def _message(record: logging.LogRecord) -> str:
    is_ours = record.name.startswith(OURS) and not record.exc_info

    def safe(value: object) -> object:
        return _described(value) if isinstance(value, BaseException) and not is_ours else value

    template = str(safe(record.msg))
    if isinstance(record.args, Mapping):  # Celery's way, with the exception already made into text
        hidden = {"exc": str(record.args.get("exc", "")).partition("(")[0], "traceback": "", "return_value": "done"}
        return template % {name: hidden.get(name, safe(value)) for name, value in record.args.items()}
    return template % tuple(map(safe, record.args)) if record.args else template


def _chain(error: BaseException | None) -> Iterator[str]:
    """Yield the stack of an exception, then that of each one behind it."""
    seen: set[int] = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield "".join(["Traceback:\n", *traceback.format_tb(error.__traceback__), _described(error)])
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


class Formatter(logging.Formatter):
    def __init__(self, kind: str = "text") -> None:
        super().__init__()
        self.is_json = kind == "json"

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        try:
            message = _redacted(_message(record))
        except (TypeError, ValueError, KeyError):  # left alone, logging would print the arguments
            message = _redacted(str(record.msg))
        stack = _redacted("\nwhich followed\n".join(_chain(record.exc_info[1]))) if record.exc_info else ""
        if self.is_json:
            line = {"time": time, "level": record.levelname, "logger": record.name, "message": message}
            return json.dumps(line | getattr(record, "fields", {}) | ({"traceback": stack} if stack else {}))
        return f"{time} {record.levelname} {record.name}: {message}\n{stack}".rstrip()
