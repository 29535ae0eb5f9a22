"""The data folder and the secrets kept in it."""

import os
import secrets
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def data_folder() -> Path:
    return Path(os.environ.get("DAMPLATFORM_HOME") or "~/.damplatform").expanduser().resolve()


@cache
def kept_secret(path: Path, size: int = 48) -> str:
    """The secret in `path`, generated on first use and readable by its owner alone."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(size))
            draft.flush()
            os.fsync(draft.fileno())
        # A link cannot overwrite, so processes that start together agree on one secret.
        try:
            os.link(draft.name, path)
        except FileExistsError:
            pass
        except OSError:  # a file system without links
            Path(draft.name).replace(path)
        with suppress(FileNotFoundError):
            Path(draft.name).unlink()
    return path.read_text().strip()
