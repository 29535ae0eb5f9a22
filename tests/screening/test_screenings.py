import io
import math

import openpyxl
import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction

from apps.accounts.services import create_region
from apps.audit.verification import verify_everything
from apps.core import guards
from apps.dams.services import create_dam
from apps.imports.ledger import read_ledger
from apps.screening.models import IndicativePlan, Screening, ScreeningEntry
from apps.screening.services.plans import start_plan
from apps.screening.services.screenings import start_screening
from tests.support.world import run_jobs

# Class 3, homogeneous earth, and muddy seepage.
WORST_PF = 1 - math.prod(1 - 4.5e-5 * 4 * factor for factor in (0.5, 0.35 * 1.3 * 10, 0.15))


def test_the_list_leads_with_expected_deaths_and_says_what_is_unknown(world, dams, screened, pages):
    world.dam("报废水库", capacity_m3=1e9, status="retired")
    screening = screened()
    assert [(entry.dam, entry.rank) for entry in screening.entries.all()] == [*zip(dams, (1, 2, 3, None), strict=True)]
    assert screening.entries.first().failure_probability == pytest.approx(WORST_PF)

    client, url = pages(world.viewer), screening.get_absolute_url()
    page = client.get(url, headers={"Accept-Language": "en"}).text
    assert "They are no assessment." in page
    assert "Dams screened from type, height and capacity alone: 2." in page
    assert "neither a capacity nor a count of people: 1." in page
    assert "The national rate gives 1.4×10⁻⁴" in page
    for known, expected in (("bare", dams[1:3]), ("none", dams[3:]), ("more", dams[:1])):
        assert [row.dam for row in client.get(url, {"known": known}).context["listing"].rows] == expected


def test_a_dams_page_shows_how_its_figure_came_about(world, dams, screened, pages):
    entry = screened().entries.first()
    for url in (entry.get_absolute_url(), f"/dams/{dams[0].pk}/screening/"):
        response = pages(world.viewer).get(url, headers={"Accept-Language": "en"})
        assert response.context["explanation"].mode_probabilities == ["9×10⁻⁵", "8.2×10⁻⁴", "2.7×10⁻⁵"]
        for text in (
            "Seepage: Muddy, or boils",
            "The register counts 900 people.",
            "0.25 hours is assumed",
            "Judgement",
        ):
            assert text in response.text
        assert "Find out first: Outlet conduit" in response.text


def test_a_screening_stays_as_it_was_and_says_when_the_register_has_moved_on(world, dams, screened, pages):
    screening = screened()
    client, entry = pages(world.engineer), screening.entries.first()
    assert 'id="outdated"' not in client.get(screening.get_absolute_url()).text
    world.change(dams[0], seepage="good")
    assert 'id="outdated"' in client.get(screening.get_absolute_url()).text
    response = client.get(entry.get_absolute_url())
    assert response.context["has_changed"]
    assert response.context["explanation"].row["failure_probability"] == pytest.approx(WORST_PF)
    for rows in (screening.entries.all(), Screening.objects.all()):
        with pytest.raises(IntegrityError), transaction.atomic():
            rows.update(region_name="x")


def test_the_same_facts_give_the_same_fingerprint_and_the_audit_notices_a_forgery(dams, screened):
    first, second = screened(), screened()
    assert first.pk != second.pk
    assert first.fingerprint == second.fingerprint
    assert not verify_everything().fault
    guards.remove()
    ScreeningEntry.objects.filter(screening=second, rank=1).update(life_risk=1e-9)
    assert verify_everything().fault == f"Screening {second.pk} differs from the log."


def test_a_second_click_starts_no_second_screening_or_plan(world, dams, pages):
    client = pages(world.engineer)
    [page] = {client.post("/screenings/start/", {"region": world.province.pk})["Location"] for _click in range(2)}
    run_jobs()
    for _click in range(2):
        client.post(f"{page}plan/", {"budget_fen": "500", "works": ["full"]})
    assert (Screening.objects.count(), IndicativePlan.objects.count()) == (1, 1)


