"""Uploaded files, stored once under the hash of their content."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedRandom
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.core import signing
from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import FileResponse
from django.utils.translation import gettext as _

from apps.core.disk import sha256_of, sync_folder
from apps.core.errors import DiskFullError, TooLargeError, is_disk_full

_DRAFT = ".part"
_DRAFT_SECONDS = 86400
_HELD = ".held"
_EXPORT = ".export"


def too_large() -> TooLargeError:
    return TooLargeError(_("The file is larger than %(limit)d MB.") % {"limit": settings.MAX_UPLOAD_BYTES // 2**20})


def path_of(sha256: str) -> Path:
    return Path(settings.FILES_ROOT) / sha256[:2] / sha256


def store(upload: File[bytes]) -> str:
    """Keep an upload and return its SHA-256."""
    with _draft_of(upload) as draft:
        return keep(draft)


@contextmanager
def _draft_of(upload: File[bytes]) -> Iterator[BufferedRandom]:
    if upload.size > settings.MAX_UPLOAD_BYTES:
        raise too_large()
    if not upload.size:
        raise ValidationError({"file": _("The file is empty.")})
    with drafting() as draft:
        draft.writelines(upload.chunks())
        yield draft


@contextmanager
def drafting() -> Iterator[BufferedRandom]:
    """A new file in the data folder. Unless the block calls `keep`, nothing is left of it."""
    path = Path(settings.FILES_ROOT) / f"{uuid4()}{_DRAFT}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        with path.open("r+b") as draft:
            yield draft
    except OSError as error:
        if is_disk_full(error):
            raise DiskFullError from error
        raise
    finally:
        path.unlink(missing_ok=True)


def keep(draft: BufferedRandom) -> str:
    """Close the draft, file it durably and return its SHA-256."""
    draft.flush()
    os.fsync(draft.fileno())
    draft.seek(0)
    sha256 = sha256_of(draft)
    draft.close()
    target = path_of(sha256)
    target.parent.mkdir(exist_ok=True)
    try:
        Path(draft.name).replace(target)
    except PermissionError:  # Windows cannot replace a file that is being read, and this one has the same content
        if not target.is_file():
            raise
    # Or a power cut could lose the new name after the row that refers to it is committed.
    for folder in target.parents[:2]:
        sync_folder(folder)
    return sha256


def hold(upload: File[bytes]) -> str:
    """Set a file aside for a day, outside the backups, and return the token with which `held` finds it."""
    with _draft_of(upload) as draft:
        draft.close()
        path = Path(draft.name).rename(Path(draft.name).with_suffix(_HELD))
    return signing.dumps([path.name, upload.name], salt=_HELD)


def held(token: str) -> UploadedFile | None:
    """The file, or None if it is there no longer."""
    try:
        stored, name = signing.loads(token, salt=_HELD)
        return SimpleUploadedFile(name, Path(settings.FILES_ROOT, stored).read_bytes())
    except (signing.BadSignature, FileNotFoundError):
        return None


def export_path(name: str) -> Path:
    """Where a job's export waits for a day, outside the backups."""
    return Path(settings.FILES_ROOT) / f"{name}{_EXPORT}"


def remove_abandoned_drafts() -> None:
    """Those of processes that were killed, the files held for forms, and old exports."""
    root = Path(settings.FILES_ROOT)
    for path in (path for suffix in (_DRAFT, _HELD, _EXPORT) for path in root.glob(f"*{suffix}")):
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > _DRAFT_SECONDS:
                path.unlink()


def download(sha256: str, filename: str) -> FileResponse:
    """Always a download of opaque bytes, so that an uploaded page can never run in ours."""
    return FileResponse(
        path_of(sha256).open("rb"), as_attachment=True, filename=filename, content_type="application/octet-stream"
    )
