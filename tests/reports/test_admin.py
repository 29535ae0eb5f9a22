"""The admin keeps to scope and writes through the services. tests/test_leaks.py walks all its routes."""

import re

import pytest
from django.contrib.admin.models import LogEntry
from django.core.cache import cache
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from apps.accounts.models import Membership, Region
from apps.accounts.services import update_region
from apps.admin_site.urls import site
from apps.approvals.services.chains import create_chain
from apps.audit.models import AuditEvent
from apps.measures.models import ConstantSet
from apps.portfolio.services import start_ranking
from tests.support.examples import County
from tests.support.walk import undone

USERS, REGIONS, JOBS = "/admin/accounts/user/", "/admin/accounts/region/", "/admin/jobs/job/"


@pytest.fixture
def keeper(world):
    return world.user("keeper", "administrator", region=world.county)


def last_event():
    event = AuditEvent.objects.first()
    return event.action, event.actor_name


def act(client, url, action, *rows):
    return client.post(url, {"action": action, "index": 0, "_selected_action": [row.pk for row in rows]}, follow=True)


def test_the_role_opens_the_admin_and_the_staff_flag_does_not(world, keeper, pages):
    world.engineer.is_staff = True
    world.engineer.save()
    assert [pages(user).get("/admin/").status_code for user in (keeper, world.auditor, world.engineer)] == [
        200,
        200,
        403,
    ]
    assert Client().get("/admin/").url == "/login/?next=/admin/"
    for page in ("login/", "password_change/", "autocomplete/", f"accounts/user/{keeper.pk}/password/"):
        assert pages(world.admin).get(f"/admin/{page}").status_code == 404


def test_lists_filters_and_choices_keep_to_scope(world, keeper, pages):
    client = pages(keeper)
    for url in (REGIONS, USERS, "/admin/accounts/membership/add/", "/admin/audit/auditevent/"):
        text = client.get(url).text
        assert "林州市" in text
        assert "汤阴县" not in text
        assert "outsider" not in text
    for page in ("change", "history", "delete"):
        assert client.get(f"{REGIONS}{world.other_county.pk}/{page}/").status_code == 404
    assert client.get(USERS, {"region": world.other_county.pk}).status_code == 404
    act(client, USERS, "deactivate", world.outsider)
    assert world.outsider.current().is_active


def test_search_and_the_region_filter_narrow_a_list(world, keeper, pages):
    def found(url, **query):
        return set(pages(world.admin).get(url, query).context["cl"].result_list)

    assert found(USERS, region=world.city.pk) == {keeper, world.outsider}
    assert found(USERS, q="keep", is_active__exact=1) == {keeper}
    assert found(REGIONS, region=world.city.pk, level__exact=3) == {world.county, world.other_county}
    assert found("/admin/audit/auditevent/", days=1, action="regions.created", region=world.county.pk) == {
        AuditEvent.objects.get(action="regions.created", region_id=world.county.pk)
    }


def test_a_password_hash_is_neither_shown_nor_a_filter(world, keeper, pages):
    client = pages(world.admin)
    assert keeper.password not in client.get(f"{USERS}{keeper.pk}/change/").text
    for lookup in ("password__startswith", "password", "tokens__sha256__startswith"):
        assert client.get(USERS, {lookup: "a"}).status_code == 400
    assert client.post(USERS, {"action": "deactivate", "index": 0, "_selected_action": "x"}).status_code == 400


def test_each_write_leaves_its_audit_event_and_no_second_log(world, pages):
    client, county = pages(world.admin), world.county
    chain = create_chain(actor=world.admin, region=county, kind="assessments.assessment", steps=[{"role": "approver"}])

    def post(url, event, **values):
        assert client.post(url, values).status_code == 302
        assert last_event() == (event, "admin")

    post(f"{REGIONS}add/", "regions.created", name="内黄县", parent=world.city.pk)
    new = Region.objects.get(name="内黄县")
    post(f"{REGIONS}{new.pk}/change/", "regions.changed", name="滑县", version=1)
    assert "内黄县 → 滑县" in client.get(f"{REGIONS}{new.pk}/history/").text
    post(f"{REGIONS}{new.pk}/delete/", "regions.deleted")
    post(f"{USERS}{world.viewer.pk}/change/", "users.changed", name="甲", language="en", version=1, is_superuser="on")
    assert not world.viewer.current().is_superuser
    post("/admin/accounts/membership/add/", "roles.granted", username="viewer", role="expert", region=county.pk)
    post(f"/admin/accounts/membership/{Membership.objects.last().pk}/delete/", "roles.revoked")
    post(f"/admin/approvals/chain/{chain.pk}/delete/", "approvals.chain_removed")

    constants = "/admin/measures/constantset/"
    typed = {field.name: field.value() or "" for field in client.get(f"{constants}add/").context["form"]}
    post(f"{constants}add/", "constants.created", **typed | {"region": county.pk})
    row = ConstantSet.objects.get()
    post(f"{constants}{row.pk}/change/", "constants.changed", **typed | {"discount_rate": "6", "version": 1})
    assert row.current().discount_rate == 0.06
    assert client.post(f"{constants}{row.pk}/delete/", {"version": 1}).status_code == 409
    post(f"{constants}{row.pk}/delete/", "constants.deleted", version=2)
    assert client.get(f"{USERS}add/").url == "/users/invite/"
    assert not LogEntry.objects.exists()


