"""Streams in the age format (https://age-encryption.org/v1). Memory does not grow with their length."""

import hashlib
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO

import pyrage

from apps.backups.keys import PublicKey, SecretKey

_MAGIC = b"age-encryption.org/"
_BUFFER_BYTES = 2**20


class WrongKeyError(Exception):
    pass


class DamagedError(Exception):
    pass


class Sink:
    """Hashes what it passes on to a file. It keeps a failed write's error, since pyrage drops that of the last."""

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file, self._error = file, list[OSError]()
        self.digest = hashlib.sha256()

    def write(self, content: bytes) -> int:
        self.digest.update(content)
        if self._file:
            try:
                self._file.write(content)
            except OSError as error:
                self._error.append(error)
                raise
        return len(content)

    def flush(self) -> None:
        """The file's owner does that."""

    def raise_failure(self) -> None:
        if self._error:
            raise self._error[0]


def is_encrypted(file: IO[bytes]) -> bool:
    start = file.read(len(_MAGIC))
    file.seek(0)
    return start == _MAGIC


@contextmanager
def encrypting(file: IO[bytes], keys: Sequence[PublicKey]) -> Iterator[Sink]:
    """What the block writes reaches `file` encrypted. pyrage only reads, so a thread feeds it through a pipe."""
    (outlet, inlet), encrypted, failures = os.pipe(), Sink(file), list[BaseException]()

    def encrypt() -> None:
        with os.fdopen(outlet, "rb", _BUFFER_BYTES) as plain:
            try:
                pyrage.encrypt_io(plain, encrypted, list(keys))
            except BaseException as error:
                failures.append(error)

    thread = threading.Thread(target=encrypt, name="encryption", daemon=True)
    thread.start()
    try:
        with os.fdopen(inlet, "wb", _BUFFER_BYTES) as plain:
            yield Sink(plain)
    finally:
        thread.join()
        # In place of the broken pipe that the block has then met.
        encrypted.raise_failure()
        if failures:
            raise failures[0]


def decrypt(file: IO[bytes], keys: Sequence[SecretKey], target: IO[bytes] | None = None) -> bytes:
    """Returns the SHA-256 of the content."""
    plain = Sink(target)
    try:
        pyrage.decrypt_io(file, plain, list(keys))
    except pyrage.DecryptError as error:
        raise (WrongKeyError if "No matching keys" in str(error) else DamagedError) from error
    except OSError as error:
        if error.errno:  # the disk's; pyrage's own have no number
            raise
        raise DamagedError from error
    finally:
        plain.raise_failure()
    return plain.digest.digest()
