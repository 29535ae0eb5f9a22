import stat

from django.core.management import call_command

from damplatform.home import kept_secret


def test_health_needs_no_login(db, client):
    assert client.get("/healthz").json() == {"status": "ok"}


def test_the_secret_is_made_once_and_kept_private(tmp_path):
    path = tmp_path / "new" / "secret_key"
    secret = kept_secret(path)
    kept_secret.cache_clear()
    assert kept_secret(path) == secret
    assert len(secret) >= 50
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_the_openapi_schema_is_valid_and_free_of_warnings(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/ranking-runs/{id}/entries/" in (tmp_path / "schema.yml").read_text(encoding="utf-8")


def test_an_oversized_request_is_refused_before_it_is_read(world, pages):
    response = pages(world.engineer).post("/api/v1/imports/", b"x", "text/csv", CONTENT_LENGTH=str(60 * 2**20))
    assert (response.status_code, response.json()["detail"]) == (413, "The file is larger than 50 MB.")
