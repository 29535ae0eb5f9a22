import os
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from apps.dams.services.attachments import store_attachment
from tests.backup.helpers import Installation
from tests.support.world import World


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path, english_terminal):
    settings.FILES_ROOT = tmp_path / "files"


@pytest.fixture
def site(transactional_db):
    """A world with a dam, an attachment and an approved assessment, all committed."""
    world = World()
    world.first_dam = world.dam()
    report = SimpleUploadedFile("报告.txt", b"synthetic report")
    world.attachment = store_attachment(actor=world.engineer, dam=world.first_dam, file=report)
    world.approve(world.assessment(world.first_dam, life_loss=3))
    return world


@pytest.fixture
def on_sqlite(tmp_path):
    return lambda name: Installation(tmp_path / name)


@pytest.fixture
def on_test_database(on_sqlite):
    """Another data folder on the test's own database, which spares its processes the migrations."""
    same, name = on_sqlite("same"), connection.settings_dict["NAME"]
    if connection.vendor == "postgresql":
        return Installation(same.home, urlsplit(os.environ["TEST_DATABASE_URL"])._replace(path=f"/{name}").geturl())
    same.home.mkdir()
    (same.home / "db.sqlite3").symlink_to(name)
    return same


@pytest.fixture
def on_postgresql(tmp_path):
    url, name = os.environ["TEST_DATABASE_URL"], f"test_restore_{uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield Installation(tmp_path / name, urlsplit(url)._replace(path=f"/{name}").geturl())
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.postgres)])
def elsewhere(request, on_sqlite):
    """A new installation of each kind, never migrated."""
    return on_sqlite("new") if request.param == "sqlite" else request.getfixturevalue("on_postgresql")
