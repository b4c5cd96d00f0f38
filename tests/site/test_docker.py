import json
import re
import tomllib
from datetime import timedelta

import psycopg
import pytest
from django.conf import global_settings
from django.utils import timezone

from apps.privacy.backup import backup_write
from shiftmon.site.embedded.commands import POOLS, TUNING
from shiftmon.site.links import MOST_MISSES_PER_MINUTE
from tests.needs import ROOT
from tests.privacy.lives import live, stored_files
from tests.site.compose import DOCKER, DOT_ENV, VARIABLE, services, stack_running, words
from tests.site.test_metrics import parsed
from tests.support.servers import http, wait_for
from tests.support.ward import PASSWORD, add_staff, heartbeats

DOCKERFILE = (DOCKER / "Dockerfile").read_text()
OURS = ("migrate", "web", *POOLS, "beat")
# What the proxy adds.
PROXIED = {"Host": "shiftmon.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}


def test_the_image_is_not_root_and_copies_what_the_package_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    copied = {name for line in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M) for name in line.split()}

    assert re.findall(r"^USER (.+)", DOCKERFILE.rpartition("FROM ")[2], re.M) == ["10001"]
    assert copied >= {*wheel["packages"], *wheel["force-include"], project["project"]["readme"], "pyproject.toml"}
    assert all((ROOT / name).exists() for name in copied)
    assert copied == set(re.findall(r"^!(.+)", (DOCKER / "Dockerfile.dockerignore").read_text(), re.M))
    assert set(re.search(r"EXTRAS=(.+)", DOCKERFILE)[1].split(",")) <= set(project["project"]["optional-dependencies"])
    assert TUNING.items() <= dict(re.findall(r"(\w+)=(\d+)", DOCKERFILE)).items()


def test_compose_has_a_worker_for_each_queue_and_exposes_only_the_proxy():
    found = services()

    assert set(found) == {*OURS, "postgres", "redis", "proxy"}
    for queue, (pool, _) in POOLS.items():
        assert f"--queues {queue} --pool {pool}" in found[queue]["command"]
    assert [name for name, service in found.items() if "ports" in service] == ["proxy"]
    assert all(found[name]["read_only"] and "user" not in found[name] for name in OURS)
    for service in found.values():
        for name in service.get("depends_on", ()):
            assert name in ("migrate", "web") or "healthcheck" in found[name]


def test_the_example_names_each_variable_that_compose_needs():
    needed = {match[1] for match in VARIABLE.finditer((DOCKER / "compose.yaml").read_text()) if match[2] == "?"}

    assert needed <= set(re.findall(r"^(\w+)=", (DOCKER / "env.example").read_text(), re.M))


def test_the_proxy_logs_no_path_or_header():
    caddyfile = re.sub(r"#.*", "", (DOCKER / "Caddyfile").read_text())

    assert re.findall(r"\blog\b.*", caddyfile) == ["log default {"]
    assert re.findall(r"(\S+) delete", caddyfile) == ["request>uri", "request>headers"]
    assert caddyfile.count("{") == caddyfile.count("}")


def test_postgresql_logs_no_value_with_the_options_in_compose(postgres):
    options = [word for word in words(services()["postgres"]["command"]) if word.startswith("log_")]
    for given, value in (([], 71.25), (options, 82.75)):
        with psycopg.connect(postgres.new_database(), options=" ".join(f"-c {each}" for each in given)) as database:
            database.execute("CREATE TABLE minute (hr_bpm float CHECK (hr_bpm < 0))")
            with pytest.raises(psycopg.errors.CheckViolation):
                database.execute(f"INSERT INTO minute VALUES ({value})")

    log = (postgres.folder / "log").read_text()
    assert ("(71.25)" in log, "(82.75)" in log) == (True, False)


class Visitor:
    """A browser on the far side of the proxy. It keeps cookies itself, since these are marked for HTTPS only."""

    def __init__(self, url):
        self.url, self.cookies, self.flags = url, {}, {}

    def __call__(self, path, data=None, **headers):
        cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        headers = (
            PROXIED | {"Cookie": cookie, "Origin": "https://shiftmon.example.org", "Connection": "close"} | headers
        )
        headers["X-CSRFToken"] = self.cookies.get("csrftoken", "")
        method = "GET" if data is None else "POST"
        reply = http.request(method, self.url + path, data=data, headers=headers, allow_redirects=False, timeout=60)
        for line in reply.raw.headers.getlist("Set-Cookie"):
            name, value, self.flags[name] = re.match(r"\s*(\w+)=([^;]*)(.*)", line).groups()
            self.cookies[name] = value
        http.cookies.clear()
        return reply


