"""Reading a zip that anybody may have made, in bounded memory."""

import json
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from django.utils.translation import gettext as _

from apps.core.disk import sha256_of
from apps.funding.dossier import layout
from apps.funding.dossier.differences import Difference, Unreadable, expect, quoted, reading

MAX_FILES = 200_000
MAX_TEXT_BYTES = 128 * 2**20  # of one JSON document, or of one line
# Attachments are stored as they are, and the most repetitive JSON shrinks by less than this.
MAX_EXPANSION, ALWAYS_ALLOWED_BYTES = 200, 32 * 2**20
_ENCRYPTED = 0x1


class Archive:
    def __init__(self, zipped: ZipFile) -> None:
        self._zip = zipped
        self.names = [item.filename for item in zipped.infolist() if not item.is_dir() or item.file_size]
        self.hashes: dict[str, str] = {}
        self.version, self.kind = 0, ""
        self._claimed: set[str] = set()

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._zip.open(name) as member:
                yield member
        except (BadZipFile, zlib.error, EOFError, NotImplementedError, OSError):
            raise Difference(_("%(file)s is damaged.") % {"file": quoted(name)}) from None

    def sha256(self, name: str) -> str:
        with self._open(name) as member:
            return sha256_of(member)

    def lines(self, name: str) -> Iterator[bytes]:
        with self._open(name) as member:
            while line := member.readline(MAX_TEXT_BYTES + 1):
                yield _bounded(line)

    def document(self, name: str) -> Any:
        with self._open(name) as member, reading(name):
            return _parse(_bounded(member.read(MAX_TEXT_BYTES + 1)))

    def rows(self, name: str) -> Iterator[Any]:
        return map(_parse, self.lines(name))

    def check_manifest(self, fingerprint: str = "") -> str:
        """Hold every file against the manifest, and return the dossier's fingerprint."""
        for name, count in Counter(self.names).items():
            if count > 1:
                raise Difference(_("%(file)s is in the dossier twice.") % {"file": quoted(name)})
        if layout.MANIFEST not in self.names:
            raise _missing(layout.MANIFEST)
        manifest, own = self.document(layout.MANIFEST), self.sha256(layout.MANIFEST)
        with reading(layout.MANIFEST):
            _check_version(manifest["format_version"])
            self.version, self.kind = manifest["format_version"], manifest.get("kind", layout.OF_PROGRAMME)
            if self.kind != layout.OF_PLAN:
                expect(f"{layout.MANIFEST}: kind", self.kind, layout.OF_PROGRAMME)
            self.hashes = dict(manifest["files"].items())
        if fingerprint and own != fingerprint:
            message = _("The dossier's fingerprint is %(found)s, not %(expected)s.")
            raise Difference(message % {"found": own, "expected": fingerprint})
        present = set(self.names) - {layout.MANIFEST}
        if absent := self.hashes.keys() - present:
            raise _missing(min(absent))
        if unlisted := present - self.hashes.keys():
            raise _extra(min(unlisted))
        for name, listed in self.hashes.items():
            if self.sha256(name) != listed:
                raise Difference(_("%(file)s does not have the hash that the manifest lists.") % {"file": quoted(name)})
        self.claim(layout.COMMON if self.kind == layout.OF_PLAN else layout.REQUIRED)
        return own

    def claim(self, names: Iterable[str]) -> None:
        """These files must be there, and belong there."""
        self._claimed.update(wanted := set(names))
        if absent := wanted - self.hashes.keys():
            raise _missing(min(absent))

    def check_all_claimed(self) -> None:
        if unclaimed := self.hashes.keys() - self._claimed:
            raise _extra(min(unclaimed))


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    try:
        size, zipped = path.stat().st_size, ZipFile(path)
    except OSError as error:
        raise Unreadable(_("Cannot read %(path)s: %(cause)s") % {"path": path, "cause": error.strerror}) from None
    except (BadZipFile, ValueError, NotImplementedError):
        raise Unreadable(_("%(path)s is not a zip file, or is cut short.") % {"path": path}) from None
    with zipped:
        items = zipped.infolist()
        # zipfile never yields more than the declared size, and inflates these two methods piece by piece.
        if any(item.flag_bits & _ENCRYPTED or item.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for item in items):
            raise Unreadable(_("The zip is encrypted, or compressed in a way that no dossier is."))
        unpacked = sum(item.file_size for item in items)
        if len(items) > MAX_FILES or unpacked > max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * size):
            raise _too_large()
        yield Archive(zipped)


def _extra(name: str) -> Difference:
    return Difference(_("%(file)s does not belong in the dossier.") % {"file": quoted(name)})


def _missing(name: str) -> Difference:
    return Difference(_("%(file)s is missing from the dossier.") % {"file": quoted(name)})


def _too_large() -> Unreadable:
    return Unreadable(_("The zip unpacks to far more than a dossier of its size could hold."))


def _check_version(version: int) -> None:
    if version > layout.FORMAT_VERSION:
        message = _(
            "The dossier has format version %(found)s, and this release reads up to %(known)s. Use a newer one."
        )
        raise Unreadable(message % {"found": version, "known": layout.FORMAT_VERSION})
    if version not in range(1, layout.FORMAT_VERSION):
        expect(f"{layout.MANIFEST}: format_version", version, layout.FORMAT_VERSION)


def _bounded(text: bytes) -> bytes:
    if len(text) > MAX_TEXT_BYTES:
        raise _too_large()
    return text


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a person would read one value and the checks another."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return found


def _parse(text: bytes) -> Any:
    return json.loads(text.decode(), object_pairs_hook=_unambiguous)
