"""The figures follow from the table in tests/support/budget.py."""

from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone

from apps.accounts.services import create_region
from apps.demo import clock
from apps.funding.services.delivery import record_outcome, record_payment
from apps.mending.services.regions import merge_region, preview_merge
from apps.portfolio.services.years import mark_year
from tests.support import plan as plans
from tests.support import programme as programmes
from tests.support.budget import WAN, assess, four_dams, official_run
from tests.support.documents import made
from tests.support.world import run_jobs


def report(user, region, year, language="en"):
    return made(user, "yearly", region, language, year=year)


def summary(read):
    start = read.paragraphs.index("1  Summary") + 1
    return read.paragraphs[start : start + 4]


def test_with_no_data_it_claims_nothing(world):
    assert summary(report(world.viewer, world.province, 2025)) == [
        "No official ranking covers the region's dams in 2025, so that year's risk is unknown.",
        "No project had been approved by 2025-12-31.",
        "No finished project has its outcome recorded, so what the works achieved is not yet known.",
        (
            "This report has no approved programme or five-year plan for 2026 to draw on. "
            "There is no official ranking to name priorities from."
        ),
    ]
    assert "本年度尚未结束" in report(world.viewer, world.province, timezone.localdate().year, "zh-hans").text


@pytest.fixture
def dams(world):
    """Ranked in 2024, with `extreme` and `cheap` funded for 2025."""
    with clock.on(date(2024, 11, 1)):
        dams = four_dams(world)
        programmes.approved(world, programmes.drafted(world, first_year=2025))
    return dams


def test_the_first_year_has_no_change_and_leads_to_next_years_programme(world, dams):
    read = report(world.viewer, world.city, 2024)
    risk, _works, _outcomes, priorities = summary(read)
    assert risk == (
        "Dams ranked on 2024-11-01: 4. At extreme risk: 1; at unacceptable risk: 3. "
        "No earlier year has a ranking to compare with."
    )
    assert priorities.startswith("Works approved for 2025: 2, for 500.00 × 10,000 yuan (programmes: 2025-001).")
    assert read.row("extreme") == ["林州市", "Extreme", "加固", "300.00"]
    assert read.row("Central") == ["150.00", "—", "0.00", "150.00", "—", "0.00"]
    assert "cover only parts of the region. There is no official" in report(world.viewer, world.province, 2024).text
    county = report(world.outsider, world.other_county, 2024)
    assert county.row("cheap")[-1] == "200.00"
    assert "林州市" not in county.text


def test_a_merged_citys_programme_covers_its_counties_and_part_of_the_survivor(world, dams):
    run_jobs()
    survivor = create_region(actor=world.admin, name="鹤壁市", parent=world.province)
    choice = {"actor": world.admin, "region": world.city, "target": survivor}
    merge_region(fingerprint=preview_merge(**choice).fingerprint, reason="区划调整", **choice)
    assert summary(report(world.viewer, world.county.current(), 2024))[3].endswith("(programmes: 2025-001).")
    assert "cover only parts" in report(world.viewer, survivor, 2024).text


def test_the_second_year_has_its_change_and_outcomes(world, dams):
    mark_year(actor=world.engineer, run=dams["extreme"].projects.get().line.entry.run, year=2024)
    with clock.on(date(2025, 10, 1)):
        project = programmes.accepted(world, dams["extreme"])
        paid = {"source": "central", "amount_fen": 90 * WAN, "made_on": date(2025, 10, 1), "key": "1"}
        record_payment(actor=world.engineer, project=project, **paid)
        assess(world, dams["extreme"], (1e-5, 10, 1e6))
        record_outcome(actor=world.engineer, project=project, version=project.current().version)
        official_run(world)
    read = report(world.viewer, world.city, 2025)
    risk, works, outcomes, priorities = summary(read)
    assert "Dams in these two zones fell from 4 in 2024 to 3." in risk
    assert works.startswith("In the year, 90.00 × 10,000 yuan was paid out, which makes 90.00 of the 500.00 approved")
    assert "started in the year: 1; accepted: 1." in works
    assert outcomes.endswith("were to fall by 0.18, and fell by 0.2.")
    assert "have no works: dear, fair" in priorities  # `cheap` has a project
    assert [row[1] for row in read.rows if row[0] in ("2024", "2025")][2:4] == ["0.3", "0.1"]


