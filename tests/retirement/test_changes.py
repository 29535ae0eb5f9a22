"""The list of changes of status, and the task of the region above."""

from apps.audit import log
from apps.dams.models import Dam
from apps.dams.services import update_dams
from apps.dams.services.statuses import BY_MERGE
from apps.imports.models import LedgerImport
from apps.portfolio.services import start_ranking
from tests.imports.ledgers import imported
from tests.retirement.steps import decide, patch
from tests.support.merging import merge, unmerge
from tests.support.signers import read
from tests.support.world import run_jobs

TASK = "Changes of a dam's status to look at"


def listed(client, *names, **query):
    return [
        tuple(row[name] for name in names) for row in client.get("/api/v1/status-changes/", query).json()["results"]
    ]


def test_every_way_of_changing_a_status_is_listed(world, api, clerk):
    dam = world.dam(code="A1")
    patch(api(clerk), dam, status="under_construction")
    imported(world.engineer, "编码,省,运行状态", "A1,河南,降等")
    ledger = LedgerImport.objects.get()
    patch(api(world.engineer), dam, status="operating", reason=f"{ledger.filename} (#{ledger.pk})")
    decision = decide(world, dam)
    update_dams(actor=clerk, changes=[(dam.current(), {"status": "downgraded"})], authority=BY_MERGE)
    for code in ("dams.voided", "dams.restored"):
        log.record(actor=clerk, action=code, subject=dam)
    patch(api(clerk), dam, status="operating", reason="Works accepted: nothing")
    assert listed(api(world.viewer), "old_status", "new_status", "way", "actor_name", "decision")[::-1] == [
        ("operating", "under_construction", "edit", "clerk", None),
        ("under_construction", "downgraded", "ledger", "engineer", None),
        ("downgraded", "operating", "edit", "engineer", None),
        ("operating", "retired", "decision", "approver", decision.pk),
        ("retired", "downgraded", "merge", "clerk", None),
        ("downgraded", "voided", "void", "clerk", None),
        ("voided", "downgraded", "restore", "clerk", None),
        ("downgraded", "operating", "edit", "clerk", None),
    ]
    assert listed(api(world.viewer), "way", new_status="retired", search="团结") == [("decision",)]
    assert listed(api(world.outsider), "id") == listed(api(world.viewer), "id", region=world.other_county.pk) == []


def test_a_column_called_status_is_no_change_of_status(world, api, pages):
    world.change(world.dam(extra={"status": "operating"}), extra={"status": "retired"})
    assert listed(api(world.admin), "id") == []
    assert TASK not in read(pages(world.admin), "/")


def test_it_shows_the_class_and_the_risk_that_the_dam_had(world, api, clerk):
    assessed, ranked, unknown = world.dam("甲", safety_class=3), world.dam("乙"), world.dam("丙", safety_class=2)
    world.approve(world.assessment(assessed, 1e-3, life_loss=20))
    world.assessment(ranked, 1e-2, life_loss=5)
    start_ranking(actor=world.engineer, region=world.province)
    run_jobs()
    patch(api(clerk), assessed, status="retired", safety_class=None)
    for dam in (ranked, unknown):
        patch(api(clerk), dam, status="retired")
    world.change(unknown, safety_class=1)
    rows = listed(api(world.viewer), "safety_class", "risk")[::-1]
    assert [(found, risk and risk["life_risk"]) for found, risk in rows] == [(3, 0.02), (None, 0.05), (2, None)]


def test_the_editors_above_have_a_task_until_one_has_seen_it(world, api, pages, clerk):
    city, colleague = (
        world.user("city", "engineer", region=world.city),
        world.user("c", "engineer", region=world.county),
    )
    patch(api(clerk), world.dam(), status="retired")
    users = (city, world.engineer, clerk, colleague, world.outsider, world.viewer)
    assert [TASK in read(pages(user), "/") for user in users] == [True, True, False, False, False, False]
    [(pk,)] = listed(api(city), "id", seen="awaiting")
    for user in users[2:]:
        assert api(user).post("/api/v1/status-changes/seen/", {"ids": [pk]}, "json").status_code == 403
    assert "No reason was given Mark as seen" in read(pages(city), "/dams/status-changes/", seen="awaiting")
    assert pages(city).post("/dams/status-changes/seen/", {"events": pk}).status_code == 302
    assert api(world.engineer).post("/api/v1/status-changes/seen/", {"ids": [pk]}, "json").json() == {"marked": 0}
    assert TASK not in read(pages(world.engineer), "/")
    assert listed(api(clerk), "seen_by", seen="yes") == [(city.pk,)]


def test_nobody_marks_their_own_change_and_a_province_looks_at_its_own_dams(world, api):
    patch(api(world.engineer), world.dam(region=world.province), status="retired")
    assert [listed(api(user), "awaits_me") for user in (world.engineer, world.admin)] == [[(False,)], [(True,)]]


def test_a_voided_dam_stays_on_the_list_and_in_its_export(world, pages, clerk):
    log.record(actor=clerk, action="dams.voided", subject=world.dam(safety_class=3), reason="重复")
    Dam.objects.update(removal="voided")
    export = pages(world.engineer).get("/dams/status-changes/", {"export": "csv", "sort": "-safety_class"})
    assert "团结水库,河南省 / 安阳市 / 林州市,Operating,Voided,Class 3," in export.text
    assert TASK in read(pages(world.engineer), "/")


def test_a_merge_that_was_undone_is_not_the_dams_last_change(world, api, pages):
    survivor, other = world.dam("甲"), world.dam("乙")
    merge(world, survivor, other)
    unmerge(world, other)
    assert listed(api(world.viewer), "dam", "old_status", "new_status", "way")[::-1] == [
        (other.pk, "operating", "merged", "merge"),
        (other.pk, "merged", "operating", "restore"),
    ]
    assert "Operating → Merged" not in read(pages(world.viewer), other.get_absolute_url())
