"""What every signable model must have, and what happens to one that lacks it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured

from apps.approvals import hooks, services
from apps.approvals.models import Approval
from apps.approvals.signable import signable_models
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.services.criteria import copy_set, update_set
from apps.core.errors import ConflictError
from tests.approvals.steps import draft, sign, submit
from tests.support.walk import routes

ROOT = Path(__file__).parents[2]
EVERY_MODEL = pytest.mark.parametrize("model", signable_models().values(), ids=signable_models())


@EVERY_MODEL
@pytest.mark.parametrize("verb", ["submit", "discard"])
def test_it_has_a_page_and_an_api_action(model, verb):
    own = [route for route in routes() if [*route.models.values()] == [model._meta.model_name]]
    assert sorted(route.is_api for route in own if route.name.endswith(verb)) == [False, True]


@EVERY_MODEL
def test_it_supersedes_by_columns_of_its_own(model):
    assert set(hooks.hooks_of(model).one_per) <= {field.attname for field in model._meta.fields}


def test_a_process_that_has_imported_no_views_finds_all_hooks(tmp_path):
    script = (
        "import django; django.setup()\n"
        "from apps.approvals.hooks import hooks_of\n"
        "from apps.approvals.signable import signable_models\n"
        "print(len([hooks_of(model) for model in signable_models().values()]))"
    )
    environment = os.environ | {"DAMPLATFORM_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "damplatform.settings"}
    found = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert int(found) == len(signable_models())


def test_without_hooks_nothing_is_submitted_or_signed(world, monkeypatch):
    approval, subject = submit(world, draft(world)), draft(world)
    monkeypatch.delitem(hooks._REGISTERED, Assessment)
    with pytest.raises(ImproperlyConfigured, match="Assessment is signable"):
        submit(world, subject)
    with pytest.raises(ImproperlyConfigured, match="Assessment is signable"):
        sign(approval, world.reviewer)
    assert subject.current().is_draft
    assert Approval.objects.get().decisions.count() == 1


def test_hooks_cannot_be_replaced():
    first = hooks.hooks_of(Assessment)
    with pytest.raises(ImproperlyConfigured, match="already"):
        hooks.register(hooks.Hooks(Assessment))
    assert hooks.hooks_of(Assessment) is first


def test_a_batch_supersedes_only_rows_that_match_one_subject_in_every_column(world):
    dams = world.dam(), world.dam()
    first = draft(world, dams[0])
    sign(submit(world, first), world.reviewer, world.approver)
    # `first` has the dam of one of these, and the number of the other.
    subjects = [draft(world, dam) for dam in dams]
    [approval] = services.submit_batch(actor=world.engineer, region=world.city, subjects=subjects, reason="请审")
    for columns, expected in ((["dam_id", "number"], []), (["dam_id"], [first])):
        alike = services.signing._alike(approval, columns)
        assert services.signing._superseded(alike, subjects, columns) == expected


def test_a_draft_submitted_meanwhile_is_refused_as_submitted_not_as_out_of_date(world):
    row = copy_set(actor=world.admin, based_on=CriteriaSet.objects.get(key="china"), region=world.city, title="本地")
    submit(world, row, world.admin)
    with pytest.raises(ConflictError, match="Only a draft can be changed"):
        update_set(actor=world.admin, criteria_set=row, version=1, values={"title": "改"})
