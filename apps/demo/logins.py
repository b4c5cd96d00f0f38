"""demo.json: the demo's address, password and tokens."""

import json
import secrets
from pathlib import Path
from typing import Any

from django.contrib.auth.hashers import make_password

from apps.demo.cast import SPARE_NAME
from apps.people.models import Person, Team, Token
from apps.people.tokens import token_issue, token_person
from apps.recordings.devices import device_token_replace

USERNAMES = ("admin", "supervisor", "wearer", "researcher")


def logins_load(path: Path, team: Team) -> dict[str, Any]:
    """Return the logins of an earlier run if they still work, or else new ones."""
    if path.exists():
        logins = json.loads(path.read_text())
        if token_person(secret=logins["admin_token"], purpose=Token.Purpose.API):
            return logins
    password = secrets.token_hex(6)
    people = Person.objects.filter(username__in=USERNAMES)
    people.update(password=make_password(password))
    tokens = {f"{each.username}_token": token_issue(person=each, purpose=Token.Purpose.API) for each in people}
    spare = team.wearers.get(name=SPARE_NAME)
    return tokens | {
        "password": password,
        "spare": {
            "shift_id": spare.shifts.latest("planned_start").pk,
            "device_token": device_token_replace(device=spare.assignments.earliest("start").device),
            "wearer_token": token_issue(person=spare, purpose=Token.Purpose.API),
        },
    }


def logins_save(path: Path, logins: dict[str, Any]) -> None:
    # Renamed into place, since scripts take the file's appearing to mean that the demo is ready.
    draft = path.with_suffix(".draft")
    draft.touch(mode=0o600)
    draft.write_text(json.dumps(logins, indent=2))
    draft.replace(path)
