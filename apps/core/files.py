"""Uploaded files, stored once under the hash of their content."""

import hashlib
import os
import tempfile
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.http import FileResponse
from django.utils.translation import gettext as _

from apps.core.errors import TooLargeError


def too_large() -> TooLargeError:
    return TooLargeError(_("The file is larger than %(limit)d MB.") % {"limit": settings.MAX_UPLOAD_BYTES // 2**20})


def path_of(sha256: str) -> Path:
    return Path(settings.FILES_ROOT) / sha256[:2] / sha256


def store(upload: File[bytes]) -> str:
    """Write the file durably and return its SHA-256. A failed write leaves nothing behind."""
    if upload.size > settings.MAX_UPLOAD_BYTES:
        raise too_large()
    if not upload.size:
        raise ValidationError({"file": _("The file is empty.")})
    Path(settings.FILES_ROOT).mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    handle, name = tempfile.mkstemp(dir=settings.FILES_ROOT, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as draft:
            for chunk in upload.chunks():
                digest.update(chunk)
                draft.write(chunk)
            draft.flush()
            os.fsync(draft.fileno())
        target = path_of(digest.hexdigest())
        target.parent.mkdir(exist_ok=True)
        Path(name).replace(target)
    finally:
        Path(name).unlink(missing_ok=True)
    return digest.hexdigest()


def download(sha256: str, filename: str) -> FileResponse:
    """Always a download of opaque bytes, so that an uploaded page can never run in ours."""
    return FileResponse(
        path_of(sha256).open("rb"), as_attachment=True, filename=filename, content_type="application/octet-stream"
    )
