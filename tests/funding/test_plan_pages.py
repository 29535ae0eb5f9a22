"""A five-year plan's pages and API, on the plan of `tests/support/plan.py`."""

import re
from html import unescape

import pytest
from django.urls import reverse

from apps.approvals import services as approvals
from apps.funding.models import Plan, Programme
from tests.support.budget import WAN, four_dams, official_run, ranked, solved
from tests.support.page_forms import forms_of
from tests.support.plan import TWO_YEARS, YEAR, drafted, drawn, enacted, overrun, reworked, rolled, starts
from tests.support.programme import approved, submitted
from tests.support.world import run_jobs


@pytest.fixture
def dams(world):
    return four_dams(world)


@pytest.fixture
def run(world, dams):
    return official_run(world)


@pytest.fixture
def client(world, pages):
    client = pages(world.engineer)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    client.cookies["django_language"] = "en"
    return client


def text(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def next_step(client, row):
    return unescape(re.search(r'id="next-in-flow"\s+href="([^"]+)"', client.get(row.get_absolute_url()).text)[1])


def send(client, url, **typed):
    return client.post(url, forms_of(client.get(url))[0].values() | typed)


def test_the_next_step_leads_from_a_ranking_to_the_works(world, run, client):
    assert next_step(client, ranked(world, world.city)) == reverse("portfolio:start")
    assert next_step(client, run) == reverse("portfolio:scenario_start", args=[run.pk])
    scenario = solved(world, run, 300, first_year=YEAR)
    answer = send(client, next_step(client, scenario), reserve_percent="10%", small="５０％、50%")
    assert "Waiting for a worker" in text(client.get(answer.url))
    run_jobs()
    plan = Plan.objects.get()
    assert starts(plan) == {"extreme": 0, "cheap": 0, "dear": 2, "fair": 4}
    assert next_step(client, scenario) == plan.get_absolute_url()
    assert next_step(client, plan) == reverse("funding:plan_submit", args=[plan.pk])
    approved(world, plan)
    assert next_step(client, official_run(world)).startswith(reverse("funding:plan_revise", args=[plan.pk]))
    send(client, next_step(client, plan))
    programme = Programme.objects.get(plan=plan, year=YEAR)
    assert next_step(client, plan) == programme.get_absolute_url()
    assert f"{YEAR} 250 20 {YEAR + 1} 250 40" in text(client.get(programme.get_absolute_url()))


def test_the_roll_form_moves_the_years_on_and_twice_makes_one_draft(world, run, client):
    budgets = [wan * WAN for wan in (300, 310, 320, 330, 340)]
    plan = approved(world, drafted(world, run, budgets_fen=budgets, deadlines={"extreme": YEAR + 2}))
    enacted(world, plan)
    newer, url = official_run(world), next_step(client, plan)
    values = forms_of(client.get(url))[0].values()
    assert [values[f"budget{number}"][0] for number in range(5)] == ["310", "320", "330", "340", "340"]
    assert (values["run"], values["extreme"], values["small"]) == ([str(newer.pk)], [str(YEAR + 2)], ["50 / 50"])
    assert [client.post(url, values).status_code for _twice in range(2)] == [302, 302]
    assert client.get(url).url == Plan.objects.get(first_year=YEAR + 1, previous=plan).get_absolute_url()


def test_slips_in_the_form_are_named_and_the_typing_is_kept(world, run, client):
    plan = drafted(world, run)
    url = reverse("funding:plan_edit", args=[plan.pk])
    answer = send(client, url, small="60/30", extreme=str(YEAR + 5), budget3="", title="十五五")
    assert answer.context["form"].errors.keys() == {"small", "extreme", "budget3"}
    assert 'value="十五五"' in answer.text
    stale = forms_of(client.get(url))[0].values()
    reworked(world, plan, reserve_percent=20)
    answer = client.post(url, stale)
    assert (answer.status_code, answer.context["conflicts"]) == (409, [("Reserve for emergencies (%)", "20", "10")])


def test_a_plan_that_cannot_be_worked_out_says_why_and_can_be_changed(world, run, client):
    plan = drafted(world, run, limits=[{"region": world.other_county.pk, "min_fen": 250 * WAN}])
    shown = text(client.get(plan.get_absolute_url()))
    assert "falls short by 50 × 10,000 yuan" in shown
    assert "Change and work out again" in shown
    for name in ("plan_commitments", "plan_changes", "plan_clearing"):
        assert client.get(reverse(f"funding:{name}", args=[plan.pk]), follow=True).status_code == 200


def test_every_count_on_a_plan_leads_to_its_rows(world, dams, run, client):
    plan = approved(world, drafted(world, run, deadlines={"unacceptable": YEAR + 3}))
    enacted(world, plan)
    overrun(world, dams["cheap"], 50)
    second, followed = rolled(world, plan), 0
    clearing = reverse("funding:plan_clearing", args=[second.pk])
    unspent = reverse("portfolio:scenario_unspent", args=[solved(world, run, 250).pk])
    for page in (second.get_absolute_url(), clearing, unspent):
        links = re.findall(
            r'<a[^>]*href="([^"]*\?[^"]*)"[^>]*>(?:[^<]*: |[^<]*<b>)?\s*(\d+)\s*<', client.get(page).text
        )
        for link, count in links:
            address = unescape(link).partition("#")[0]
            listing = client.get(page + address if address.startswith("?") else address).context["listing"]
            assert listing.count == int(count), address
            followed += 1
    assert followed >= 14


def test_signers_see_the_years_the_misses_and_what_a_resubmission_changed(world, run, pages):
    plan = drafted(world, run, deadlines={"unacceptable": YEAR + 1})
    approval = submitted(world, plan)
    approvals.return_for_changes(actor=world.reviewer, approval=approval, version=approval.version, reason="预留偏高")
    approval = submitted(world, reworked(world, plan, reserve_percent=5))
    client = pages(world.reviewer)
    client.cookies["django_language"] = "en"
    shown = text(client.get(approval.get_absolute_url()))
    assert "Reserve for emergencies 10% 5%" in shown
    assert "dear · Unacceptable risk or worse · The money does not reach it in time" in shown
    assert "I acknowledge the dams that miss a deadline" in shown


def test_a_county_sees_neither_its_citys_plan_nor_the_flow(world, run, pages, api):
    plan = drafted(world, run)
    assert pages(world.outsider).get(plan.get_absolute_url()).status_code == 404
    assert 'id="flow"' not in pages(world.outsider).get(run.get_absolute_url()).text
    assert api(world.outsider).get("/api/v1/plans/").json()["count"] == 0


def test_the_api_drafts_changes_draws_and_rolls(world, run, api):
    client = api(world.engineer)
    body = {"run": run.pk, "first_year": YEAR, "budgets_fen": [300 * WAN] * 5, "phasing": TWO_YEARS}
    created = client.post("/api/v1/plans/", body, format="json").json()
    url = f"/api/v1/plans/{created['id']}/"
    assert (created["is_worked_out"], client.get(f"{url}changes/").status_code) == (False, 409)
    assert client.patch(url, {"version": 1, "reserve_percent": 10}, format="json").json()["version"] == 2
    run_jobs()
    plan = client.get(url).json()
    assert [row["left_fen"] / WAN for row in plan["years"]] == [20, 40, 60, 80, 50]
    assert client.get(f"/api/v1/scenarios/{plan['scenario']}/clearances/?concern=extreme").json()["count"] == 1
    assert client.get(f"/api/v1/scenarios/{plan['scenario']}/unspent/").json()["unspent_fen"] == 50 * WAN
    question = f"{url}clearing-budget/?concerns=extreme&year={YEAR + 2}"
    assert client.get(question).json()["yearly_fen"] == 112 * WAN  # 300 / 3 / 0.9
    assert client.get(f"{url}clearing-budget/?concerns=extreme&year=1999").json().keys() == {"year"}
    assert client.post(f"{url}draw/", {}, format="json").status_code == 409
    approved(world, Plan.objects.get())
    programme = client.post(f"{url}draw/", {}, format="json").json()
    assert (programme["plan"], programme["year"], programme["amount_fen"]) == (plan["id"], YEAR, 500 * WAN)
    submitted(world, Programme.objects.get())
    second = client.post("/api/v1/plans/", {"run": run.pk, "first_year": YEAR + 1}, format="json").json()
    run_jobs()
    url = f"/api/v1/plans/{second['id']}/"
    assert (second["previous"], second["inputs"]["reserve_percent"]) == (plan["id"], 10)
    assert sorted(row["by_year"][0] / WAN for row in client.get(f"{url}commitments/").json()["results"]) == [200, 300]
    assert {row["kind"] for row in client.get(f"{url}changes/").json()["results"]} == {"started"}
    assert client.get(f"{url}review/").json()["faults"] == []


def test_a_later_year_can_be_drawn_without_rolling(world, run):
    enacted(world, plan := approved(world, drafted(world, run)))
    assert [str(line) for line in drawn(world, plan, YEAR + 2).lines.funded()] == ["dear"]
