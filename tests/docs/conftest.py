import shutil

import pytest

from tests.docs.manual import ROOT


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A working folder with the examples, in which a page's commands may write."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path
