"""Loading a backup. Schema, rows and verification are one transaction, so a failure or a kill leaves no half."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection
from django.utils.translation import gettext as _

from apps.audit.verification import verify_everything
from apps.backups import rows, schema
from apps.backups.archive import Archive, Manifest, VerificationFailed, file_member
from apps.core import files, guards
from apps.core.commands import BadInput
from apps.core.statistics import note_changed
from apps.core.writing import write_transaction

# Everything that people enter hangs on an account or a region. The rest is made by starting the server.
_SIGNS_OF_USE = {"accounts_user": {}, "accounts_region": {}, "audit_auditevent": {"actor_id__isnull": False}}


def check(archive: Archive) -> schema.Models:
    """All that can be told without a database. Returns the models as they were when the backup was taken."""
    manifest = archive.manifest
    if unknown := schema.unknown_among(manifest.migrations):
        message = _("The backup is from release %(version)s, and needs the migration %(name)s. Use a newer release.")
        raise BadInput(message % {"version": manifest.program_version, "name": unknown[0]})
    archive.check()
    own = schema.models_at(manifest.migrations)
    expected = {name: sorted(rows.fields_of(model)) for name, model in own.items()}
    listed = {name: sorted(table.columns) for name, table in manifest.tables.items()}
    for name in sorted({*expected, *listed, *_SIGNS_OF_USE}):
        if name not in listed or listed[name] != expected.get(name):
            raise VerificationFailed(_("The table %(table)s does not fit the backup's migrations.") % {"table": name})
    return own


def restore(archive: Archive, *, despite_audit: bool = False) -> str:
    """Returns the fault that the audit check found, if `despite_audit` let the data be kept."""
    own = check(archive)
    # SQLite alters tables inside a transaction only if its foreign keys were switched off before.
    with connection.constraint_checks_disabled(), write_transaction():
        _make_room(archive.manifest)
        schema.migrate(archive.manifest.migrations)
        _load_tables(archive, own)
        _upgrade(archive.manifest)
        with _stored_files(archive):
            fault = _audit_fault(archive.manifest)
            if fault and not despite_audit:
                message = _("The audit check failed: %(fault)s To keep the data all the same, use --despite-audit.")
                raise VerificationFailed(message % {"fault": fault})
    return fault


def _make_room(manifest: Manifest) -> None:
    """Refuse a database that is in use, and drop the tables of one that is migrated past the backup."""
    applied = schema.applied_migrations()
    own = {} if schema.unknown_among(applied) else schema.models_at(applied)
    if foreign := schema.foreign_tables(own):
        message = _("The database has a table that this release did not make (%(table)s). Restore into a new database.")
        raise BadInput(message % {"table": foreign[0]})
    if any(name in own and own[name]._base_manager.filter(**used).exists() for name, used in _SIGNS_OF_USE.items()):
        raise BadInput(_("This installation holds data. Restore into a new DAMPLATFORM_HOME or a new database."))
    guards.remove()
    if set(applied) <= set(manifest.migrations):
        return
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in [*own, schema.MIGRATIONS_TABLE]:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(name)}{cascade}")


def _load_tables(archive: Archive, own: schema.Models) -> None:
    with connection.cursor() as cursor:
        for name, table in archive.manifest.tables.items():
            model, quoted = own[name], connection.ops.quote_name(name)
            by_column = rows.fields_of(model)
            fields = [by_column[column] for column in table.columns]
            cursor.execute(f"DELETE FROM {quoted}")  # noqa: S608 - rows that a migration added are in the backup too
            rows.load(model, fields, archive.lines(name))
            if connection.vendor == "postgresql":
                cursor.execute(f"ANALYZE {quoted}")  # or the checks below are planned for empty tables
            else:
                note_changed(model, table.rows)
            rows.compare(model, fields, archive.lines(name), table.rows)
            schema.continue_ids_after(model, table.last_id)
    try:
        connection.check_constraints()
    except IntegrityError as error:
        raise VerificationFailed(_("A row refers to one that is missing: %(cause)s") % {"cause": error}) from None


def _upgrade(manifest: Manifest) -> None:
    schema.migrate()
    # Again, since SQLite forgets the last id when a migration rebuilds a table.
    for model in apps.get_models(include_auto_created=True):
        if table := manifest.tables.get(model._meta.db_table):
            schema.continue_ids_after(model, table.last_id)
    emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)  # guards and built-in rows


def _audit_fault(manifest: Manifest) -> str:
    try:
        return verify_everything(anchor=manifest.audit_head).fault
    except (AttributeError, LookupError, TypeError, ValueError) as error:  # the checks trust a document's shape
        return _("A record cannot be read (%(cause)r).") % {"cause": error}


@contextmanager
def _stored_files(archive: Archive) -> Iterator[None]:
    """The files are on disk before their rows are committed. If the block fails, those that it added are removed."""
    root, added = Path(settings.FILES_ROOT), []
    try:
        root.mkdir(parents=True, exist_ok=True)
        needed = sum(archive.zipped.getinfo(file_member(sha256)).file_size for sha256 in archive.manifest.files)
        if needed > shutil.disk_usage(root).free:
            message = _("The stored files need %(size)d MB, and %(path)s has less free.")
            raise BadInput(message % {"size": needed // 2**20 + 1, "path": root})
        for sha256 in archive.manifest.files:
            if not (target := files.path_of(sha256)).exists():
                added.append(target)
            with files.drafting() as draft, archive.zipped.open(file_member(sha256)) as member:
                shutil.copyfileobj(member, draft)
                if files.keep(draft) != sha256:
                    raise VerificationFailed(_("%(path)s reads back differently.") % {"path": target})
        yield
    except BaseException:
        for target in added:
            target.unlink(missing_ok=True)
        raise