def test_the_commands_in_compose_run_the_service(wearer, supervisor, postgres, tmp_path, settings):
    shift, database_url = live(wearer, supervisor), postgres.new_database()
    settings.PASSWORD_HASHERS = global_settings.PASSWORD_HASHERS
    add_staff("admin", is_admin=True)
    backup_write(tmp_path / "backup.zip", with_files=True)
    with stack_running(tmp_path, database_url) as stack:
        stack.start("redis")
        assert stack.run("migrate").returncode == 0
        deploy_check = stack.run("migrate", "shiftmon manage check --deploy --fail-level WARNING")
        assert (deploy_check.returncode, deploy_check.stderr) == (0, "")
        assert stack.run("migrate", "shiftmon restore backup.zip").returncode == 0
        for name in OURS[1:]:
            stack.start(name)
        wait_for(lambda: http.get(f"{stack.url}/healthz", timeout=60).ok, seconds=180)
        assert stack.run("web", services()["web"]["healthcheck"]["test"][1:]).returncode == 0
        visit = Visitor(stack.url)

        _an_upload_is_analysed(visit, shift.strap)
        _link_misses_are_counted_across_processes(visit)
        _an_admin_signs_in_securely(visit)
        visit("/admin/erase", {"who": wearer.mobile, "action": "erase", "word": "ERASE"})
        wait_for(lambda: f"Person {wearer.pk} is erased" in stack.log.read_text())
        values = wait_for(lambda: "shiftmon_since_purge_seconds" in (found := _metrics(visit)) and found)

    assert stored_files(tmp_path / "data/files") == {}
    assert [values[f"shiftmon_up {part}"] for part in ("database", "broker", "uploads", "advice", "texts")] == [1] * 5
    assert values["shiftmon_request_seconds_count api_uploads 202"] == 1
    log = stack.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert {"route": "api_uploads", "status": 202}.items() <= next(x for x in lines if x.get("status") == 202).items()
    assert [line for line in lines if line["level"] == "ERROR" and line["logger"] != "django.request"] == []
    secrets = [shift.strap, wearer.mobile, wearer.name, PASSWORD, "unknown-link", *list(DOT_ENV.values())[1:]]
    assert [secret for secret in secrets if secret in log] == []


def _an_upload_is_analysed(visit, token):
    device = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    body = json.dumps({"streams": [heartbeats(timezone.now() - timedelta(minutes=3), 2)]})
    upload_id = visit("/api/v1/uploads", body, **device).json()["id"]
    wait_for(lambda: visit(f"/api/v1/uploads/{upload_id}", **device).json()["status"] == "done")


def _link_misses_are_counted_across_processes(visit):
    def refused_on_the_dot():
        address, minute = {"X-Forwarded-For": f"192.0.2.{timezone.now().minute + 2}"}, timezone.now().minute
        statuses = [
            visit("/k/unknown-link-0123456789", **address).status_code for _ in range(MOST_MISSES_PER_MINUTE + 1)
        ]
        return timezone.now().minute == minute and statuses

    assert wait_for(refused_on_the_dot) == [404] * MOST_MISSES_PER_MINUTE + [429]


def _an_admin_signs_in_securely(visit):
    assert visit("/sign-in/staff", **{"X-Forwarded-Proto": "http"}).headers["Location"].startswith("https://")
    assert "max-age=31536000" in visit("/sign-in/staff").headers["Strict-Transport-Security"]
    form = {"username": "admin", "password": PASSWORD}
    assert visit("/sign-in/staff", form, Origin="https://elsewhere.example").status_code == 403
    assert visit("/sign-in/staff", form).status_code == 302
    assert all("Secure" in flags and "SameSite=Lax" in flags for flags in visit.flags.values())
    assert "HttpOnly" in visit.flags["sessionid"]


def _metrics(visit):
    return parsed(visit("/metrics", Authorization="Bearer metrics-token").text)
