"""The cache as gunicorn's processes use it: a folder that they share."""

import errno
import multiprocessing
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.utils import translation

from apps.core.caching import remembered
from tests.support.processes import wait_until


@pytest.fixture
def folder(settings, tmp_path):
    settings.CACHE_FOLDER = str(tmp_path / "cache")
    backend = "django.core.cache.backends.filebased.FileBasedCache"
    settings.CACHES = {"default": {"BACKEND": backend, "LOCATION": settings.CACHE_FOLDER}}
    return Path(settings.CACHE_FOLDER)


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn forks")
def test_processes_that_ask_at_once_share_one_calculation(folder, tmp_path, monkeypatch):
    forks, calls = multiprocessing.get_context("fork"), tmp_path / "calls"
    missed, look = forks.Value("i", 0), cache.get

    def counting(*arguments):
        found = look(*arguments)
        with missed.get_lock():
            missed.value += 1
        return found

    monkeypatch.setattr("apps.core.caching.cache", SimpleNamespace(get=counting, set=cache.set))

    def compute():
        with calls.open("a") as file:
            file.write("x")
        wait_until(lambda: missed.value >= 4, "the others to miss it too")  # the first reader looks twice
        return 42

    def read():
        assert remembered("key", compute, scope=None) == 42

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
    assert remembered(["a", 1], lambda: None, scope=None) is None
    assert remembered(["a", 1], lambda: "again", scope=None) is None
    assert remembered(["a", 2], lambda: "other", scope=None) == "other"
    with translation.override("zh-hans"):
        assert remembered(["a", 1], lambda: "中文", scope=None) == "中文"


def test_a_value_is_kept_apart_for_each_scope(world):
    def read(scope):
        return remembered("dams", lambda: str(scope), scope=scope)

    scopes = [world.viewer, world.outsider, world.province, world.county, None]
    assert [read(scope) for scope in scopes] == [str(scope) for scope in scopes]
    assert read(world.auditor) == str(world.viewer)  # they may read the same regions


def test_a_caller_must_state_the_scope():
    with pytest.raises(TypeError, match="scope"):
        remembered("dams", list)


def test_a_full_disk_does_not_stop_reading(folder, monkeypatch):
    def full(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkstemp", full)
    monkeypatch.setattr(Path, "open", full)
    assert [remembered("key", lambda: 1, scope=None), remembered("key", lambda: 2, scope=None)] == [1, 2]


def test_the_folder_outlives_a_reload_but_not_the_server(monkeypatch):
    environ = {}
    monkeypatch.setattr("os.environ", environ)
    runpy.run_module("damplatform.gunicorn")
    made = Path(environ["_DAMPLATFORM_CACHE_FOLDER"])
    reloaded = runpy.run_module("damplatform.gunicorn")
    assert made.is_dir()
    reloaded["on_exit"](None)
    assert not made.exists()
