"""Log lines that give no link away."""

import logging
import re

# A link's path is its password, and Django logs the path of a request that fails.
LINK = re.compile(r"(/[a-z]/)[\w-]{16,}")


class Formatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return LINK.sub(r"\1[hidden]", super().format(record))
