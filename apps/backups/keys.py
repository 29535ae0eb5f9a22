"""Keys in the form that the `age` program uses. No message repeats a secret key, wherever it was typed."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyrage
from django.utils.translation import gettext_lazy as _

from apps.core.commands import BadInput
from apps.core.disk import new_file
from apps.core.text import filled

PublicKey = Any
SecretKey = Any

_SECRET_MARK = "AGE-SECRET-KEY-"  # noqa: S105 - how every secret key starts
_SECRET = re.compile(rf"^\s*({_SECRET_MARK}\w+)", re.MULTILINE)
_MAX_FILE_BYTES = 2**16


def generate() -> SecretKey:
    return pyrage.x25519.Identity.generate()


def make_file(path: Path) -> str:
    """Write a new secret key to `path`, and return its public key."""
    secret = generate()
    try:
        with new_file(path) as file:
            file.write(f"# public key: {secret.to_public()}\n{secret}\n".encode())
    except FileExistsError:
        raise BadInput(filled(_("%(path)s exists already. Give the key a new file name."), path=path)) from None
    except OSError as error:
        raise BadInput(filled(_("Cannot write %(path)s: %(cause)s"), path=path, cause=error.strerror)) from None
    return str(secret.to_public())


def public_keys(texts: Iterable[str]) -> list[PublicKey]:
    return [_public_key(text) for text in dict.fromkeys(map(str.strip, texts))]


def _public_key(text: str) -> PublicKey:
    if _SECRET_MARK in text.upper():
        raise BadInput(_("A secret key was given where a public key belongs. The public key starts with age1."))
    try:
        return pyrage.x25519.Recipient.from_str(text)
    except (pyrage.RecipientError, UnicodeError):
        message = _("%(key)r is not a public key. Copy the whole key that starts with age1.")
        raise BadInput(filled(message, key=text[:100])) from None


def secret_keys(paths: Iterable[Path]) -> list[SecretKey]:
    return [key for path in paths for key in _read_file(path)]


def _read_file(path: Path) -> list[SecretKey]:
    if _SECRET_MARK in path.name.upper() and not path.exists():
        raise BadInput(_("Give the name of the file that holds the secret key, not the key itself."))
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise BadInput(filled(_("Cannot read %(path)s: %(cause)s"), path=path, cause=error.strerror)) from None
    # Windows PowerShell writes UTF-16, and Notepad may add a byte order mark.
    text = content.decode("utf-16" if content.startswith(b"\xff\xfe") else "utf-8-sig", errors="replace")
    if not (found := _SECRET.findall(text)):
        message = _("%(path)s holds no secret key. Give the file that the command backup_key wrote.")
        raise BadInput(filled(message, path=path))
    try:
        return [pyrage.x25519.Identity.from_str(key) for key in found]
    except pyrage.IdentityError:
        raise BadInput(filled(_("The secret key in %(path)s is mistyped or cut short."), path=path)) from None