def test_a_refusal_and_a_stale_version_keep_the_typing(world, keeper, pages):
    client, url = pages(keeper), f"{REGIONS}{world.county.pk}/change/"
    taken = client.post(url, {"name": "林县", "code": "410523", "version": 1})
    assert taken.status_code == 400
    assert "Another region has this code." in taken.text
    assert 'value="林县"' in taken.text
    update_region(actor=world.admin, region=world.county, version=1, values={"name": "林虑县"})
    stale = client.post(url, {"name": "林县", "version": 1})
    assert stale.status_code == 409
    assert 'value="林县"' in stale.text
    assert world.county.current().name == "林虑县"
    assert client.post(f"{REGIONS}{world.county.pk}/delete/").status_code == 409


def test_actions_go_row_by_row_and_name_what_is_refused(world, keeper, pages):
    client, local = pages(keeper), world.user("local", "engineer", region=world.county)
    Membership.objects.create(user=world.outsider, role="viewer", region=world.county)
    assert "“outsider”: Only an administrator of all" in act(client, USERS, "deactivate", local, world.outsider).text
    assert (local.current().is_active, world.outsider.current().is_active) == (False, True)
    act(client, USERS, "reactivate", local)
    assert last_event() == ("users.reactivated", "keeper")

    world.assessment(world.dam())
    theirs, own = (start_ranking(actor=user, region=world.county).job for user in (world.engineer, keeper))
    assert "Jobs cancelled: 2." in act(client, JOBS, "cancel", theirs, own).text
    assert "Only the person who started a job can retry it" in act(client, JOBS, "retry", theirs, own).text
    assert last_event() == ("jobs.retried", "keeper")


def test_auditors_write_nothing_and_nobody_writes_records(world, pages):
    county = County(world, "sample")
    auditor, admin = pages(world.user("watcher", "auditor", "engineer")), pages(world.admin)
    for model, table in site._registry.items():
        row = county[model._meta.model_name]
        base = table.url("changelist")
        for client in (auditor, admin) if table.is_record else (auditor,):
            with undone(client) as writes:
                for page in ("add/", f"{row.pk}/change/", f"{row.pk}/delete/"):
                    assert client.post(base + page, {"version": 1, "name": "new"}).status_code in (403, 404)
                for action in ("delete_selected", *(table.actions or ())):
                    act(client, base, action, row)
            assert not writes
        assert "delete_selected" not in admin.get(base).text
        for url in (base, f"{base}{row.pk}/change/"):
            # The content security policy would block an inline script.
            assert not re.search(r"<script(?![^>]*\bsrc=)|\son[a-z]+=", admin.get(url).text)


def test_an_approved_assessment_cannot_change(world, pages):
    approved = world.approve(world.assessment(world.dam()))
    url = f"/admin/assessments/assessment/{approved.pk}/change/"
    assert pages(world.admin).post(url, {"status": "draft", "version": approved.version}).status_code == 403
    assert (approved.current().status, approved.current().version) == ("approved", approved.version)


def test_queries_do_not_grow_with_the_dams(world, pages):
    client, counts = pages(world.admin), []
    for names in ("甲", "乙丙丁"):
        for name in names:
            world.assessment(world.dam(name))
        cache.clear()
        with CaptureQueriesContext(connection) as queries:
            for url in ("/admin/assessments/assessment/", "/admin/audit/auditevent/"):
                assert client.get(url).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_the_admins_names_make_no_migration(db):
    assert site.check(None) == []
    call_command("makemigrations", "accounts", "approvals", "audit", "jobs", "measures", check=True, dry_run=True)
