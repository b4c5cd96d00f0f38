"""The upload command against a stand-in for the service, over real HTTP on loopback."""

import email
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from shiftmon.cli import upload
from shiftmon.cli.main import main
from shiftmon.cli.upload_client import Client
from shiftmon.cli.upload_watch import Watcher

HANG_UP = (None, None)


def error(status, code="invalid", message="No.", field=None):
    return status, {"error": {"code": code, "message": message, "field": field}}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if (self.path, self.headers["Authorization"]) != ("/api/v1/uploads", "Bearer secret"):
            return self.answer(*error(401))
        if self.server.setbacks:
            return self.answer(*self.server.setbacks.pop(0))
        form = email.message_from_bytes(f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode() + body)
        parts = form.get_payload()
        names = [part.get_filename() or part.get_param("name", header="Content-Disposition") for part in parts]
        self.server.stored.append(
            {name: part.get_payload(decode=True) for name, part in zip(names, parts, strict=True)}
        )
        return self.answer(202, {"id": "7", "status": "queued", "reason": None, "warnings": []})

    def do_GET(self):
        self.answer(*((200, self.server.outcome) if self.path == "/api/v1/uploads/7" else error(404)))

    def answer(self, status, reply):
        if status:
            self.send_response(status)
            self.send_header("Retry-After", "30" if status == 429 else "")
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.stored, server.setbacks = [], []
        server.outcome = {"id": "7", "status": "done", "warnings": ["ms was assumed."]}
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("SHIFTMON_URL", server.url)
        monkeypatch.setenv("SHIFTMON_TOKEN", "secret")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def waits(monkeypatch):
    waited_s = []
    monkeypatch.setattr(upload.time, "sleep", waited_s.append)
    return waited_s


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_bytes(b"800\r\n810\r\n")
    os.utime(path, (1773475200, 1773475200))
    return str(path)


def test_files_and_options_arrive_and_the_outcome_is_shown(service, waits, recording, capsys):
    assert main(["upload", recording, "--kind", "rr", "--date-order", "dmy"]) == 0

    fields = {"kind": b"rr", "date_order": b"dmy", "ended": b"2026-03-14T08:00:00+00:00"}
    assert service.stored == [fields | {"rr.txt": b"800\r\n810\r\n"}]
    assert capsys.readouterr().out == "Upload 7: done\n  - ms was assumed.\n"


def test_a_busy_service_is_tried_again_when_it_says(service, waits, recording):
    service.setbacks = [HANG_UP, error(429), error(507)]

    assert main(["upload", recording, "--wait", "0"]) == 0
    assert (len(service.stored), waits) == (1, [1, 30, 4])


@pytest.mark.parametrize(
    ("setbacks", "code", "words"),
    [
        ([error(400, message="Too high.", field="rate_hz")], 2, "Too high. (option --rate)"),
        ([error(401)], 2, "token was not accepted"),
        ([(413, "<html>")], 2, "too large"),
        ([error(503, message="Down.")] * 4, 1, "Down."),
        ([(200, "<html>Sign in to the Wi-Fi")] * 4, 1, "not as shiftmon does"),
    ],
)
def test_failures_are_named(service, waits, recording, capsys, setbacks, code, words):
    service.setbacks = list(setbacks)

    assert main(["upload", recording]) == code
    assert words in capsys.readouterr().err
    assert not service.stored


def test_a_file_that_fails_later_shows_its_reason(service, waits, recording, capsys):
    service.outcome |= {"status": "failed", "reason": "Give the rate."}

    assert main(["upload", recording]) == 2
    assert "failed. Give the rate." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--url", "ward"], "address"), (["--token", ""], "token"), (["--start", "2026-03-14 08:00"], "zone")],
)
def test_bad_options_send_nothing(service, recording, capsys, options, words):
    assert main(["upload", recording, *options]) == 2
    assert words in capsys.readouterr().err
    assert not service.stored


@pytest.fixture
def watch(service, tmp_path):
    def watch(said):
        return Watcher(tmp_path, tmp_path / "sent.json", Client(service.url, "secret", {}), 5, said.append)

    return watch


def sent_names(service):
    return [sorted(set(form) - {"ended"}) for form in service.stored]


def test_watch_sends_a_file_once_it_stops_changing_and_only_once(service, watch, tmp_path):
    watcher = watch([])
    for name in ("a.csv", "._a.csv", "b.csv.part", "rec.hea", "rec.dat"):
        (tmp_path / name).write_text("800\n")
    watcher.look()
    (tmp_path / "a.csv").write_text("800\n810\n")
    watcher.look()
    assert sent_names(service) == [["rec.dat", "rec.hea"]]

    restarted = watch([])
    for _ in range(3):
        restarted.look()

    assert sent_names(service) == [["rec.dat", "rec.hea"], ["a.csv"]]
    assert service.stored[1]["a.csv"] == b"800\n810\n"


def test_watch_backs_off_through_an_outage_and_loses_nothing(service, watch, tmp_path):
    said = []
    watcher = watch(said)
    service.setbacks = [HANG_UP] * 3 + [error(403, "unassigned"), (200, "<html>")]
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(name)

    assert [watcher.look() for _ in range(7)] == [5, 10, 20, 40, 60, 60, 5]
    assert sorted(sent_names(service)) == [["a.csv"], ["b.csv"]]
    assert sum("cannot be reached" in line for line in said) == 1


@pytest.mark.parametrize("refusal", [error(413), error(403, "not_collecting")])
def test_watch_passes_over_a_refused_file(service, watch, tmp_path, refusal):
    said = []
    watcher = watch(said)
    service.setbacks = [refusal]
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(name)

    for _ in range(4):
        watcher.look()

    assert sent_names(service) == [["b.csv"]]
    assert said[0] == "a.csv: refused. No."


def test_watch_stops_on_a_bad_token(service, waits, recording, tmp_path, capsys):
    assert main(["upload", "--watch", str(tmp_path), "--token", "revoked"]) == 2
    assert "token was not accepted" in capsys.readouterr().err
