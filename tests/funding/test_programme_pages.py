"""On the four dams of tests/support/budget.py, where 600 万元 fund `extreme` (300) and `cheap` (200)."""

import csv
import io
import re
from unittest.mock import Mock

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import strip_tags

from apps.funding import selectors
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models import Application, Dossier, Programme
from apps.funding.overview import Overview
from apps.funding.services import programmes as services
from apps.measures.services import create_measure
from apps.portfolio.services import start_ranking
from tests.support.budget import WAN, dam_with_measure, official_run, solved
from tests.support.programme import approved, drafted, submitted
from tests.support.world import run_jobs

SHARES = {"large": (60, 30, 10, 0), "medium": (50, 30, 10, 10), "small": (10, 20, 30, 40)}


@pytest.fixture
def programme(world, dams):
    return drafted(world, mandatory_zones=["extreme"])


@pytest.fixture
def client(world, pages):
    client = pages(world.engineer)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    return client


def url(name, *rows):
    return reverse(f"funding:programme{name and '_'}{name}", args=[row.pk for row in rows])


def post(client, name, programme, *rows, **values):
    return client.post(url(name, programme, *rows), {"version": programme.current().version, **values})


def part(response, name):
    """The text from an element with that id up to the next id."""
    after = response.text.split(f'id="{name}">')[1]
    return " ".join(strip_tags(re.split(r'<[^<]* id="', after)[0].replace("<", " <")).split())


def shares_of(programme, dam):
    return [fen / WAN for fen in programme.lines.values_list(*SHARE_FIELDS).get(dam=dam)]


def test_a_programme_starts_from_a_scenario_with_the_shares_typed(world, dams, client):
    scenario = solved(world, official_run(world), 600)
    assert url("start", scenario) in client.get(scenario.get_absolute_url()).text
    names = ("central", "provincial", "city", "county")
    form = {f"{size}_{name}": n for size, row in SHARES.items() for name, n in zip(names, row, strict=True)}
    refused = client.post(url("start", scenario), form | {"year": 2027, "title": "首批", "small_city": 31})
    assert refused.status_code == 400
    assert "add up to 100" in refused.text
    assert 'value="首批"' in refused.text
    page = client.post(url("start", scenario), form | {"year": 2027}, follow=True)
    assert part(page, "sources").endswith("50 100 150 200 500")
    assert "Lives saved per year 0.207" in part(page, "totals")
    assert url("", Programme.objects.get()) in client.get(reverse("funding:programmes")).text


def test_a_working_ranking_offers_no_programme(world, dams, client):
    run = start_ranking(actor=world.engineer, region=world.city)
    run_jobs()
    run.refresh_from_db()
    scenario = solved(world, run, 600)
    assert url("start", scenario) not in client.get(scenario.get_absolute_url()).text


def test_departures_are_priced_for_the_author_and_the_signers(world, dams, programme, client):
    assert url("fund", programme, dams["fair"]) in client.get(url("add", programme), {"search": "fai"}).text
    assert post(client, "drop", programme, dams["cheap"]).status_code == 400
    assert post(client, "drop", programme, dams["cheap"], reason="<b>缓建</b>").status_code == 302
    fair = dams["fair"].measures.get().pk
    assert post(client, "fund", programme, dams["fair"], measure=fair, reason="下游有学校").status_code == 302
    for address in (url("", programme), submitted(world, programme).get_absolute_url()):
        page = client.get(address)
        # 0.027 - 0.018 lives; 0.9 × (0.003 - 0.002) × 100 万元; 200 - 300 万元
        assert "Total 0.009 0.09 -100" in part(page, "departures")
        assert "&lt;b&gt;缓建" in page.text


def test_an_unknown_effect_makes_the_sum_unknown(programme):
    programme.lines.filter(pk=programme.lines.first().pk).update(life_risk=None)
    assert Overview(programme).life_risk is None


