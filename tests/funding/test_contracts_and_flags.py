"""The four dams of `budget.py`, funded for 2024 and approved on 1 February of that year.

`extreme` has 300 万元, in shares of 90, 120, 45 and 45.
"""

import io
from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from apps.core import guards
from apps.core.errors import ConflictError, StaleVersionError
from apps.demo import clock
from apps.funding import flags, verifying
from apps.funding.costs import expected_costs
from apps.funding.models import Line, ProgressReport, Project, Variation
from apps.funding.progress import percents_on
from apps.funding.services import contracts, delivery, programmes, progress
from tests.funding.test_delivery import DAY, ENGLISH, accept, advance, pay
from tests.support.budget import WAN
from tests.support.programme import approved, fund

ALL = Project.objects.all


def terms(world, project, reason="", actor=None, corrects_first=False, **values):
    common = {"actor": actor or world.engineer, "project": project, "version": project.current().version}
    return contracts.change_terms(**common, values=values, reason=reason, corrects_first=corrects_first)


def vary(world, project, wan, key="v"):
    values = {"amount_fen": wan * WAN, "made_on": DAY, "reason": "地质", "key": key}
    return contracts.record_variation(actor=world.engineer, project=project, **values)


def report(world, project, day, percent):
    return progress.report_progress(actor=world.engineer, project=project, as_of=day, percent=percent)


def arrive(world, project, source, wan, on=DAY):
    return pay(world, project, wan * WAN, key=f"{source}{wan}", kind="receipt", source=source, made_on=on)


def standing(project, day):
    return flags.standings(ALL(), day)[project.pk]


def rephase(project, phasing):
    guards.remove()
    Line.objects.filter(project=project).update(phasing=phasing)


def test_the_expected_cost_follows_contract_variations_final_account_and_payments(world, works):
    versions = [works.version]

    def cost():
        versions.append(works.current().version)
        return expected_costs(ALL())[works.pk] / WAN

    terms(world, works, contract_fen=280 * WAN)
    assert cost() == 300
    added = vary(world, works, 50)
    assert cost() == 330
    vary(world, works, -10, "less")
    assert cost() == 320
    contracts.reverse_variation(actor=world.engineer, variation=added, reason="错")
    assert cost() == 300
    accept(world, works)
    terms(world, works, final_account_fen=80 * WAN)
    assert cost() == 80
    payment = pay(world, works, 90 * WAN)
    assert cost() == 90
    delivery.reverse_payment(actor=world.engineer, payment=payment, reason="错")
    assert cost() == 80
    assert versions == sorted(set(versions))


def test_a_cancelled_project_costs_what_was_paid(world, works):
    pay(world, works, 7)
    assert works.current().version == works.version  # or a program that pays and then advances would get 409
    ALL().update(stage="cancelled")
    assert expected_costs(ALL())[works.pk] == 7


def test_a_variation_needs_a_contract_counts_once_and_is_reversed_once(world, works):
    with pytest.raises(ValidationError, match="need the contract sum"):
        vary(world, works, 5)
    terms(world, works, contract_fen=100 * WAN)
    with pytest.raises(ValidationError, match="above 0"):
        vary(world, works, -100)
    first = vary(world, works, 5)
    assert vary(world, works, 5) == first
    with pytest.raises(ConflictError, match="this key"):
        vary(world, works, 6)
    with pytest.raises(ValidationError, match="need the contract sum"):
        terms(world, works, "删", contract_fen=None)
    reversal = contracts.reverse_variation(actor=world.engineer, variation=first, reason="错")
    for variation in (first, reversal):
        with pytest.raises(ConflictError, match="reversed"):
            contracts.reverse_variation(actor=world.engineer, variation=variation, reason="错")