def test_a_county_sees_only_its_own_dams_and_no_plan(world, dams, screened, pages, api):
    screening = screened()
    plan = start_plan(actor=world.engineer, screening=screening, budget_fen=10**9)
    run_jobs()
    client, base = pages(world.outsider), f"/api/v1/screenings/{screening.pk}/"
    page = client.get(screening.get_absolute_url()).text
    assert "大水库" in page
    assert "病险水库" not in page
    assert [(row["name"], row["rank"]) for row in api(world.outsider).get(f"{base}entries/").json()["results"]] == [
        ("大水库", 2)
    ]
    assert api(world.outsider).get(f"{base}totals/").json()["screened"] == 1
    assert client.get(plan.get_absolute_url()).status_code == 404
    assert client.post(f"{screening.get_absolute_url()}plan/", {"budget_fen": "1"}).status_code == 403


def test_the_home_page_shows_a_countys_first_dams_until_there_is_a_ranking(world, dams, screened, pages):
    assert pages(world.outsider).get("/").context["latest"] is None
    screened()
    assert [entry.dam for entry in pages(world.outsider).get("/").context["latest"]["first"]] == [dams[1]]
    assert [entry.dam for entry in pages(world.viewer).get("/").context["latest"]["first"]] == dams[:3]


def test_only_a_superuser_screens_every_province_at_once(world, dams, screened, api):
    other = create_region(actor=world.admin, name="湖南省")
    create_dam(actor=world.admin, values={"name": "湘水库", "region": other, "capacity_m3": 1e9})
    with pytest.raises(PermissionDenied):
        start_screening(actor=world.engineer)
    screening = screened(world.admin, None)
    assert [entry.name for entry in screening.entries.all()[:2]] == ["湘水库", "病险水库"]
    assert list(api(world.viewer).get(f"/api/v1/screenings/{screening.pk}/basis/").json()) == [str(world.province.pk)]


def test_an_exported_screening_is_not_read_back_as_assessed_figures(world, dams, screened, pages):
    url = screened().get_absolute_url()
    for language in ("en", "zh-hans"):
        data = pages(world.viewer).get(url, {"export": "xlsx"}, headers={"Accept-Language": language}).content
        assert 9.4e-4 in [cell.value for cell in openpyxl.load_workbook(io.BytesIO(data)).active[2]]
        records = read_ledger(data).records
        assert len(records) == 4
        assert not any(record.has_risk_data or record.population_at_risk for record in records)


def test_a_budget_through_the_api(world, dams, api):
    client = api(world.engineer)
    screening = client.post("/api/v1/screenings/", {"region": world.province.pk}, format="json").json()["id"]
    body = {"screening": screening, "budget_fen": 450 * 10**6, "works": ["full"]}
    assert client.post("/api/v1/indicative-plans/", body, format="json").status_code == 409
    run_jobs()
    for bad, field in (({"budget_fen": 0}, "budget_fen"), ({"works": ["paint"]}, "works"), ({"works": []}, "works")):
        assert list(client.post("/api/v1/indicative-plans/", body | bad, format="json").json()) == [field]
    plan = client.post("/api/v1/indicative-plans/", body, format="json").json()["id"]
    run_jobs()
    lines = client.get(f"/api/v1/indicative-plans/{plan}/lines/").json()["results"]
    assert [(line["name"], line["cost_fen"], line["is_confirmed"]) for line in lines] == [
        ("病险水库", 300 * 10**6, True),
        ("小水库", 150 * 10**6, False),
    ]
    first = client.get(f"/api/v1/screenings/{screening}/entries/").json()["results"][0]
    after = 1 - math.prod(1 - 4.5e-5 * 0.3 * f for f in (0.5 * 0.6 * 0.9, 0.35 * 1.3 * 0.7 * 0.9, 0.15 * 0.8 * 0.9))
    assert lines[0]["risk_reduction"] == pytest.approx((WORST_PF - after) * first["life_loss"])
    assert "warning_hours" in first["assumed"]
    assert "seepage" not in first["assumed"]


def test_a_plan_leaves_out_a_dam_retired_since_and_can_be_tried_without_warning(world, dams, screened, pages):
    screening = screened()
    world.change(dams[0], status="retired")
    plan = start_plan(actor=world.engineer, screening=screening, budget_fen=10**12)
    run_jobs()
    assert [(line.entry.dam, line.work) for line in plan.lines.all()] == [
        (dam, "full_and_warning") for dam in dams[1:3]
    ]
    response = pages(world.engineer).get(plan.get_absolute_url(), headers={"Accept-Language": "en"})
    assert "retired, being built or already funded: 1." in response.text
    assert "This plan is indicative." in response.text
    assert response.context["building_works"] == ["full", "spillway", "seepage", "slopes", "termites"]
