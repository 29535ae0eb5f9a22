"""The data folder and the secrets kept in it."""

import os
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

from apps.core.disk import new_file


def data_folder() -> Path:
    return Path(os.environ.get("DAMPLATFORM_HOME") or "~/.damplatform").expanduser().resolve()


@cache
def kept_secret(path: Path, size: int = 48) -> str:
    """The secret in `path`, generated on first use and readable by its owner alone."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Of processes that start together, the first one's secret holds.
        with suppress(FileExistsError), new_file(path) as file:
            file.write(secrets.token_urlsafe(size).encode())
    return path.read_text().strip()
