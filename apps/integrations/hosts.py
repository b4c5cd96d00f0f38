"""Where a webhook may point. The operator decides, so an admin's account cannot send data anywhere else."""

import re

from django.conf import settings
from django.core.exceptions import ValidationError

# No user name, escape or odd character before the path, where two URL parsers might see different hosts.
ADDRESS = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9_.-]+|\[[0-9a-f:]+\])(:(?P<port>[0-9]{1,5}))?([/?][!-~]*)?",
    re.IGNORECASE | re.ASCII,
)
LOOPBACK = ("localhost", "127.0.0.1", "[::1]")


def validate_listed(url: str) -> None:
    address = ADDRESS.fullmatch(url)
    if address is None or not 0 < int(address["port"] or 1) < 2**16:
        raise ValidationError("Give an address such as https://pager.example.org/shiftmon, with no user name in it.")
    host, is_secure = address["host"].lower(), address["scheme"].lower() == "https"
    port = int(address["port"] or (443 if is_secure else 80))
    if not {host, f"{host}:{port}"} & {entry.lower() for entry in settings.WEBHOOK_HOSTS}:
        raise ValidationError("This host is not listed in SHIFTMON_WEBHOOK_HOSTS. Whoever runs shiftmon can add it.")
    if not is_secure and host not in LOOPBACK:
        raise ValidationError("Use https. Plain http is only for a receiver on this machine.")
