"""Making and downloading the dossiers of five-year plans, and of the programmes drawn from them."""

import json
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse

from apps.audit.verification import verify_everything
from apps.core import files
from apps.funding.dossier.verifying import verify
from apps.funding.selectors import events_of
from apps.funding.services.dossiers import make_dossier
from apps.funding.services.programmes import amend_programme, update_programme
from apps.measures.services import create_measure
from apps.portfolio.services.funding_rules import create_rules
from tests.support import programme as programmes
from tests.support.budget import WAN, add_measure, assess, four_dams, official_run
from tests.support.documents import made
from tests.support.merging import merge
from tests.support.plan import YEAR, agree, drafted, drawn, enacted, in_year, overrun, pay, reworked, rolled
from tests.support.programme import approved
from tests.support.world import run_jobs

MARKUP = "<script>alert(1)</script>"


def three_years(world):
    """Return a plan in its third year, after a delay and an overrun, and the programme drawn from it.

    The first two years were given 600 and 40 in hand, had 10 of other commitments, and paid 450: 180 is carried over.
    The programme funds `dear` as planned (500), and adds a warning plan for `fair` (20).
    """
    dams = four_dams(world)
    assess(world, world.dam("无措施水库", code="bare"), (4e-3, 10))
    terms = {"added_fen": 40 * WAN, "other_fen": [10 * WAN, 0, 0, 0, 0]}
    plan = approved(world, drafted(world, official_run(world), **terms))
    enacted(world, plan)
    with in_year(0):
        pay(world, dams["extreme"], 100)
        pay(world, dams["cheap"], 100)
        agree(world, dams["extreme"], planned_finish_on=date(YEAR + 1, 9, 1))
        overrun(world, dams["cheap"], 100)
        plan = approved(world, rolled(world, plan))
    with in_year(1):
        pay(world, dams["extreme"], 150)
        pay(world, dams["cheap"], 100)
        agree(world, dams["extreme"], f"征地未完成 {MARKUP}", planned_finish_on=date(YEAR + 2, 9, 1))
        draft = rolled(world, plan, title="合成规划 (synthetic)", deadlines={"unacceptable": YEAR + 3})
        plan = approved(world, reworked(world, draft, budgets_fen=[wan * WAN for wan in (350, 300, 300, 300, 300)]))
        programme = drawn(world, plan)
        warning = add_measure(world, dams["fair"], "预警", 20, 0.9, kind="warning")
        programmes.fund(world, programme, dams["fair"], measure=warning, reason="先行预警")
        programme = approved(world, programme)
        run_jobs()
    return plan, programme


def verified(subject):
    dossier = subject.current().dossier
    return verify(files.path_of(dossier.sha256), dossier.fingerprint)


def member(subject, name):
    with ZipFile(files.path_of(subject.current().dossier.sha256)) as zipped:
        return zipped.read(name).decode()


@pytest.fixture
def dams(world):
    return four_dams(world)


@pytest.fixture
def plan(world, dams):
    return approved(world, drafted(world, official_run(world)))


def test_a_plan_rolled_through_three_years_has_dossiers_that_verify(world):
    plan, programme = three_years(world)
    found = [verified(each) for each in (plan.previous.previous, plan.previous, plan, programme)]
    assert [(one["kind"], one["amount_fen"] / WAN) for one in found] == [
        *(("plan", 1300), ("plan", 800), ("plan", 800), ("programme", 520)),
    ]
    assert found[2]["number"] == f"{YEAR + 2}-{YEAR + 6}"
    assert found[2]["plan_fingerprint"] == found[3]["plan_fingerprint"] != found[1]["plan_fingerprint"]
    for name, heading in (("account.en.html", "Cost now expected"), ("account.zh.html", "现预计投资")):
        page = member(plan, name)
        assert all(
            text in page for text in (heading, f'year.{YEAR + 2}.carried_fen">180<', "无措施水库", "&lt;script&gt;")
        )
        assert not any(text in page for text in ("<script", "src=", "href="))
        assert f'total.{YEAR + 2}">270<' in member(programme, name)
    assert verify_everything().fault == ""


def test_a_download_makes_it_once_and_the_page_shows_its_fingerprint(world, plan, pages, api):
    client, address = pages(world.viewer), reverse("funding:plan_dossier", args=[plan.pk])
    assert f'href="{address}"' in client.get(plan.get_absolute_url()).text
    page = client.get(address)
    assert f"dossier-plan-{YEAR}-{YEAR + 4}-{plan.pk}.zip" in page["Content-Disposition"]
    assert [(job.kind, job.status) for job in run_jobs()] == [("funding.plan_dossier", "succeeded")]
    content = page.getvalue()
    assert content == api(world.auditor).get(f"/api/v1/plans/{plan.pk}/dossier/").getvalue()
    assert json.loads(ZipFile(BytesIO(content)).read("five-year-plan/about.json"))["id"] == plan.pk
    assert verified(plan)["fingerprint"] in client.get(plan.get_absolute_url()).text
    assert pages(world.outsider).get(address).status_code == 404
    draft = rolled(world, plan)
    assert client.get(reverse("funding:plan_dossier", args=[draft.pk])).status_code == 409
    assert 'id="dossier"' not in client.get(draft.get_absolute_url()).text