def test_blank_amount_and_shares_mean_the_defaults(dams, programme, client):
    dam = dams["cheap"]
    line = {"measure": dam.measures.get().pk}
    own = dict(zip(SHARE_FIELDS, (200, 0, 0, 0), strict=True))
    assert "Give all four shares" in post(client, "fund", programme, dam, **line, central_fen=200).text
    assert "must add up" in post(client, "fund", programme, dam, **line, **own | {"city_fen": 1}).text
    post(client, "fund", programme, dam, **line, **own)
    assert shares_of(programme, dam) == [200, 0, 0, 0]
    assert client.get(url("fund", programme, dam)).context["form"]["central_fen"].value() == "200"
    post(client, "fund", programme, dam, **line)
    assert shares_of(programme, dam) == [60, 80, 30, 30]


def test_the_amount_follows_another_measure(world, dams, programme, client):
    values = {"name": "局部", "kind": "reinforce", "capital_cost_fen": 100 * WAN, "effects": [{"factor": 0.5}]}
    measure = create_measure(actor=world.engineer, dam=dams["cheap"], values=values)
    shown = client.get(url("fund", programme, dams["cheap"])).context["form"]
    typed = {field.name: field.value() or "" for field in shown} | {"measure": measure.pk, "reason": "分期"}
    client.post(url("fund", programme, dams["cheap"]), typed)
    assert shares_of(programme, dams["cheap"]) == [30, 40, 15, 15]


def test_a_stale_version_keeps_the_typing(dams, programme, client):
    assert post(client, "edit", programme, budget_fen=900, reason="追加预算").status_code == 302
    typed = {"version": 1, "measure": dams["fair"].measures.get().pk, "reason": "下游有学校"}
    refused = client.post(url("fund", programme, dams["fair"]), typed)
    assert refused.status_code == 409
    assert "下游有学校" in refused.text
    assert "追加预算" not in refused.text
    typed["version"] = refused.context["form"]["version"].value()
    assert client.post(url("fund", programme, dams["fair"]), typed).status_code == 302
    assert programme.amount_fen == 800 * WAN


def test_a_mandatory_dam_without_money_blocks_until_it_has_a_control(world, dams, client):
    programme = drafted(world, 1000, mandatory_zones=["extreme", "unacceptable"])
    dam = programme.lines.unfunded_mandatory().get().dam
    assert dam.name in part(client.get(url("", programme)), "faults")
    assert post(client, "submit", programme, reason="报审").status_code == 400
    post(client, "drop", programme, dam, interim_control="lower_level", interim_note="降低两米")
    # Its best measure takes the extreme dam only as far as the unacceptable zone, which is mandatory here.
    assert "despite their works" in post(client, "submit", programme, reason="报审").text
    funding = {"measure": dams["extreme"].measures.get().pk, "interim_control": "warning"}
    assert "Give an interim control" in post(client, "fund", programme, dams["extreme"], **funding).text
    post(client, "fund", programme, dams["extreme"], interim_note="加密巡查", **funding)
    approval = post(client, "submit", programme, reason="报审")
    assert "Warning and emergency plan · 加密巡查" in part(client.get(approval.url), "unresolved")
    assert "Lower the level · 降低两米" in part(client.get(approval.url), "mandatory")


def test_new_assessments_and_applications_are_listed(world, dams, programme, client):
    for dam in (dams["cheap"], dams["fair"]):
        asked = {"measure": dam.measures.get(), "amount_fen": 250 * WAN, "grounds": "渗漏"}
        Application.objects.create(dam=dam, year=2027, author=world.engineer, **asked)
        newer = world.approve(world.assessment(dam, 1e-4, life_loss=10))
    page = client.get(url("", programme))
    assert re.search(r"cheap.* 250 200 fair.* 250 Not funded", part(page, "applications"))
    assert "cheap" in part(page, "reassessed")
    assert newer.get_absolute_url() not in page.text  # `fair` gets no money


