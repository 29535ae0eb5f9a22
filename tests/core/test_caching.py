"""The cache as gunicorn's processes use it: a folder that they share."""

import errno
import multiprocessing
import runpy
import sys
import time
from pathlib import Path

import pytest
from django.utils import translation

from apps.core.caching import remembered


@pytest.fixture
def folder(settings, tmp_path):
    settings.CACHE_FOLDER = str(tmp_path / "cache")
    backend = "django.core.cache.backends.filebased.FileBasedCache"
    settings.CACHES = {"default": {"BACKEND": backend, "LOCATION": settings.CACHE_FOLDER}}
    return Path(settings.CACHE_FOLDER)


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn forks")
def test_processes_that_ask_at_once_share_one_calculation(folder, tmp_path):
    forks, calls = multiprocessing.get_context("fork"), tmp_path / "calls"
    together = forks.Barrier(3)

    def compute():
        with calls.open("a") as file:
            file.write("x")
        time.sleep(0.2)
        return 42

    def read():
        together.wait(30)
        assert remembered("key", compute) == 42

    folder.mkdir(exist_ok=True)
    readers = [forks.Process(target=read, daemon=True) for _ in range(3)]
    for reader in readers:
        reader.start()
    for reader in readers:
        reader.join(30)
    assert [reader.exitcode for reader in readers] == [0, 0, 0]
    assert calls.read_text() == "x"
    assert not list(folder.glob("*.lock"))


def test_a_value_is_kept_for_its_key_and_language_alone(folder):
    assert remembered(["a", 1], lambda: None) is None
    assert remembered(["a", 1], lambda: "again") is None
    assert remembered(["a", 2], lambda: "other") == "other"
    with translation.override("zh-hans"):
        assert remembered(["a", 1], lambda: "中文") == "中文"


def test_a_full_disk_does_not_stop_reading(folder, monkeypatch):
    def full(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkstemp", full)
    monkeypatch.setattr(Path, "open", full)
    assert [remembered("key", lambda: 1), remembered("key", lambda: 2)] == [1, 2]


def test_the_folder_outlives_a_reload_but_not_the_server(monkeypatch):
    environ = {}
    monkeypatch.setattr("os.environ", environ)
    runpy.run_module("damplatform.gunicorn")
    made = Path(environ["_DAMPLATFORM_CACHE_FOLDER"])
    reloaded = runpy.run_module("damplatform.gunicorn")
    assert made.is_dir()
    reloaded["on_exit"](None)
    assert not made.exists()
