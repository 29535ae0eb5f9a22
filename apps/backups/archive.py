"""The archive's layout, and opening one. An archive is untrusted: no name in it is ever used as a path."""

import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

import orjson
from django.conf import settings
from django.core.management import CommandError
from django.utils.translation import gettext as _

from apps.backups import encryption
from apps.backups.keys import SecretKey
from apps.core.commands import BadInput
from apps.core.disk import sha256_of

FORMAT = "damplatform-backup"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SHA256 = re.compile("[0-9a-f]{64}")

_NAME = re.compile(r"\w{1,255}", re.ASCII)
_MAX_MANIFEST_BYTES = 2**27  # over a million stored files
_MAX_ROW_BYTES = 2**30  # what either database allows a value
_ENCRYPTED = 0x1
_ZIP_FAULTS = (BadZipFile, EOFError, NotImplementedError, OSError, ValueError, zlib.error)


class VerificationFailed(CommandError):
    """Exits 1, where `BadInput` exits 2."""


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: int
    last_id: int  # the highest ever given out, which may be a deleted row's
    sha256: str


@dataclass(frozen=True)
class Manifest:
    created_at: str
    program_version: str
    migrations: list[tuple[str, str]]
    audit_events: int
    audit_head: str
    tables: dict[str, Table]
    files: list[str]
    lost_files: list[str]


def table_member(name: str) -> str:
    return f"tables/{name}.jsonl"


def file_member(sha256: str) -> str:
    return f"files/{sha256}"


@dataclass(frozen=True)
class Archive:
    zipped: ZipFile
    manifest: Manifest

    def check(self) -> None:
        """Hold every member against the manifest."""
        listed = {table_member(name): table.sha256 for name, table in self.manifest.tables.items()}
        listed |= {file_member(sha256): sha256 for sha256 in self.manifest.files}
        unseen = {MANIFEST, *listed}
        for name in self.zipped.namelist():
            if name not in unseen:
                raise VerificationFailed(_("%(name)r does not belong in the backup.") % {"name": name[:100]})
            unseen.remove(name)
        if unseen:
            raise VerificationFailed(_("%(name)s is missing from the backup.") % {"name": min(unseen)})
        for name, sha256 in listed.items():
            try:
                with self.zipped.open(name) as member:
                    is_sound = sha256_of(member) == sha256
            except _ZIP_FAULTS:
                is_sound = False
            if not is_sound:
                raise _damaged(name)

    def lines(self, table: str) -> Iterator[bytes]:
        with self.zipped.open(table_member(table)) as member:
            rest = b""
            while chunk := member.read(max(2**20, len(rest))):
                *whole, rest = (rest + chunk).split(b"\n")
                yield from whole
                if len(rest) > _MAX_ROW_BYTES:
                    break
            if rest:
                raise _damaged(table_member(table))


@contextmanager
def opened(path: Path, keys: Sequence[SecretKey] = ()) -> Iterator[Archive]:
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            is_encrypted = encryption.is_encrypted(file)
        except OSError as error:
            cause = error.strerror or error
            raise BadInput(_("Cannot read %(path)s: %(cause)s") % {"path": path, "cause": cause}) from None
        if is_encrypted:
            file = stack.enter_context(_decrypted(file, path, keys))
        yield read(file, path)


def read(file: IO[bytes], path: Path) -> Archive:
    try:
        zipped = ZipFile(file)
    except _ZIP_FAULTS:
        raise BadInput(_("%(path)s is not a backup, or is cut short.") % {"path": path}) from None
    return Archive(zipped, _read_manifest(zipped, path))


@contextmanager
def _decrypted(file: IO[bytes], path: Path, keys: Sequence[SecretKey]) -> Iterator[IO[bytes]]:
    """A zip is read from its end, so it needs a copy. That has no name, and goes with the process."""
    if not keys:
        raise BadInput(_("%(path)s is encrypted. Give the file with its secret key: --key KEY_FILE") % {"path": path})
    if (needed := path.stat().st_size) > shutil.disk_usage(settings.HOME).free:
        message = _("Decrypting the backup needs %(size)d MB, and %(path)s has less free.")
        raise BadInput(message % {"size": needed // 2**20 + 1, "path": settings.HOME})
    with tempfile.TemporaryFile(dir=settings.HOME) as plain:
        try:
            encryption.decrypt(file, keys, plain)
        except encryption.WrongKeyError:
            raise BadInput(_("%(path)s was not encrypted to the key that you gave.") % {"path": path}) from None
        except encryption.DamagedError:
            message = _("%(path)s cannot be decrypted, as it is cut short or damaged.")
            raise BadInput(message % {"path": path}) from None
        plain.flush()
        yield plain


def _read_manifest(zipped: ZipFile, path: Path) -> Manifest:
    other = BadInput(_("%(path)s is a zip file, but not a backup.") % {"path": path})
    # zipfile inflates only these two methods piece by piece.
    if any(i.flag_bits & _ENCRYPTED or i.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for i in zipped.infolist()):
        raise other
    try:
        with zipped.open(MANIFEST) as member:
            content = orjson.loads(member.read(_MAX_MANIFEST_BYTES))
    except (KeyError, orjson.JSONDecodeError):
        raise other from None
    except _ZIP_FAULTS:
        raise _damaged(MANIFEST) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise other
    try:
        return _parse(content)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise _damaged(MANIFEST) from None


def _parse(content: dict[str, Any]) -> Manifest:
    if (version := _count(content["format_version"])) != FORMAT_VERSION:
        message = _("The backup has format version %(found)s, and this release reads up to %(known)s. Use a newer one.")
        raise BadInput(message % {"found": version, "known": FORMAT_VERSION})
    return Manifest(
        created_at=_text(content["created_at"], re.compile("[0-9T:+-]{25}")),
        program_version=_text(content["program_version"], re.compile(r"[\w.+!-]{1,40}")),
        migrations=[(_text(app), _text(name)) for app, name in content["migrations"]],
        audit_events=_count(content["audit_events"]),
        audit_head=_text(content["audit_head"], re.compile("[ -~]*")),  # a broken log may have any
        tables={
            _text(name): Table(
                columns=[_text(column) for column in table["columns"]],
                rows=_count(table["rows"]),
                last_id=_count(table["last_id"]),
                sha256=_text(table["sha256"], SHA256),
            )
            for name, table in content["tables"].items()
        },
        files=[_text(sha256, SHA256) for sha256 in content["files"]],
        lost_files=[_text(sha256, SHA256) for sha256 in content["lost_files"]],
    )


def _text(value: str, pattern: re.Pattern[str] = _NAME) -> str:
    if not pattern.fullmatch(value):
        raise ValueError(value)
    return value


def _count(value: object) -> int:
    if type(value) is not int or not 0 <= value < 2**63:
        raise ValueError(value)
    return value


def _damaged(name: str) -> VerificationFailed:
    return VerificationFailed(_("%(name)s is damaged in the backup.") % {"name": name})