def test_the_decision_and_its_amendment(world, dams, programme, client):
    programme = approved(world, programme)
    run_jobs()
    page = client.get(url("", programme))
    assert part(page, "number").startswith("2027-001")
    assert Dossier.objects.get().fingerprint in page.text
    assert 'id="dossier"' in page.text
    assert 'id="submit"' not in page.text
    assert client.get(url("fund", programme, dams["cheap"])).status_code == 409
    client.post(url("amend", programme), {"reason": "核减"})
    amendment = programme.amendments.get()
    post(client, "drop", amendment, dams["cheap"], reason="缓建")
    changes = part(client.get(url("", amendment)), "changes")
    assert re.search(r"cheap 加固: 200 .* Not funded 缓建 -200", changes)
    assert "extreme" not in changes
    assert 'id="amend"' not in client.get(url("", programme)).text
    post(client, "discard", amendment, reason="不再调整")
    assert 'id="amend"' in client.get(url("", programme)).text


def test_a_viewer_reads_and_exports_but_cannot_change(world, dams, programme, pages):
    viewer = pages(world.viewer)
    export = viewer.get(url("", programme), {"export": "csv"}, HTTP_ACCEPT_LANGUAGE="en")
    rows = csv.DictReader(io.StringIO(export.getvalue().decode("utf-8-sig")))
    assert [float(row["Central (10,000 yuan)"]) for row in rows] == [90, 60]
    assert url("fund", programme, dams["cheap"]) not in viewer.get(url("", programme)).text
    assert post(viewer, "drop", programme, dams["cheap"], reason="x").status_code == 403


def test_queries_do_not_grow_with_the_lines(world, dams, client):
    more = [dam_with_measure(world, f"more{n}", 1.5e-3, 400) for n in range(4)]
    programme = drafted(world, mandatory_zones=[])
    post(client, "edit", programme, budget_fen=5000, reason="追加")

    def queries():
        with CaptureQueriesContext(connection) as seen:
            client.get(url("", programme))
            client.get(f"/api/v1/programmes/{programme.pk}/lines/")
        return len(seen)

    counts = set()
    for dam in more:
        version, measure = programme.current().version, dam.measures.get()
        services.fund_dam(actor=world.engineer, programme=programme, version=version, measure=measure, reason="加")
        Application.objects.create(dam=dam, year=2027, author=world.engineer, measure=measure, amount_fen=1)
        counts.add(queries())
    assert len(counts) == 1


def test_the_api_drafts_changes_and_amends(world, dams, api):
    client, scenario = api(world.engineer), solved(world, official_run(world), 600)
    created = client.post("/api/v1/programmes/", {"scenario": scenario.pk}, format="json").json()
    address = f"/api/v1/programmes/{created['id']}/"
    assert (created["year"], created["amount_fen"]) == (2027, 500 * WAN)
    fund = {"version": 1, "measure": dams["fair"].measures.get().pk, "reason": "学校"}
    assert "over the budget" in client.post(f"{address}fund/", fund, format="json").json()["amount_fen"][0]
    drop = {"version": 1, "dam": dams["cheap"].pk, "reason": "缓建"}
    version = client.post(f"{address}leave-unfunded/", drop, format="json").json()["version"]
    assert client.post(f"{address}fund/", fund, format="json").status_code == 409
    fund |= {"version": version, "shares": dict(zip(SHARE_FIELDS, (300 * WAN, 0, 0, 0), strict=True))}
    version = client.post(f"{address}fund/", fund, format="json").json()["version"]
    assert client.patch(address, {"version": version, "title": "首批"}, format="json").json()["title"] == "首批"
    lines = client.get(f"{address}lines/").json()["results"]
    assert [line["given_up"]["life_risk"] for line in lines] == pytest.approx([0, 0.027, -0.018])
    assert client.get("/api/v1/programmes/").json()["results"][0]["amount_fen"] == 600 * WAN
    approved(world, Programme.objects.get())
    amendment = client.post(f"{address}amend/", {"reason": "调整"}, format="json")
    assert (amendment.status_code, amendment.json()["amends"]) == (201, created["id"])


@pytest.mark.parametrize(("step", "reads"), [(submitted, 1), (approved, 0)])
def test_the_page_reads_other_programmes_works_at_most_once(world, dams, pages, monkeypatch, step, reads):
    programme = drafted(world)
    step(world, programme)
    monkeypatch.setattr(selectors, "Commitments", read := Mock(wraps=selectors.Commitments))
    assert pages(world.engineer).get(programme.get_absolute_url()).status_code == 200
    assert read.call_count == reads
