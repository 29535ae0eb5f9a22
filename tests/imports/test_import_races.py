"""An import plans with no lock held, so others change the register before it stores, and while it does."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from apps.accounts.models import Membership, Region, User
from apps.accounts.services import create_region, update_region
from apps.assessments.models import Assessment
from apps.assessments.services import update_assessment
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core.db import MANY_ROWS
from apps.core.errors import BusyError, ConflictError
from apps.core.turns import Writer, writing_as
from apps.dams.models import Dam
from apps.dams.services.appraisals import record_appraisal
from apps.imports import services
from apps.imports.adoption import Adoption
from apps.imports.services import stages
from apps.jobs import services as jobs
from apps.mending.services.voiding import void_dam
from apps.retirement.services.policies import create_policy
from tests.imports.ledgers import imported, outcome, previewed, settled
from tests.support.interleaving import after_first, elsewhere, free_regions

HEADER = "编码,名称,市,县,坝高(m),总库容(万m³)"
RED, EAST = "A1,红旗水库,安阳市,林州市,11,50", "B2,东风水库,安阳市,林州市,30,500"


def in_threads(test):
    return pytest.mark.postgres(pytest.mark.django_db(transaction=True)(test))


@pytest.fixture(autouse=True)
def _sound_log(world):
    yield
    assert not verify_everything().fault


@pytest.fixture
def once_planned(monkeypatch):
    return lambda action: after_first(monkeypatch, stages.Reading, "plan", action)


@pytest.fixture
def once_stored(monkeypatch):
    """Its rows are written then, but not committed."""
    return lambda action: after_first(monkeypatch, stages, "store_plan", action)


def confirmed(world, *lines):
    return services.confirm_import(actor=world.engineer, ledger_import=previewed(world.engineer, *lines))


def test_changes_that_do_not_bear_on_the_rows_cost_no_second_plan(world, once_planned):
    red, other = world.dam("红旗水库", code="A1", height_m=10), world.dam("青山水库", code="C3")

    def work():
        world.change(other, river="洹河")
        world.dam("白云水库", code="D4", height_m=70)
        world.assessment(red)  # the ledger has no figures of risk
        create_region(actor=world.admin, name="长沙市", parent=create_region(actor=world.admin, name="湖南省"))

    plans = once_planned(work)
    assert outcome(imported(world.engineer, HEADER, RED, EAST)) == (1, 1, 0)
    assert plans == ["free"]


CHANGES = {
    "the same field": lambda world, red: world.change(red, height_m=15),
    "voided": lambda world, red: void_dam(actor=world.engineer, dam=red, version=1, reason="误录"),
    "moved": lambda world, red: world.change(red, region=world.other_county),
    "the new code, elsewhere": lambda world, red: world.dam("青山水库", code="B2", region=world.other_county),
    "the new dam, without its code": lambda world, red: world.dam("东风水库", height_m=30, capacity_m3=5e6),
    "the county renamed": lambda world, red: update_region(
        actor=world.admin, region=world.county, version=1, values={"name": "林虑县"}
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_after_the_jobs_plan_is_not_overwritten(world, once_planned, change):
    red = world.dam("红旗水库", code="A1", height_m=10)
    row = confirmed(world, HEADER, RED, EAST)
    plans = once_planned(lambda: CHANGES[change](world, red))
    assert (settled(row).status, plans) == ("outdated", ["free", "locked"])
    assert not Dam.with_removed.filter(height_m=11).exists()


def test_an_edit_of_another_field_stays_and_the_import_goes_on(world, once_planned):
    red = world.dam("红旗水库", code="A1", height_m=10)
    row = confirmed(world, HEADER, RED)
    once_planned(lambda: world.change(red, river="洹河"))
    assert settled(row).status == "imported"
    assert Dam.objects.values_list("height_m", "river", "version").get() == (11, "洹河", 3)


def test_a_draft_that_somebody_edits_meanwhile_is_kept(world, once_planned):
    imported(world.engineer, "编码,名称,县,年溃坝概率", "A1,红旗水库,林州市,0.001")
    draft, content = Assessment.objects.get(), {"modes": [{"name": "漫顶", "probability": 0.5}]}
    once_planned(lambda: update_assessment(actor=world.engineer, assessment=draft, version=1, content=content))
    row = imported(world.engineer, "编码,名称,县,年溃坝概率", "A1,红旗水库,林州市,0.002")
    assert (row.counts["drafts"], Assessment.objects.get().content["modes"][0]["probability"]) == (0, 0.5)


def test_an_appraisal_and_a_rule_of_a_moment_ago_are_heeded(world, once_planned):
    found = {"appraised_on": date(2020, 1, 2), "safety_class": 3}
    red = world.dam("红旗水库", code="A1", **found)
    once_planned(lambda: record_appraisal(actor=world.engineer, dam=red, values=found | {"body": "省水利厅"}))
    imported(world.engineer, "编码,名称,县,安全类别", "A1,红旗水库,林州市,一类")
    once_planned(lambda: create_policy(actor=world.admin, region=world.province))
    imported(world.engineer, "编码,名称,县,状态", "A1,红旗水库,林州市,已报废")
    assert Dam.objects.values_list("safety_class", "status").get() == (3, "operating")


@pytest.mark.parametrize(
    "lose",
    [
        lambda user: Membership.objects.filter(user=user).delete(),
        lambda user: User.objects.filter(pk=user.pk).update(is_active=False),
    ],
    ids=["role", "account"],
)
def test_a_right_lost_while_planning_stops_the_import(world, once_planned, lose):
    once_planned(lambda: lose(world.engineer))
    with pytest.raises(PermissionDenied):
        imported(world.engineer, HEADER, RED)
    assert not Dam.objects.exists()


def test_an_adoption_does_not_overwrite_a_value_typed_meanwhile(world, monkeypatch):
    dam = world.dam(extra={"死水位(m)": "230"})
    row = settled(services.start_adoption(actor=world.engineer))
    services.confirm_import(actor=world.engineer, ledger_import=row)
    after_first(monkeypatch, Adoption, "plan", lambda: world.change(dam, dead_level_m=231))
    assert (settled(row).status, dam.current().dead_level_m) == ("outdated", 231)


@pytest.mark.parametrize(
    "place", ["河南省,安阳市,林州市", "河南省,安阳市,滑县", "河南省,洛阳市,嵩县", "湖南省,长沙市,浏阳市"]
)
def test_the_same_ledger_twice_at_once_adds_each_dam_and_region_once(world, once_planned, place):
    lines = ("名称,省,市,县,坝高(m)", f"红旗水库,{place},11")
    once_planned(lambda: imported(world.admin, *lines))
    assert outcome(imported(world.admin, *lines)) == (0, 0, 1)
    assert (Dam.objects.count(), Region.objects.filter(name=place.split(",")[2]).count()) == (1, 1)


@in_threads
@pytest.mark.parametrize(
    ("place", "free"),
    [
        ("河南省,安阳市,林州市", {"other_county", "other_city"}),
        ("河南省,安阳市,", {"other_city"}),
        ("河南省,洛阳市,嵩县", {"county", "other_county", "other_city"}),
        ("湖南省,长沙市,浏阳市", {"county", "other_county", "other_city"}),
    ],
)
def test_an_import_holds_up_only_the_regions_of_its_rows(world, once_stored, monkeypatch, place, free):
    regions = {"county": world.county, "other_county": world.other_county}
    regions["other_city"] = create_region(actor=world.admin, name="鹤壁市", parent=world.province)
    found = []
    once_stored(lambda: found.append(free_regions(monkeypatch, **regions)))
    imported(world.admin, "名称,省,市,县,年溃坝概率", f"红旗水库,{place},0.001")
    assert found == [free]


@in_threads
def test_two_counties_import_at_once_and_each_ones_events_are_consecutive(world, once_stored):
    other = ("名称,县,年溃坝概率", "青山水库,汤阴县,0.1", "白云水库,汤阴县,0.2")
    stores = once_stored(lambda: elsewhere(lambda: imported(User.objects.get(username="engineer"), *other)))
    imported(world.engineer, "名称,县,年溃坝概率", "红旗水库,林州市,0.3", "东风水库,林州市,0.4")
    events = list(AuditEvent.objects.exclude(action="regions.created").order_by("id").values_list("action", flat=True))
    one = ["imports.uploaded", *["dams.created"] * 2, *["assessments.created"] * 2, "imports.imported"]
    assert (events, stores) == (one * 2, ["locked"])


@in_threads
def test_one_dam_in_the_ledgers_of_two_counties_is_asked_about(world, once_stored):
    header, colleague = "名称,县,坝高(m),总库容(万m³)", world.user("colleague", "engineer")
    once_stored(lambda: elsewhere(lambda: imported(colleague, header, "红旗水库,汤阴县,11,50")))
    row = imported(world.engineer, header, "红旗水库,林州市,11,50")
    assert (row.counts["waiting"], Dam.objects.get().region) == (1, world.other_county)


@in_threads
@pytest.mark.parametrize("more", [0, MANY_ROWS], ids=["inserted", "copied"])
def test_a_code_that_another_county_takes_after_the_check_is_asked_about(world, monkeypatch, more):
    def take():
        elsewhere(lambda: world.dam("青山水库", code="A1", region=world.other_county))

    after_first(monkeypatch, services.register, "store_places", take)
    row = imported(
        world.admin, "编码,名称,省,县", "A1,红旗水库,河南省,林州市", *(f"K{n},,河南省,林州市" for n in range(more))
    )
    assert (row.counts["waiting"], row.counts["new"], Dam.objects.get(code="A1").name) == (1, more, "青山水库")


@in_threads
def test_cancelling_while_it_stores_leaves_nothing_and_a_retry_imports(world, once_stored):
    row = confirmed(world, HEADER, RED)
    once_stored(lambda: elsewhere(lambda: jobs.cancel(actor=world.engineer, job=row.job)))
    assert (settled(row).job.status, row.current().status, Dam.objects.count()) == ("cancelled", "importing", 0)
    jobs.retry(actor=world.engineer, job=row.job)
    assert (settled(row).status, Dam.objects.count()) == ("imported", 1)


def test_discarding_while_it_plans_wins(world, once_planned):
    row = confirmed(world, HEADER, RED)
    once_planned(lambda: services.discard(actor=world.engineer, ledger_import=row))
    assert (settled(row).status, row.current().job.status, Dam.objects.count()) == ("discarded", "cancelled", 0)


@in_threads
def test_discarding_while_it_stores_is_refused(world, once_stored, monkeypatch, rf):
    monkeypatch.setattr("apps.core.turns.REQUEST_SECONDS", 0.05)
    row = confirmed(world, HEADER, RED)

    def discard():
        with writing_as(Writer(rf.post("/"))), pytest.raises(BusyError, match="Importing a ledger"):
            services.discard(actor=world.engineer, ledger_import=row)

    once_stored(lambda: elsewhere(discard))
    assert (settled(row).status, Dam.objects.count()) == ("imported", 1)
    with pytest.raises(ConflictError, match="Imported"):
        services.discard(actor=world.engineer, ledger_import=row)
