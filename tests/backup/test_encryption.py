"""Encrypted backups, their keys, and reading a backup back."""

import errno
import io
import os
import re
import stat
from zipfile import ZipFile

import pyrage
import pytest

from apps.backups import encryption
from apps.backups.models import BackupRun
from tests.backup.helpers import FIXTURE, every_row, new_key, run, stored_files, succeed, wipe

CHUNK = 65536 + 16  # of the age format, with its tag


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def test_a_key_is_private_printed_only_in_its_public_half_and_never_overwritten(tmp_path):
    output = succeed("backup_key", path := tmp_path / "key.txt")
    secret = path.read_text().splitlines()[1]
    assert output.endswith(f"DAMPLATFORM_BACKUP_KEYS={pyrage.x25519.Identity.from_str(secret).to_public()}\n")
    assert (secret in output, stat.S_IMODE(path.stat().st_mode)) == (False, 0o600)
    assert run("backup_key", path) == (2, f"{path} exists already. Give the key a new file name.")
    assert secret in path.read_text()


def test_either_key_restores_it_and_nothing_plain_is_stored(site, tmp_path, folder, monkeypatch):
    first, second = tmp_path / "first.txt", tmp_path / "second.txt"
    before, link, seen = (every_row(), stored_files()), os.link, []
    options = ["--encrypt-to", new_key(first), "--encrypt-to", new_key(second)]

    def look_then_link(*paths):
        seen.extend(path.read_bytes()[:22] for path in folder.iterdir())
        link(*paths)

    monkeypatch.setattr(os, "link", look_then_link)
    output = succeed("backup", path := folder / "a.zip.age", *options)
    assert output.count("is encrypted to the key age1") == 2
    assert seen == [b"age-encryption.org/v1\n"]
    identity = pyrage.x25519.Identity.from_str(first.read_text().split()[-1])
    inside = ZipFile(io.BytesIO(pyrage.decrypt(path.read_bytes(), [identity])))
    assert inside.read(f"files/{site.attachment.sha256}") == b"synthetic report"
    wipe()
    assert "restored and verified" in succeed("restore", path, "--key", second)
    assert (every_row(), stored_files()) == before
    assert list(folder.iterdir()) == [path]


def test_the_command_follows_the_settings_unless_told_otherwise(db, tmp_path, folder, settings):
    settings.BACKUP_KEYS = [new_key(tmp_path / "key.txt")]
    succeed("backup", folder / "a")
    succeed("backup", folder / "b", "--plain")
    assert [(folder / name).read_bytes()[:2] for name in "ab"] == [b"ag", b"PK"]
    assert [row.is_encrypted for row in BackupRun.objects.order_by("pk")] == [True, False]


def test_a_bad_public_key_makes_no_backup_and_a_secret_is_never_repeated(db, tmp_path, folder):
    public = new_key(tmp_path / "key.txt")
    secret = (tmp_path / "key.txt").read_text().split()[-1]
    for key, cause in [(public[:-1], "is not a public key"), ("", "is not a public key"), (secret, "A secret key was")]:
        status, output = run("backup", folder / "a", "--encrypt-to", key)
        assert (status, cause in output, secret in output) == (2, True, False)
    assert not list(folder.iterdir())
    assert not BackupRun.objects.filter(remarks__contains=secret).exists()


def test_each_fault_of_key_or_file_is_named(tmp_path):
    key, other, path = tmp_path / "key.txt", tmp_path / "other.txt", tmp_path / "a.zip.age"
    public, _ = new_key(key), new_key(other)
    secret = key.read_text().split()[-1]
    with ZipFile(padded := io.BytesIO(FIXTURE.read_bytes()), "a") as zipped:
        zipped.comment = bytes(65535)  # so that there are several chunks
    whole = pyrage.encrypt(padded.getvalue(), [pyrage.x25519.Recipient.from_str(public)])
    path.write_bytes(whole)

    def check(*files):
        status, output = run("restore", "--check", path, *(f"--key={file}" for file in files))
        assert secret[20:-2] not in output
        return status, output

    assert check(other, key)[0] == 0
    assert check() == (2, f"{path} is encrypted. Give the file with its secret key: --key KEY_FILE")
    assert check(other) == (2, f"{path} was not encrypted to the key that you gave.")
    assert check(tmp_path / "none") == (2, f"Cannot read {tmp_path / 'none'}: No such file or directory")
    assert check(secret) == (2, "Give the name of the file that holds the secret key, not the key itself.")
    for text, encoding, verdict in [
        (public, "ascii", "holds no secret key"),
        (secret[:-1], "ascii", "mistyped or cut short"),
        (f"{secret}\r\n", "utf-16", "is whole"),
        (secret, "utf-8-sig", "is whole"),
    ]:
        other.write_text(text, encoding)
        assert verdict in check(other)[1]
    body = re.search(rb"\n--- \S+\n", whole).end() + 16
    flipped = whole[:-50] + bytes([whole[-50] ^ 1]) + whole[-49:]
    for content in (whole[:60], whole[:body], whole[: body + CHUNK], whole[:-1], flipped):
        path.write_bytes(content)
        assert check(key) == (2, f"{path} cannot be decrypted, as it is cut short or damaged.")


@pytest.mark.parametrize("is_encrypted", [False, True])
def test_a_file_that_the_disk_alters_is_no_backup(db, tmp_path, folder, monkeypatch, is_encrypted):
    options = ["--encrypt-to", new_key(tmp_path / "key.txt")] if is_encrypted else []
    monkeypatch.setattr(os, "fsync", lambda handle: os.pwrite(handle, bytes(2000), 1000))
    status, output = run("backup", folder / "a", *options)
    assert (status, "did not read back as it was written" in output) == (2, True)
    assert not list(folder.iterdir())


class SmallDisk(io.BytesIO):
    def write(self, content):
        if self.tell() + len(content) > 100:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(content)


@pytest.mark.parametrize("size", [200, 2**23], ids=["in the last write, which pyrage ignores", "midway"])
def test_a_full_disk_is_reported_as_such(size):
    key = pyrage.x25519.Identity.generate()
    with pytest.raises(OSError, match="No space"), encryption.encrypting(SmallDisk(), [key.to_public()]) as plain:
        plain.write(bytes(size))
    with pytest.raises(OSError, match="No space"):
        encryption.decrypt(io.BytesIO(pyrage.encrypt(bytes(size), [key.to_public()])), [key], SmallDisk())


def test_encryption_streams(tmp_path):
    key, piece = pyrage.x25519.Identity.generate(), bytes(2**20)
    with (tmp_path / "a").open("wb") as file, encryption.encrypting(file, [key.to_public()]) as plain:
        for _ in range(16):
            plain.write(piece)
        assert (tmp_path / "a").stat().st_size > 10 * len(piece)  # all but what the buffers hold