def test_without_a_programme_the_plan_gives_the_priorities_to_its_own_readers(world):
    four_dams(world)
    draft = plans.drafted(world, official_run(world), deadlines={"unacceptable": plans.YEAR + 3})
    assert "no approved programme or five-year plan" in report(world.viewer, world.city, plans.YEAR - 1).text
    programmes.approved(world, draft)
    read = report(world.viewer, world.city, plans.YEAR - 1)
    # `extreme` is still unacceptable after its works, and the money reaches `fair` only in the fifth year.
    assert summary(read)[3].endswith("misses a deadline or a funding rule: 2.")
    assert read.row("extreme") == ["林州市", "Extreme", "加固", "300.00"]
    assert any("The money does not reach it in time" in row for row in read.rows)
    assert "starts here in" in report(world.viewer, world.other_county, plans.YEAR - 1).text
    assert "have no works: cheap." in report(world.outsider, world.other_county, plans.YEAR - 1).text


def test_a_programme_that_is_being_signed_is_named_as_such_to_its_own_readers(world):
    four_dams(world)
    programmes.submitted(world, programmes.drafted(world, first_year=plans.YEAR))
    programmes.approved(world, plans.drafted(world, official_run(world), budgets_fen=[600 * WAN] * 5))
    read = report(world.viewer, world.city, plans.YEAR - 1)
    assert summary(read)[3] == (
        f"Works submitted for {plans.YEAR} and still being signed: 2, for 500.00 × 10,000 yuan. "
        "They are not approved yet."
    )
    assert read.row("extreme") == ["林州市", "Extreme", "加固", "300.00"]
    county = report(world.outsider, world.other_county, plans.YEAR - 1)
    assert "being signed" not in county.text
    assert "have no works: cheap." in county.text


def test_a_programme_that_is_being_signed_names_the_mandatory_dams_that_it_leaves(world):
    dams, draft = four_dams(world), programmes.drafted(world, first_year=plans.YEAR)
    programmes.drop(
        world, draft, dams["extreme"], reason="设计未批", interim_control="lower_level", interim_note="空库"
    )
    programmes.submitted(world, draft)
    read = report(world.viewer, world.city, plans.YEAR - 1)
    assert summary(read)[3].endswith("not approved yet. Mandatory dams that are left unfunded: 1.")
    assert read.row("extreme")[:3] == ["林州市", "Extreme", "Lower the level"]


def test_the_ranking_names_priorities_where_the_plan_starts_nothing(world):
    four_dams(world)
    programmes.approved(world, plans.drafted(world, official_run(world), first_year=plans.YEAR - 1))
    priorities = summary(report(world.viewer, world.city, plans.YEAR - 1))[3]
    assert f"starts no new works here in {plans.YEAR}." in priorities  # its works start in years one, three and five
    assert "have no works: extreme" in priorities


def test_it_is_ordered_from_the_dashboard_for_a_year_that_has_begun(world, pages, api):
    client, url = pages(world.viewer), reverse("reports:yearly_report", args=[world.province.pk])
    assert url in client.get("/").text
    page = client.post(url, {"year": 2025, "language": "en"}).url
    run_jobs()
    assert f"{page}content/" in client.get(page).text
    assert client.get(f"{page}content/")["Content-Disposition"].endswith("2025.docx")
    assert pages(world.outsider).get(url).status_code == 404
    body = {"kind": "yearly", "subject_id": world.city.pk, "language": "en"}
    for fault in ({}, {"year": timezone.localdate().year + 1}, {"year": 2025, "kind": "ranking"}):
        assert api(world.viewer).post("/api/v1/documents/", body | fault).json().keys() == {"year"}