def test_an_amendment_verifies_after_its_plan_has_been_superseded(world, dams, plan):
    programme = enacted(world, plan)
    approved(world, rolled(world, plan, years=0, budgets_fen=[2000 * WAN] * 5))
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="追加")
    update_programme(actor=world.engineer, programme=amendment, version=1, values={"budget_fen": 900 * WAN})
    programmes.fund(world, amendment, dams["fair"], reason="追加")
    programmes.drop(world, amendment, dams["cheap"], reason="缓建")
    make_dossier(actor=world.auditor, subject=approved(world, amendment))
    assert verified(amendment)["amount_fen"] == 600 * WAN
    assert verified(amendment)["plan_fingerprint"] == verified(plan)["plan_fingerprint"]


def test_a_plan_with_odd_costs_pins_rules_and_a_merged_dam_verifies(world, dams):
    run, stated = official_run(world), {"may": {"ready": ["designed"]}, "must": {"classes": [3]}}
    merge(world, dams["extreme"], dams["dear"])
    world.change(dams["fair"], safety_class=3)
    create_rules(actor=world.admin, region=world.province, values={"content": stated})
    create_measure(
        actor=world.engineer,
        dam=dams["cheap"],
        values={"name": "防渗", "kind": "reinforce", "capital_cost_fen": 100_000_001, "effects": [{"factor": 0.05}]},
    )
    terms = {
        "phasing": {size: [7, 13, 20, 29, 31] for size in ("large", "medium", "small")},
        "deadlines": {"extreme": YEAR + 1, "class_3": YEAR + 4},
        "pinned": [{"dam": dams["cheap"].pk, "measure": None}],
        "reasons": [{"dam": dams["cheap"].pk, "reason": "督办"}],
    }
    plan = approved(world, drafted(world, run, **terms))
    run_jobs()
    assert set(plan.works.values_list("year", flat=True)) == {YEAR + 1}  # none is ready in the first year
    assert verified(plan)["amount_fen"] == 700 * WAN + 1
    assert "督办" in member(plan, "account.zh.html")


def test_a_programme_under_rules_and_whole_life_costs_verifies_without_a_plan(world, dams):
    for name in ("fair", "dear"):
        world.change(dams[name], safety_class=3)
    create_rules(actor=world.admin, region=world.province, values={"content": {"must": {"classes": [3]}}})
    programme = approved(world, programmes.drafted(world, whole_life=True))
    run_jobs()
    assert verified(programme)["plan_fingerprint"] is None
    rows = {row["dam"]: row["is_missed"] for row in map(json.loads, member(programme, "clearances.jsonl").splitlines())}
    assert rows == {dams["fair"].pk: False, dams["dear"].pk: True}  # 600 pays for `extreme` and `fair`


def test_the_logs_hold_a_plans_events_and_not_its_successors(world, dams, pages):
    draft = drafted(world, official_run(world))
    plan = approved(world, reworked(world, draft, reserve_percent=0))
    programme, later = enacted(world, plan), rolled(world, plan)
    own = set(events_of(plan).values_list("object_type", "object_id"))
    assert {("portfolio.scenario", each.scenario_id) for each in (draft, plan)} < own
    assert own.isdisjoint({("funding.plan", later.pk), ("funding.programme", programme.pk)})
    assert set(events_of(plan)) < set(events_of(programme))
    for route, subject in (("funding:plan_log", plan), ("funding:programme_log", programme)):
        assert "Five-year plan drafted" in pages(world.auditor).get(reverse(route, args=[subject.pk])).text
    assert reverse("funding:plan_log", args=[plan.pk]) in pages(world.auditor).get(plan.get_absolute_url()).text


def test_the_decision_names_the_plan_and_shows_instalments(world, plan, pages):
    programme = enacted(world, plan)
    read = made(world.viewer, "programme", programme)
    assert read.row("Five-year plan") == [f"{plan}\n{verified(plan)['plan_fingerprint']}"]
    assert ["Total", " ", "250", "250", "500"] in read.rows
    assert ["cheap\ncheap", "加固", "100", "100", "200"] in read.rows
    assert f'total.{YEAR + 1}">250<' in pages(world.viewer).get(programme.get_absolute_url()).text
