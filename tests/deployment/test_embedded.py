"""`damplatform serve` on SQLite, under faults."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tests.deployment.installation import Embedded
from tests.support.processes import wait_until

pytestmark = pytest.mark.slow

DAMS = 300
LEDGER = "code,name,failure_probability\n" + "".join(f"D{n},水库{n},0.001\n" for n in range(DAMS))
# At the import's last statement: spill the open transaction into the log on disk, then never end.
HOLD = """
CREATE TABLE ballast (bytes);
CREATE TRIGGER hold BEFORE UPDATE ON jobs_job WHEN NEW.kind = 'imports.import' AND NEW.status = 'succeeded' BEGIN
    INSERT INTO ballast VALUES (zeroblob(100e6));
    SELECT (WITH RECURSIVE forever(n) AS (SELECT 1 UNION ALL SELECT n FROM forever) SELECT count(*) FROM forever);
END
"""


@pytest.fixture
def site(tmp_path):
    with closing(Embedded(tmp_path)) as installation:
        yield installation


def test_the_server_is_killed_during_an_import(site):
    def script(text):
        with closing(sqlite3.connect(site.folder / "data/db.sqlite3", timeout=60)) as database:
            database.executescript(text)

    site.start()
    site.create_first_account()
    ledger = site.preview(LEDGER)
    script(HOLD)
    job = site.post(f"{ledger}confirm/")["job"]
    wait_until(lambda: (site.folder / "data/db.sqlite3-wal").stat().st_size > 25e6, "the import to be half written")
    assert site.get("dams/")["count"] == 0
    site.processes["serve"].kill()
    site.stop("serve")
    script("DROP TRIGGER hold; DROP TABLE ballast")

    site.start()
    assert site.wait_for(f"jobs/{job}/", is_active=False).items() >= {"status": "succeeded", "attempt": 2}.items()
    assert site.get(ledger)["status"] == "imported"
    assert (site.get("dams/")["count"], site.get("assessments/")["count"]) == (DAMS, DAMS)
    site.assert_chain_verifies()


def test_readers_are_served_while_thirty_writers_wait(site):
    site.start()
    site.create_first_account()
    with closing(sqlite3.connect(site.folder / "data/db.sqlite3", timeout=60)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        site.assert_reads_pass_waiting_writes()
    site.post("dams/", name="团结水库", region=site.region)
    site.assert_chain_verifies()


def test_the_disk_fills_while_an_attachment_is_saved(site):
    """The files' folder is a real file system of 1 MB, which only the server's process sees."""
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], check=False).returncode:
        pytest.skip("needs a mount namespace")
    folder = site.folder / "data/files"
    folder.mkdir(parents=True)
    site.start(*private, "sh", "-c", 'mount -t tmpfs -o size=1m small "$0" && exec "$@"', str(folder))
    site.create_first_account()
    dam = site.post("dams/", name="团结水库", region=site.region)["id"]

    refused = site.request("POST", "/api/v1/attachments/", data={"dam": dam}, files={"file": ("a.pdf", b"a" * 2**21)})
    assert refused.status_code == 507
    assert "disk is full" in refused.json()["detail"]
    assert site.get("attachments/")["count"] == 0
    assert not list(Path(f"/proc/{site.processes['serve'].pid}/root{folder}").iterdir())

    content = b"b" * 900_000
    kept = site.post("attachments/", files={"file": ("b.pdf", content)}, dam=dam)
    assert site.request("GET", f"/api/v1/attachments/{kept['id']}/content/").content == content
    site.assert_chain_verifies()
