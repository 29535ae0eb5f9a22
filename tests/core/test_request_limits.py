"""Requests up to the limits are read, and larger ones are told why not."""

import json

import pytest
from django.test import Client

from apps.assessments.models import Assessment

FORM = "application/x-www-form-urlencoded"


def test_json_of_several_megabytes_is_read(world, api):
    modes = [{"name": f"m{number}", "probability": 1e-5, "evidence": "坝" * 10_000} for number in range(50)]
    body = json.dumps({"dam": world.dam().pk, "content": {"modes": modes}})
    assert len(body) > 3_000_000
    assert api(world.engineer).post("/api/v1/assessments/", body, content_type="application/json").status_code == 201
    assert len(Assessment.objects.get().content["modes"]) == 50


@pytest.mark.parametrize("megabytes", [33, 52])
def test_too_large_a_body(world, api, megabytes):
    response = api(world.engineer).post("/api/v1/dams/", b" " * megabytes * 2**20, content_type="application/json")
    assert response.status_code == 413
    assert response.json()["detail"].startswith("More than 32 MB was sent")


def test_a_stranger_may_send_less(db):
    response = Client().post("/api/v1/tokens/", b" " * 4 * 2**20, content_type="application/json")
    assert response.status_code == 413
    assert response.json()["detail"].startswith("More than 3 MB was sent")


def test_too_many_fields(world, api):
    body = "a=1&" * 80_001
    response = api(world.engineer).post("/api/v1/dams/", body, content_type=FORM)
    assert (response.status_code, "80,000 fields" in response.json()["detail"]) == (413, True)
    browser = Client(enforce_csrf_checks=True)
    browser.get("/login/")
    response = browser.post("/login/", body, content_type=FORM)
    assert (response.status_code, "80,000 fields" in response.text) == (413, True)


@pytest.mark.parametrize("path", ["/dams/", "/api/v1/dams/"])
def test_no_bad_request_gets_a_blank_page(db, settings, path):
    response = Client().get(f"{path}?search=%00")
    assert (response.status_code, "could not be read" in response.text) == (400, True)
    settings.ALLOWED_HOSTS = ["dams.example.org"]
    response = Client().get(path)
    assert (response.status_code, "DAMPLATFORM_URL" in response.text) == (400, True)
