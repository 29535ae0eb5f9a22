"""Taking a backup."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import IO, cast
from zipfile import ZIP_DEFLATED, ZipFile

import orjson
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import models
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.backups import archive, encryption, keys, rows, schema
from apps.core import files
from apps.core.commands import BadInput
from apps.core.db import read_snapshot
from apps.core.disk import new_file, sha256_of
from apps.core.text import filled
from damplatform import __version__

# Written without their rows: a session's key is as good as a password, and the rest tell only of this server.
EMPTIED = frozenset({"accounts_tally", "backups_backuprun", "django_session", "jobs_probe", "jobs_process"})


@dataclass(frozen=True)
class Backup:
    manifest: archive.Manifest
    losses: list[StrOrPromise]
    foreign_tables: list[str]
    size_bytes: int = 0
    public_keys: tuple[str, ...] = ()


def write(path: Path, public_keys: Sequence[keys.PublicKey] = ()) -> Backup:
    """The file gets its name once it has been read back as good. With keys, no byte of it is stored unencrypted."""
    with _new_file(path) as file:
        if public_keys:
            own_key = keys.generate()  # to read it back with, and then forgotten
            with encryption.encrypting(file, [*public_keys, own_key.to_public()]) as plain:
                backup = _write_zip(cast(IO[bytes], plain))
            with _reading_back(file, path) as stored:
                if encryption.decrypt(stored, [own_key]) != plain.digest.digest():
                    raise encryption.DamagedError
        else:
            backup = _write_zip(file)
            with _reading_back(file, path) as stored:
                archive.read(stored, path).check()
        size = os.fstat(file.fileno()).st_size
    return replace(backup, size_bytes=size, public_keys=tuple(map(str, public_keys)))


@contextmanager
def _reading_back(file: IO[bytes], path: Path) -> Iterator[IO[bytes]]:
    file.flush()
    os.fsync(file.fileno())
    with suppress(AttributeError, OSError):  # read the disk and not its cache, where the system can
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    with os.fdopen(file.fileno(), "rb", closefd=False) as stored:
        stored.seek(0)
        try:
            yield stored
        except (CommandError, encryption.DamagedError, encryption.WrongKeyError):
            message = _("%(path)s did not read back as it was written. Check the disk. No backup was made.")
            raise BadInput(filled(message, path=path)) from None


def _write_zip(file: IO[bytes]) -> Backup:
    """A lost file does not stop it: that is when a backup of the rest is needed most."""
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as zipped:
        with read_snapshot():
            migrations, now = schema.applied_migrations(), timezone.now()
            own = _own_tables(migrations)
            events, head = chain.head()
            tables = {name: _write_table(zipped, own[name]) for name in sorted(own)}
            users, foreign = _file_users(own), schema.foreign_tables(own)
        # A file is stored before the row that names it, and never changes, so no snapshot is needed.
        kept, lost = _write_files(zipped, users)
        manifest = archive.Manifest(
            created_at=now.isoformat(timespec="seconds"),
            program_version=__version__,
            migrations=migrations,
            audit_events=events,
            audit_head=head,
            tables=tables,
            files=kept,
            lost_files=list(lost),
        )
        content = {"format": archive.FORMAT, "format_version": archive.FORMAT_VERSION, **asdict(manifest)}
        zipped.writestr(archive.MANIFEST, orjson.dumps(content, option=orjson.OPT_INDENT_2))
    return Backup(manifest, list(lost.values()), foreign)


def _own_tables(migrations: list[schema.Migration]) -> schema.Models:
    if unknown := schema.unknown_among(migrations):
        message = _("The database has a migration that this release lacks (%(name)s). Use the release that runs it.")
        raise BadInput(filled(message, name=unknown[0]))
    own = schema.models_at(migrations)
    if AuditEvent._meta.db_table not in own:
        raise BadInput(_("There is no installation here. Check DAMPLATFORM_HOME or DATABASE_URL."))
    return own


def _write_table(zipped: ZipFile, model: type[models.Model]) -> archive.Table:
    name, fields = model._meta.db_table, rows.fields_of(model)
    digest, count = hashlib.sha256(), 0
    with zipped.open(archive.table_member(name), "w", force_zip64=True) as member:
        try:
            for batch in rows.batches(() if name in EMPTIED else rows.dump(model, list(fields.values()))):
                text = b"\n".join([*batch, b""])
                digest.update(text)
                member.write(text)
                count += len(batch)
        except (TypeError, ValidationError, ValueError) as error:
            message = _("The table %(table)s holds a value that cannot be read: %(cause)s")
            raise BadInput(filled(message, table=name, cause=error)) from None
    return archive.Table(list(fields), count, schema.last_id(model), digest.hexdigest())


def _file_users(own: schema.Models) -> dict[str, str]:
    """A row for each file that is in use. Rows name a file in a `sha256` column; those of accounts hash secrets."""
    return {
        sha256: f"{name} {pk}"
        for name, model in own.items()
        if "sha256" in rows.fields_of(model) and model._meta.app_label != "accounts"
        for pk, sha256 in model._base_manager.values_list("pk", "sha256").iterator()
        if archive.SHA256.fullmatch(sha256 or "")
    }


def _write_files(zipped: ZipFile, users: dict[str, str]) -> tuple[list[str], dict[str, StrOrPromise]]:
    """Every stored file, named by a row or not. Returns those written, and what is wrong with each of the others."""
    present = {path.name for path in Path(settings.FILES_ROOT).glob("*/*") if archive.SHA256.fullmatch(path.name)}
    kept, lost = [], {}
    for sha256 in sorted(present | users.keys()):
        path = files.path_of(sha256)
        if not (fault := _fault_of(path)):
            with path.open("rb") as file, zipped.open(archive.file_member(sha256), "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)
            kept.append(sha256)
        elif sha256 in users:
            lost[sha256] = format_lazy("{} ({}): {}", path, users[sha256], fault)
    return kept, lost


def _fault_of(path: Path) -> StrOrPromise:
    try:
        with path.open("rb") as file:
            return "" if sha256_of(file) == path.name else _("its content has changed")
    except OSError as error:
        return str(error.strerror)


@contextmanager
def _new_file(path: Path) -> Iterator[IO[bytes]]:
    try:
        with new_file(path) as file:
            yield file
    except FileExistsError:
        raise BadInput(filled(_("%(path)s exists already. Give the backup a new file name."), path=path)) from None
    except OSError as error:
        message = _("Cannot write %(path)s: %(cause)s. No backup was made.")
        raise BadInput(filled(message, path=path, cause=error.strerror)) from None
