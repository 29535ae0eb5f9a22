"""Files that must survive a power cut, and their hashes. It needs no Django, so the settings can use it."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


def sha256_of(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()


def sync_folder(folder: Path) -> None:
    """Put a new name on disk. Windows cannot, and need not."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """Readable by its owner alone. It gets its name only when it is whole and on disk, or raises FileExistsError."""
    if os.path.lexists(path):
        raise FileExistsError(path)
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name[:50]}.", suffix=".part")
    try:
        with os.fdopen(handle, "wb") as draft:
            yield draft
            draft.flush()
            os.fsync(draft.fileno())
        try:
            os.link(name, path)  # unlike a rename, it cannot overwrite
        except OSError:
            if os.path.lexists(path):
                raise FileExistsError(path) from None
            Path(name).replace(path)  # a file system without links
    finally:
        Path(name).unlink(missing_ok=True)
    with suppress(OSError):  # not every file system can
        sync_folder(path.parent)
