"""Fill an empty service from a backup."""

import json
import zipfile
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import JSONField, Model

from apps.messaging.models import Message
from apps.people.models import Person, Team
from apps.privacy.backup import FORMAT, MANIFEST, BackupError, Totals, models_as_migrated
from shiftmon.site import environment

ROWS_AT_ONCE = 2000
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError, RuntimeError)


def backup_restore(path: Path) -> Totals:
    """The rows go in last and all at once, so a restore that is cut short can be run again."""
    _refuse_unless_empty()
    manifest = _checked_manifest(path)
    _migrate_to([(app, name) for app, name in manifest["migrations"]])
    with zipfile.ZipFile(path) as archive:
        totals = Totals(files=_files_restore(archive))
        if manifest["secret_key"] and not environment.text("SHIFTMON_SECRET_KEY"):
            (settings.DATA_DIR / "secret_key").write_text(manifest["secret_key"])
        models = models_as_migrated()
        with transaction.atomic(), connection.cursor() as cursor:
            for model in models:  # a service that has run, though nobody has used it, has a few rows of its own
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
            totals.rows = sum(_table_restore(archive, model) for model in models)
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)
            _unsent_texts_drop(next(model for model in models if model._meta.label == Message._meta.label))
    call_command("migrate", verbosity=0)
    return totals


def _refuse_unless_empty() -> None:
    tables = connection.introspection.table_names()
    if any(model._meta.db_table in tables and model._base_manager.exists() for model in (Person, Team)):
        raise BackupError("This service already has people or teams. Restore into a new data folder or database.")


def _checked_manifest(path: Path) -> dict[str, Any]:
    """Read the whole file against its checksums, before anything is changed."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            needed = {f"tables/{table}.jsonl" for table in manifest["rows"]}
            names = archive.namelist()
            strays = [name for name in names if {"", ".."} & set(name.removesuffix("/").split("/"))]
            if manifest["format"] == FORMAT and needed <= set(names) and not strays and archive.testzip() is None:
                return manifest
    except (*DAMAGE, TypeError):
        pass
    raise BackupError(f"{path} is damaged, or is not a shiftmon backup. Nothing was changed.")


def _migrate_to(migrations: list[tuple[str, str]]) -> None:
    """Shape the tables as they were when the backup was made."""
    executor = MigrationExecutor(connection)
    if unknown := set(migrations) - set(executor.loader.graph.nodes):
        raise BackupError(f"The backup is from a newer shiftmon: it has the migration {'.'.join(min(unknown))}.")
    graph, applied, wanted = executor.loader.graph, set(executor.loader.applied_migrations), set(migrations)
    in_order = [step for step, _ in executor.migration_plan(graph.leaf_nodes(), clean_start=True)]
    backwards = [(step, True) for step in reversed(in_order) if (step.app_label, step.name) in applied - wanted]
    forwards = [(step, False) for step in in_order if (step.app_label, step.name) in wanted - applied]
    for plan in filter(None, (backwards, forwards)):
        MigrationExecutor(connection).migrate([], plan=plan)


def _files_restore(archive: zipfile.ZipFile) -> int:
    members = [info for info in archive.infolist() if info.filename.startswith("files/") and not info.is_dir()]
    for info in members:
        key = info.filename.removeprefix("files/")
        default_storage.delete(key)  # or the storage would choose another name
        with archive.open(info) as content:
            default_storage.save(key, File(content))
    return len(members)


def _table_restore(archive: zipfile.ZipFile, model: type[Model]) -> int:
    """Insert by SQL, since the ORM would stamp fields such as ``auto_now`` afresh."""
    quote, count = connection.ops.quote_name, 0
    with archive.open(f"tables/{model._meta.db_table}.jsonl") as lines, connection.cursor() as cursor:
        fields: list[Any] = [model._meta.get_field(name) for name in json.loads(next(lines))]
        columns, places = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
        statement = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({places})"
        while rows := [list(map(_prepared, fields, json.loads(line))) for line in islice(lines, ROWS_AT_ONCE)]:
            cursor.executemany(statement, rows)
            count += len(rows)
    return count


def _prepared(field: Any, value: Any) -> Any:
    if value is None and isinstance(field, JSONField) and not field.null:
        return field.get_db_prep_value(None, connection)  # JSON's null, not SQL's
    return field.get_db_prep_save(field.to_python(value), connection)


def _unsent_texts_drop(model: type[Model]) -> None:
    """They may have gone out after the backup was made, and no text is sent twice."""
    unsent = model._base_manager.filter(state__in=[Message.State.WAITING, Message.State.SENDING])
    unsent.update(state=Message.State.UNKNOWN, error="It was still waiting when the backup was made")
