"""The editor at the limits of an assessment."""

from urllib.parse import urlencode

import pytest
from django.conf import settings
from django.urls import reverse

from apps.assessments.content.fields import MAX_MODES, MAX_NAME, MAX_TEXT
from apps.assessments.forms.editor import AssessmentForm
from apps.assessments.services import create_assessment
from apps.assessments.sources.land import MAX_AREAS
from apps.core.figures import sheet
from damrisk.event_tree import MAX_DEPTH, MAX_NODES


def full_mode(name):
    """Its tree has all the nodes that it may, and most of them as deep as they may be."""
    leaves = MAX_NODES - MAX_DEPTH
    tree = {"branches": [{"name": name, "probability": 1 / leaves, "fails": not n} for n in range(leaves)]}
    for _level in range(MAX_DEPTH - 1):
        tree = {"branches": [tree | {"name": name, "probability": 1}]}
    return {"name": name, "probability_basis": {"method": "event_tree", "tree": tree}}


def test_the_largest_assessment_fits_in_a_request(world):
    draft = world.assessment(world.dam())
    area = {"land": "forest", "area_ha": 1 / 3, "share": 1 / 3, "years": 1 / 3}
    land = {"method": "land", "areas": [area] * MAX_AREAS}
    mode = full_mode("坝" * MAX_NAME) | {"evidence": "坝" * MAX_TEXT, "environmental_loss_yuan_basis": land}
    form = AssessmentForm({}, draft.dam, draft.evidence, {"modes": [mode]})
    assert MAX_MODES * len(form.fields) < sheet.MAX_FIELDS < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
    assert MAX_MODES * len(urlencode(form.typing)) < settings.DATA_UPLOAD_MAX_MEMORY_SIZE


@pytest.mark.slow
def test_25_modes_of_200_nodes_are_saved(world, pages):
    content = {"modes": [full_mode("漫顶导致坝体冲刷")] * 25}
    draft = create_assessment(actor=world.engineer, dam=world.dam(), content=content)
    typing = AssessmentForm({"version": "1"}, draft.dam, draft.evidence, draft.content).typing
    body = urlencode(typing | {"m-25-name": "last", "exclusive": ""})
    assert (len(typing) > 20_000, len(body) > 2**20) == (True, True)
    address = reverse("assessments:edit", args=[draft.pk])
    response = pages(world.engineer).post(address, body, content_type="application/x-www-form-urlencoded")
    assert response.status_code == 302
    last = draft.current().content["modes"][24]
    assert (last["name"], last["probability"]) == ("last", pytest.approx(1 / 188))


def test_a_form_beyond_the_limit_says_what_to_remove(world, pages, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_FIELDS", 100)
    address = reverse("assessments:edit", args=[world.assessment(world.dam()).pk])
    response = pages(world.engineer).post(address, {"m-rows": "1 2 3", "command": "add:m"}, HTTP_HX_REQUEST="true")
    assert (response.status_code, "Remove some modes" in response.json()["detail"]) == (413, True)
