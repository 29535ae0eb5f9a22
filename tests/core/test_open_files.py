"""Windows refuses to replace a file that is open. Here that refusal is imitated."""

from pathlib import Path

import pytest
from django.core.files.base import ContentFile

from apps.core import files


def test_a_file_can_be_stored_again_while_it_is_downloaded(settings, tmp_path, monkeypatch):
    def refuse(path, target):
        raise PermissionError(13, "Access is denied")

    settings.FILES_ROOT = tmp_path
    sha256 = files.store(ContentFile(b"survey"))
    monkeypatch.setattr(Path, "replace", refuse)
    assert files.store(ContentFile(b"survey")) == sha256
    with pytest.raises(PermissionError):
        files.store(ContentFile(b"another"))
    assert [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()] == [b"survey"]
