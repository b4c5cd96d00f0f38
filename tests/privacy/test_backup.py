import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta

import psycopg
import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from apps.messaging.models import Message
from apps.people.models import Person, Team
from apps.privacy import backup
from apps.privacy.backup import BackupError, backup_write
from apps.privacy.restore import backup_restore
from tests.privacy.lives import live, stored_files
from tests.support.servers import shiftmon
from tests.support.ward import add_wearer


def members(path):
    """Return what a backup holds, parsed, since the two databases order a JSON object's keys differently."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["manifest.json"] = json.loads(files["manifest.json"]) | {"made_at": None}
    tables = {name: list(map(json.loads, lines.splitlines())) for name, lines in files.items() if ".jsonl" in name}
    return files | tables


def rewrite(path, **manifest):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["manifest.json"] = json.dumps(json.loads(files["manifest.json"]) | manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def app_rows(database):
    """Read the tables with none of our code."""
    with closing(sqlite3.connect(database)) as reader:
        names = [name for (name,) in reader.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        ours = [name for name in names if not name.startswith(("django", "auth", "axes", "sqlite"))]
        tables = {name: reader.execute(f"SELECT * FROM {name} ORDER BY 1").fetchall() for name in ours}
    return {name: [[parsed(value) for value in row] for row in rows] for name, rows in tables.items()}


def parsed(value):
    return json.loads(value) if isinstance(value, str) and value.startswith(("{", "[")) else value


def succeed(*arguments, **options):
    result = shiftmon(*arguments, **options)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_a_round_trip_through_postgresql_and_sqlite_changes_nothing(clock, team, supervisor, postgres, tmp_path):
    clock.set(clock.now + timedelta(microseconds=123_456))
    live(add_wearer(team, 'Zoë "O\'Neill" \\ %s\n😴'), supervisor)
    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    totals = backup_write(first, with_files=True)
    hospital = {"DATABASE_URL": postgres.new_database(), "SHIFTMON_DATA_DIR": str(tmp_path / "hospital")}

    assert f"Restored {totals.rows} rows and {len(stored_files())} files" in succeed("restore", first, **hospital)
    succeed("backup", second, **hospital)
    rows, files = app_rows(connection.settings_dict["NAME"]), stored_files()
    call_command("flush", interactive=False)
    shutil.rmtree(tmp_path / "files")
    backup_restore(second)

    assert members(second) == members(first)
    assert app_rows(connection.settings_dict["NAME"]) == rows
    assert stored_files() == files != {}
    assert (tmp_path / "hospital/secret_key").read_text() == members(first)["manifest.json"]["secret_key"]
    assert second.stat().st_mode & 0o777 == 0o600
    # A new row must not be given a restored row's id.
    with psycopg.connect(hospital["DATABASE_URL"]) as database:
        (next_id,) = database.execute("SELECT nextval(pg_get_serial_sequence('people_person', 'id'))").fetchone()
    assert next_id > Person.objects.latest("pk").pk


def test_a_backup_is_of_one_instant_and_holds_up_no_writer(wearer, tmp_path, monkeypatch):
    def write_then_save(archive, model, save=backup._table_write):
        with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as writer, writer:
            writer.execute("UPDATE people_person SET name = 'Changed'")
        return save(archive, model)

    monkeypatch.setattr(backup, "_table_write", write_then_save)
    backup_write(tmp_path / "backup.zip", with_files=False)

    assert "Wearer A" in members(tmp_path / "backup.zip")["tables/people_person.jsonl"][1]
    assert Person.objects.get().name == "Changed"


@pytest.fixture
def saved(clock, wearer, tmp_path):
    """A backup with a text waiting in it, and an empty service."""
    Message.objects.create(person=wearer, purpose="prompt", cause="x", expires_at=clock.now + timedelta(hours=1))
    backup_write(tmp_path / "backup.zip", with_files=True)
    Person.objects.all().delete()
    Team.objects.all().delete()
    return tmp_path / "backup.zip"


def test_a_text_that_was_waiting_is_not_sent_again(saved):
    backup_restore(saved)

    assert Message.objects.get().state == "unknown"


def test_a_backup_from_before_a_migration_is_brought_up_to_date(wearer, tmp_path):
    MigrationExecutor(connection).migrate([("privacy", None)])
    backup_write(tmp_path / "old.zip", with_files=False)
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())
    Person.objects.all().delete()
    Team.objects.all().delete()

    backup_restore(tmp_path / "old.zip")

    assert "tables/privacy_erasure.jsonl" not in members(tmp_path / "old.zip")
    assert Person.objects.get(erasure=None).name == "Wearer A"


def flip_a_byte(path):
    with zipfile.ZipFile(path) as archive:
        middle = archive.getinfo("tables/people_person.jsonl").header_offset + 120
    content = bytearray(path.read_bytes())
    content[middle] ^= 0xFF
    path.write_bytes(content)


def add_escaping_name(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("files/../outside", "x")


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (flip_a_byte, "damaged"),
        (add_escaping_name, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "damaged"),
        (lambda path: path.write_bytes(b""), "not a shiftmon backup"),
        (lambda path: zipfile.ZipFile(path, "w").close(), "not a shiftmon backup"),
        (lambda path: rewrite(path, migrations=[["people", "0099_later"]]), "newer shiftmon.*people.0099_later"),
        (lambda path: Team.objects.create(name="In use"), "already has people or teams"),
    ],
)
def test_a_restore_that_would_go_wrong_is_refused_and_changes_nothing(saved, spoil, complaint):
    spoil(saved)

    with pytest.raises(BackupError, match=complaint):
        backup_restore(saved)

    assert not Person.objects.exists()


def test_a_failed_backup_leaves_the_earlier_one(saved, monkeypatch):
    earlier = saved.read_bytes()
    monkeypatch.setattr(backup, "_keys", lambda prefix: saved.joinpath("not a folder").read_text())

    with pytest.raises(NotADirectoryError):
        backup_write(saved, with_files=True)

    assert [path.read_bytes() for path in saved.parent.glob("*backup.zip*")] == [earlier]


def test_a_mistyped_data_folder_gives_no_empty_backup(tmp_path):
    result = shiftmon("backup", tmp_path / "backup.zip", "--data-dir", tmp_path / "mistyped")

    assert (result.returncode, "no shiftmon database" in result.stderr) == (2, True)
    assert not (tmp_path / "backup.zip").exists()
