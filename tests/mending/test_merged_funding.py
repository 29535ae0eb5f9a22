"""Money after a merge. Each record has Pf 0.02, 10 deaths, and a measure of 300 万元 that saves 0.18 lives a year."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from apps.audit.verification import verify_everything
from apps.core import files
from apps.core.errors import ConflictError
from apps.funding import programme_checks, project_outcomes, why
from apps.funding.dossier.verifying import verify
from apps.funding.models import Dossier, Project
from apps.funding.services.applications import apply_for_funding
from apps.funding.services.delivery import record_outcome
from apps.funding.services.programmes import amend_programme, create_programme
from apps.measures.models import Measure
from apps.measures.services import carry_over
from apps.portfolio.over_time.comparison import compare_runs
from apps.reports.trends.money import delivered_by_year
from apps.reports.trends.years import waits_in
from apps.screening.funded import Funded
from tests.support.budget import WAN, add_measure, assess, dam_with_measure, official_run, planned, reason_for, solved
from tests.support.merging import merge, unmerge
from tests.support.programme import accepted, approved, drafted, drop, fund, sign, submitted
from tests.support.signers import read
from tests.support.world import run_jobs


@pytest.fixture
def twins(world):
    return [dam_with_measure(world, name, 2e-2, 300) for name in ("kept", "copy")]


def funding_only_the_copy(world, twins):
    programme = drafted(world)
    drop(world, programme, twins[0], reason="暂缓", interim_control="warning", interim_note="预警")
    return approved(world, programme)


def verified(programme):
    return verify(files.path_of(Dossier.objects.get(programme=programme).sha256))


@pytest.mark.parametrize("dossier_first", [True, False])
def test_two_funded_records_merge_and_all_that_was_signed_verifies(world, twins, pages, dossier_first):
    (kept, copy), programme = twins, approved(world, drafted(world))
    if dossier_first:
        run_jobs()
    assert "Both records have been funded" in read(pages(world.engineer), f"/dams/{kept.pk}/merge/{copy.pk}/")
    merge(world, kept, copy)
    assert {job.status for job in run_jobs()} <= {"succeeded"}
    assert verified(programme)["dams"] == 2
    assert verify_everything().fault == ""
    client, old, new = pages(world.engineer), programme.scenario.run, official_run(world)
    for page in (old, programme.scenario):
        assert "merged or voided since the ranking" in read(client, page)
    for row in (programme, old.entries.get(dam=copy), copy.projects.get(), copy.measures.get(), copy.assessments.get()):
        assert "copy" in read(client, row)
    tab = client.get(reverse("funding:dam", args=[kept.pk])).text
    assert all(project.get_absolute_url() in tab for project in Project.objects.all())
    assert "also funded as “copy”" in why.explain(kept, 2027).summary
    assert "copy, assessment 1 · Approved · Merged record" in read(client, reverse("reports:timeline", args=[kept.pk]))
    assert [entry.dam for entry in new.entries.all()] == [kept]
    assert {change.name: change.reasons for change in compare_runs(old, new, world.engineer)}["copy"] == ("merged",)
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="重复安排")
    drop(world, amendment, copy, reason="已合并")
    approved(world, amendment)
    run_jobs()
    assert (copy.projects.get().stage, verified(amendment)["dams"]) == ("cancelled", 2)
    unmerge(world, copy)
    assert verify_everything().fault == ""


def test_an_old_ranking_shows_one_wait_for_the_reservoir(world, twins, pages):
    funding_only_the_copy(world, twins)
    merge(world, *twins)
    assert [(wait.dam, wait.project) for wait in waits_in(world.city)] == [(twins[0].pk, twins[1].projects.get().pk)]
    assert "Rank again" in read(pages(world.viewer), "/", region=world.city.pk)


@pytest.mark.parametrize("is_accepted", [False, True])
def test_works_on_the_merged_record_keep_the_survivor_from_being_funded(world, twins, is_accepted):
    kept, copy = twins
    funding_only_the_copy(world, twins)
    add_measure(world, kept, "另一方案", 250, 0.2)
    if is_accepted:
        accepted(world, copy)
    merge(world, kept, copy)
    scenario = solved(world, official_run(world), 600, first_year=2028)
    assert (planned(scenario), reason_for(scenario, kept)[0]) == ({}, "committed")
    assert why.explain(kept, 2027).code == "funded"
    assert (kept.pk in Funded().closed_dams()) != is_accepted


def test_an_amendment_may_top_up_the_merged_records_works_but_not_add_the_survivor(world, twins):
    kept, copy = twins
    programme = drafted(world, 1000)
    drop(world, programme, kept, reason="暂缓", interim_control="warning", interim_note="预警")
    approved(world, programme)
    merge(world, kept, copy)
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="调整")
    fund(world, amendment, copy, amount_fen=350 * WAN, reason="涨价")
    assert list(programme_checks.faults(amendment)) == []
    fund(world, amendment, kept)
    with pytest.raises(ValidationError, match="kept is the same reservoir as copy"):
        submitted(world, amendment)


def test_nothing_planned_before_the_merge_can_fund_the_merged_record(world, twins, api):
    (kept, copy), programme = twins, drafted(world)
    approval, next_year = submitted(world, programme), solved(world, programme.scenario.run, 600)
    merge(world, kept, copy)
    sign(world.reviewer, approval)
    with pytest.raises(ConflictError, match="copy: this record has been merged"):
        sign(world.approver, approval)
    again = solved(world, next_year.run, 600)
    assert (planned(again).keys(), reason_for(again, copy)[0]) == ({"kept"}, "removed")
    assert again.summary["unresolved"] == []


def test_a_programme_from_an_old_scenario_leaves_the_merged_record_out(world, twins):
    scenario = solved(world, official_run(world), 600)
    merge(world, *twins)
    programme = create_programme(actor=world.engineer, scenario=scenario)
    with pytest.raises(ConflictError, match="has been merged"):
        fund(world, programme, twins[1])
    approved(world, programme)
    run_jobs()
    assert ([project.dam for project in Project.objects.all()], verified(programme)["dams"]) == ([twins[0]], 2)


def test_the_merged_records_works_are_finished_at_the_survivor(world, twins):
    kept, copy = twins
    funding_only_the_copy(world, twins)
    merge(world, kept, copy)
    project = accepted(world, copy)
    assert kept.current().reinforced_on == timezone.localdate()
    assert list(project_outcomes.awaiting_assessment(Project.objects.all())) == [project]
    assess(world, kept, (2e-3, 10, 1e6))
    project = record_outcome(actor=world.engineer, project=project, version=project.version)
    assert project.assessment_after == kept.assessments.approved().get()
    with pytest.raises(ConflictError, match="since been accepted"):
        unmerge(world, copy)


def test_risk_removed_under_both_records_is_counted_once(world, twins):
    approved(world, drafted(world))
    for dam in twins:
        project = accepted(world, dam)
        assess(world, dam, (2e-3, 10, 1e6))
        record_outcome(actor=world.engineer, project=project, version=project.version)
    assert delivered_by_year(world.city)[0].life_achieved == pytest.approx(0.36)
    merge(world, *twins)
    [year] = delivered_by_year(world.city)
    assert (year.projects, year.life_achieved) == (2, pytest.approx(0.18))


def test_the_merged_records_measures_are_carried_over(world, twins, pages):
    kept, copy = twins
    measure = add_measure(world, copy, "溢洪道", 80, 0.5)
    merge(world, kept, copy)
    assert {row.dam for row in Measure.objects.current()} == {kept}
    assert "溢洪道" in read(pages(world.viewer), reverse("measures:dam", args=[kept.pk]))
    assert "溢洪道" in pages(world.engineer).get(reverse("measures:carry_over", args=[measure.pk])).text
    new = carry_over(actor=world.engineer, measure=measure.current(), version=1, values={"effects": [{"factor": 0.5}]})
    assert (new.dam, new.origin) == (kept, measure)
    with pytest.raises(ConflictError, match="Withdraw them first: 溢洪道"):
        unmerge(world, copy)


def test_an_undecided_application_moves_unless_the_survivor_has_that_years(world, twins):
    kept, copy = twins
    year = (timezone.localdate() + timedelta(days=366)).year

    def apply(dam, year):
        values = {"measure": dam.measures.get(), "amount_fen": WAN, "grounds": "病险"}
        return apply_for_funding(actor=world.engineer, dam=dam, year=year, **values)

    rows = [apply(kept, year), apply(copy, year), apply(copy, year + 1)]
    merge(world, kept, copy)
    found = [(row.current().dam, row.current().is_withdrawn) for row in rows]
    assert found == [(kept, False), (copy, True), (kept, False)]