def test_a_delay_cannot_be_hidden(world, works, pages):
    county = world.user("county", "engineer", region=world.county)
    with clock.on(DAY):
        terms(world, works, actor=county, planned_finish_on=date(2024, 10, 1))
    with pytest.raises(ValidationError, match="Give a reason"):
        terms(world, works, planned_finish_on=date(2024, 10, 31))
    with pytest.raises(ValidationError, match="not removed"):
        terms(world, works, "雨", planned_finish_on=None)
    assert terms(world, works, "雨", planned_finish_on=date(2024, 10, 31)).postponed_days == 30
    for url in (works.get_absolute_url(), reverse("funding:projects") + "?flag=postponed"):
        assert "2024-10-01" in pages(world.viewer).get(url).text
    with pytest.raises(PermissionDenied):
        terms(world, works, "笔误", actor=county, corrects_first=True)
    assert terms(world, works, "笔误", corrects_first=True).first_finish_on == date(2024, 10, 31)


def test_a_first_date_after_the_programmes_has_passed_is_a_postponement(world, works):
    with clock.on(date(2025, 3, 1)):
        with pytest.raises(ValidationError, match="finish by 2024-12-31"):
            terms(world, works, planned_finish_on=date(2025, 6, 30))
        assert terms(world, works, "雨", planned_finish_on=date(2025, 6, 30)).first_finish_on == date(2024, 12, 31)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"planned_start_on": date(2024, 6, 2), "planned_finish_on": date(2024, 6, 1)}, "before the start"),
        ({"planned_start_on": date(2014, 6, 1)}, "before the project was approved"),
        ({"planned_finish_on": date(2204, 6, 1)}, "too far ahead"),
        ({"contract_fen": 0}, "above 0"),
        ({"final_account_fen": 5}, "start of works"),
        ({"stage": "accepted"}, "cannot be set"),
    ],
)
def test_unsound_terms_are_refused(world, works, values, message):
    with pytest.raises(ValidationError, match=message):
        terms(world, works, **values)


def test_the_latest_day_counts_and_a_report_can_be_corrected_or_withdrawn(world, works):
    april, may = date(2024, 4, 30), date(2024, 5, 31)
    wrong = report(world, works, may, 80)
    report(world, works, april, 20)
    assert works.current().percent_complete == 80
    right = report(world, works, may, 50)
    assert report(world, works, may, 50) == right
    assert [percents_on(ALL(), day).get(works.pk) for day in (DAY, april, may)] == [None, 20, 50]
    with pytest.raises(ConflictError, match="already been corrected"):
        progress.withdraw_report(actor=world.engineer, report=wrong, reason="错")
    progress.withdraw_report(actor=world.engineer, report=right, reason="错")
    assert works.current().percent_complete == 20
    with pytest.raises(StaleVersionError):
        works.current(works.version)
    accept(world, works, date(2024, 7, 1))
    report(world, works, may, 60)
    assert (works.current().percent_complete, percents_on(ALL(), may)[works.pk]) == (100, 60)
    with pytest.raises(ValidationError, match="count as complete"):
        report(world, works, date(2024, 7, 1), 90)


def test_works_are_late_30_days_after_a_planned_date_or_the_last_funded_year(world, works):
    def missed(*day):
        return standing(works, date(*day)).missed

    assert (missed(2025, 1, 30), missed(2025, 1, 31)) == (None, ("finish", date(2024, 12, 31)))
    rephase(works, [40, 60])
    assert (missed(2026, 1, 30), missed(2026, 1, 31)) == (None, ("finish", date(2025, 12, 31)))
    terms(world, works, planned_start_on=date(2024, 4, 1), planned_finish_on=date(2024, 9, 1))
    advance(world, works, "design")
    advance(world, works, "works", date(2024, 6, 1))
    assert [missed(2024, 5, 1), missed(2024, 5, 2), missed(2024, 6, 1)] == [None, ("start", date(2024, 4, 1)), None]
    report(world, works, date(2024, 11, 1), 100)
    assert (missed(2024, 10, 31), missed(2024, 11, 1)) == (("finish", date(2024, 9, 1)), None)


