"""What `shiftmon opcua` says when it cannot start. None of these opens a connection."""

import re
import sys

import pytest

from apps.integrations.opcua.sources import sources_read
from shiftmon.cli.main import main
from tests.support.ward import add_strap

FILE = """\
[[server]]
url = "opc.tcp://127.0.0.1:4841"
insecure = true

[[server.node]]
id = "ns=2;s=Bed1.ECG"
team = "Theatres"
strap = "Strap 1"
kind = "ecg"
unit = "mV"
rate_hz = 250
"""


@pytest.fixture
def refusal(service, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("SHIFTMON_DATA_DIR", str(tmp_path))
    # The tests' own settings and database are already up.
    monkeypatch.setattr("shiftmon.site.environment.django_start", lambda: None)
    monkeypatch.setattr("shiftmon.cli.opcua.database_migrate", lambda: None)

    def run(*options):
        assert main(["opcua", *map(str, options)]) == 2
        return capsys.readouterr().err

    return run


def test_it_says_how_to_install_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "asyncua", None)

    assert "pip install 'shiftmon[opcua]'" in refusal()


def test_it_names_what_is_wrong_with_its_options(refusal, request, tmp_path):
    assert "has no team" in refusal()
    request.getfixturevalue("team")
    assert "no team called Wards. The teams are: Theatres." in refusal("--team", "Wards")
    assert "give --gateway" in refusal("--no-server")
    assert "from 1 to 65535" in refusal("--port", 70000)
    assert "cannot be read: No such file" in refusal("--gateway", tmp_path / "absent.toml")
    (tmp_path / "opcua").mkdir()
    (tmp_path / "opcua" / "shiftmon.der").write_text("not a certificate")
    assert "Delete both" in refusal()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_gateways_file_is_read_as_windows_saves_it(wearer, tmp_path, encoding):
    add_strap(wearer)
    (tmp_path / "gateway.toml").write_text(FILE, encoding, newline="\r\n")

    [source] = sources_read(tmp_path / "gateway.toml")

    assert [(feed.node_id.Identifier, feed.rate_hz, feed.channels) for feed in source.feeds] == [("Bed1.ECG", 250, 1)]


def test_a_fault_in_the_gateways_file_is_named(wearer, tmp_path):
    add_strap(wearer)
    for old, new, problem in [
        (FILE, "", "one or more [[server]] tables"),
        (FILE, "server = [1]", "server 1: It must be a table"),
        ("250", "250,5", "not valid TOML"),
        ("[[server.node]]", "[server.node]", "node must be written as [[server.node]] tables"),
        ("insecure = true", "", "Give either the server's certificate"),
        ("insecure = true", 'certificate = "gateway.toml"', "cannot be read as a certificate"),
        ("opc.tcp", "http", "must be like opc.tcp://HOST:PORT"),
        (":4841", "", "must be like opc.tcp://HOST:PORT"),
        ("ns=2;s=", "", "server 1: node 1: The id must be like"),
        ("rate_hz", "rate", "rate is not one of"),
        ("250", '"250"', "rate_hz must be a number"),
        ("250", "true", "rate_hz must be a number"),
        ("250", "nan", "For ecg, give rate_hz"),
        ("250", "250\nchannels = 0", "ecg cannot have 0 channels"),
        ('"ecg"', '"eeg"', "The kind must be one of"),
        ('"mV"', '"bpm"', "is not a unit of ECG"),
        ('unit = "mV"', "", "Give its unit"),
        ("Strap 1", "Strap 9", "no strap called Strap 9"),
    ]:
        (tmp_path / "gateway.toml").write_text(FILE.replace(old, new))

        with pytest.raises(ValueError, match=re.escape(problem)):
            sources_read(tmp_path / "gateway.toml")