def test_money_is_idle_after_180_days_unless_it_is_for_a_later_year(world, works):
    due = DAY + timedelta(181)
    arrive(world, works, "central", 90)
    wrong = arrive(world, works, "provincial", 120)
    pay(world, works, 10 * WAN)
    assert (standing(works, due - timedelta(1)).idle_fen, standing(works, due).idle_fen) == (0, 200 * WAN)
    rephase(works, [20, 80])
    days = (due, date(2025, 1, 1), date(2025, 6, 29), date(2025, 6, 30))  # the last is 180 days after New Year
    assert [standing(works, day).idle_fen / WAN for day in days] == [50, 50, 50, 200]
    delivery.reverse_payment(actor=world.engineer, payment=wrong, reason="错")
    pay(world, works, 71 * WAN, "b")
    assert standing(works, date(2025, 6, 30)).idle_fen == 0  # a tenth of 90 is left


def test_matching_funds_are_owed_in_proportion_after_90_days(world, works):
    due = DAY + timedelta(91)
    arrive(world, works, "central", 45)
    assert standing(works, due).unmatched == {"provincial": 60 * WAN, "city": 22.5 * WAN, "county": 22.5 * WAN}
    arrive(world, works, "provincial", 60)
    pay(world, works, 21 * WAN, source="city")  # within a tenth of 22.5
    assert standing(works, due - timedelta(1)).unmatched == {}
    assert standing(works, due).unmatched == {"county": 22.5 * WAN}
    accept(world, works)
    terms(world, works, final_account_fen=126 * WAN)  # what has come is enough
    assert standing(works, due).unmatched == {}


def test_a_new_years_matching_funds_have_their_90_days_too(world, works):
    rephase(works, [50, 50])
    for source, wan in (("central", 90), ("provincial", 120), ("city", 45), ("county", 23)):
        arrive(world, works, source, wan)
    assert standing(works, date(2025, 3, 31)).unmatched == {}
    assert standing(works, date(2025, 4, 1)).unmatched == {"county": 22 * WAN}


def test_an_amendment_clears_an_overrun_and_keeps_the_contract(world, works):
    terms(world, works, contract_fen=320 * WAN)
    assert list(flags.flagged(ALL(), flags.Flag.OVERRUN)) == [works]
    programme = works.line.programme
    amendment = programmes.amend_programme(actor=world.engineer, programme=programme, reason="超概")
    fund(world, amendment, works.dam, amount_fen=320 * WAN, reason="超概")
    approved(world, amendment)
    assert not flags.flagged(ALL(), flags.Flag.OVERRUN)
    assert (works.current().contract_fen, ALL().approval_days()[works.pk]) == (320 * WAN, date(2024, 2, 1))


def test_later_years_money_is_not_called_missing(world, works, pages):
    rephase(works, [30, 70])
    arrive(world, works, "central", 90)
    for day, words in ((DAY, "belongs to later years"), (date(2025, 1, 1), "210 × 10,000 yuan of the approved")):
        with clock.on(day):
            assert words in pages(world.engineer).get(works.get_absolute_url(), **ENGLISH).text


def test_each_count_on_the_home_page_leads_to_its_rows(world, works, pages, api):
    arrive(world, works, "central", 90)
    terms(world, works, contract_fen=310 * WAN)
    other = ALL().exclude(pk=works.pk).get()
    county = world.user("county", "engineer", region=world.county)
    for user, late in ((world.approver, [works, other]), (world.viewer, [works, other]), (county, [works])):
        client = pages(user)
        tasks = [task for task in client.get("/").context["tasks"] if "flag=" in task.url]
        assert [task.count for task in tasks] == [len(late), 1, 1, 1]
        for task, rows in zip(tasks, (late, [works], [works], [works]), strict=True):
            assert set(client.get(task.url).context["listing"].rows) == set(rows)
    (found,) = api(world.viewer).get("/api/v1/projects/?flag=overrun").json()["results"]
    assert found["standing"]["flags"] == ["late", "idle", "matching", "overrun"]
    assert (found["standing"]["overrun_fen"], found["standing"]["idle_fen"]) == (10 * WAN, 90 * WAN)
    page = pages(county).get(works.get_absolute_url(), **ENGLISH).text
    assert all(words in page for words in ("which is 10 more", "The engineers of 安阳市", "are judgement"))
    export = pages(county).get(reverse("funding:projects") + "?export=xlsx", **ENGLISH)
    row = dict(zip(*load_workbook(io.BytesIO(export.getvalue())).active.values, strict=True))
    assert (row["Expected cost (10,000 yuan)"], row["Idle money (10,000 yuan)"]) == (310, 90)


@pytest.mark.parametrize("url", ["/projects/?", "/api/v1/projects/?"])
def test_a_list_makes_no_query_for_a_row(world, works, pages, url):
    client, counts = pages(world.engineer), []
    for query in ("search=extreme", "search=extreme", "search=e"):
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url + query).status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_the_forms_record_and_ask_about_unlikely_figures(world, works, pages):
    def post(name, **values):
        return pages(world.engineer).post(reverse(f"funding:project_{name}", args=[works.pk]), values, **ENGLISH)

    assert "in that unit" in post("terms", version=works.version, contract_fen="2800000").text
    post("terms", version=works.version, contract_fen="2800000元", contractor="一局")
    for _twice in range(2):
        post("vary", sign="-1", amount_fen="1.5", made_on=DAY, reason="减", key="k")
        post("progress", percent="35.5%", as_of=DAY)
    assert "gone backwards" in post("progress", percent="30", as_of=DAY + timedelta(1)).text
    assert (works.current().contract_fen, Variation.objects.get().amount_fen) == (280 * WAN, -1.5 * WAN)
    assert ProgressReport.objects.get().percent == 35.5


def test_the_api_changes_terms_and_records_variations_and_progress(world, works, api):
    client, path = api(world.engineer), f"/api/v1/projects/{works.pk}/"
    changed = client.patch(path, {"version": works.version, "contract_fen": 300 * WAN}, format="json")
    assert changed.json()["contract_fen"] == 300 * WAN
    assert client.patch(path, {"version": works.version, "contractor": "x"}, format="json").status_code == 409
    values = {"project": works.pk, "amount_fen": 5, "made_on": DAY, "reason": "增", "key": "k"}
    variation = client.post("/api/v1/variations/", values, format="json").json()["id"]
    values = {"project": works.pk, "as_of": DAY, "percent": 40}
    assert client.post("/api/v1/progress-reports/", values | {"percent": None}, format="json").status_code == 400
    made = client.post("/api/v1/progress-reports/", values, format="json").json()["id"]
    assert (client.get(path).json()["standing"]["overrun_fen"], client.get(path).json()["percent_complete"]) == (5, 40)
    for step in (f"variations/{variation}/reverse", f"progress-reports/{made}/withdraw"):
        assert api(world.viewer).post(f"/api/v1/{step}/", {"reason": "错"}).status_code == 403
        assert client.post(f"/api/v1/{step}/", {"reason": "错"}).status_code == 201
    assert (client.get(path).json()["standing"]["overrun_fen"], works.current().percent_complete) == (0, None)


def test_verification_finds_changes_that_passed_by_the_log(world, works):
    checks = (
        verifying.variations_are_those_logged,
        verifying.progress_is_that_logged,
        verifying.terms_are_those_logged,
    )
    terms(world, works, contract_fen=100 * WAN, planned_finish_on=DAY)
    vary(world, works, 5)
    report(world, works, DAY, 10)
    assert [list(check()) for check in checks] == [[], [], []]
    guards.remove()
    Variation.objects.update(amount_fen=1)
    ProgressReport.objects.all().delete()
    ALL().filter(pk=works.pk).update(contract_fen=1)
    assert [len(list(check())) for check in checks] == [1, 1, 1]
