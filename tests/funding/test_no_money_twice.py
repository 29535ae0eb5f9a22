"""What has been funded, built, retired or withdrawn is not funded (again). The dams are those of `budget.py`."""

from itertools import product

import pytest
from django.core.exceptions import ValidationError

from apps.approvals import services as approvals
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.funding import programme_checks, why
from apps.funding.overview import Overview
from apps.funding.services.delivery import record_outcome
from apps.funding.services.programmes import amend_programme, create_programme
from apps.measures.services import carry_over, withdraw_measure
from tests.support.budget import WAN, add_measure, assess, official_run, planned, reason_for, solved
from tests.support.programme import accepted, approved, drafted, drop, fund, sign, submitted


def next_year(world, budget=600, **settings):
    return solved(world, official_run(world), budget, first_year=2028, **settings)


def carried_over(world, dam, **values):
    old = dam.measures.live().get()
    return carry_over(
        actor=world.engineer, measure=old, version=old.version, values={"effects": [{"factor": 0.1}], **values}
    )


@pytest.mark.parametrize(
    ("stage", "words"), [("pending", "being signed"), ("funded", "had funded it"), ("accepted", "were finished")]
)
def test_next_years_money_goes_to_other_dams(world, dams, stage, words, pages):
    (submitted if stage == "pending" else approved)(world, drafted(world))
    if stage == "accepted":
        accepted(world, dams["cheap"])
    scenario = next_year(world)
    assert (planned(scenario).keys(), scenario.summary["plan"]["shortfall"], scenario.summary["unresolved"]) == (
        {"dear"},
        0,
        [],
    )
    assert "had funded them already: 2" in pages(world.viewer).get(scenario.get_absolute_url()).text
    programme = approved(world, create_programme(actor=world.engineer, scenario=scenario))
    assert [line.dam for line in programme.lines.funded()] == [dams["dear"]]
    summary = why.explain(dams["cheap"], 2028).summary
    assert "the programme of 安阳市 for 2027" in summary
    assert words in summary


def test_the_years_own_programme_does_not_count_while_it_is_being_signed(world, dams):
    submitted(world, drafted(world))
    assert planned(solved(world, official_run(world), 600)).keys() == {"extreme", "cheap"}


def test_a_scenario_says_that_its_year_has_a_programme_or_that_it_has_been_overtaken(world, dams, pages):
    stale, programme = next_year(world), approved(world, drafted(world))
    client = pages(world.viewer)
    assert "can no longer be funded: 2" in client.get(stale.get_absolute_url()).text
    assert "no longer be funded" not in client.get(programme.scenario.get_absolute_url()).text
    again = solved(world, stale.run, 600)
    assert "already has an approved programme for 2027" in client.get(again.get_absolute_url()).text


def test_works_that_an_amendment_dropped_can_be_funded_later(world, dams):
    amendment = amend_programme(actor=world.engineer, programme=approved(world, drafted(world)), reason="调整")
    drop(world, amendment, dams["cheap"], reason="征地未完成")
    approved(world, amendment)
    assert planned(next_year(world, 200)).keys() == {"cheap"}


@pytest.mark.parametrize("how", ["carried over", "carried over and changed", "same name", "same kind and cost"])
def test_a_built_measure_is_not_funded_again_nor_is_a_copy(world, dams, how):
    approved(world, drafted(world))
    dam = accepted(world, dams["cheap"]).dam
    assess(world, dam, (3e-3, 10))
    copy = {
        "carried over": lambda: carried_over(world, dam),
        "carried over and changed": lambda: carried_over(world, dam, name="二期", capital_cost_fen=1),
        "same name": lambda: add_measure(world, dam, "加 固。", 150, 0.1),
        "same kind and cost": lambda: add_measure(world, dam, "除险", 200, 0.1),
    }[how]()
    programme = create_programme(actor=world.engineer, scenario=next_year(world, 2000))
    assert programme.scenario.candidates.get(measure=copy).barred == "built"
    with pytest.raises(ConflictError, match="was built under the programme of 安阳市 for 2027"):
        fund(world, programme, dam, measure=copy, reason="r")
    pinned = next_year(world, pinned=[{"dam": dam.pk, "measure": copy.pk}])
    assert pinned.job.status == "failed"


def test_other_works_at_a_dam_are_funded_once_it_has_been_assessed_again_and_signers_are_told(world, dams):
    approved(world, drafted(world))
    dam = accepted(world, dams["cheap"]).dam
    add_measure(world, dam, "溢洪道", 50, 0.1)
    assert reason_for(next_year(world), dam)[0] == "committed"
    add_measure(world, assess(world, dam, (3e-3, 10)), "溢洪道", 50, 0.1)
    programme = create_programme(actor=world.engineer, scenario=next_year(world, 50))
    assert [line.measure_name for line in programme.lines.funded()] == ["溢洪道"]
    assert "nothing is paid for twice: cheap" in " ".join(Overview(programme).notices)


def test_a_dam_retired_after_the_ranking_is_in_no_plan(world, dams):
    run = official_run(world)
    world.change(dams["extreme"], status="retired")
    scenario = solved(world, run, 300)
    assert (planned(scenario).keys(), reason_for(scenario, dams["extreme"])[0]) == ({"cheap"}, "retired")
    assert approved(world, create_programme(actor=world.engineer, scenario=scenario)).number


CHANGES = {
    "cheap has been retired": lambda world, dam: world.change(dam, status="retired"),
    "cheap: the measure has been withdrawn": lambda world, dam: withdraw_measure(
        actor=world.engineer, measure=dam.measures.get()
    ),
}


@pytest.mark.parametrize("sentence", CHANGES)
def test_a_retired_dam_or_a_withdrawn_measure_is_stopped_at_every_step(world, dams, pages, sentence):
    programme = drafted(world)
    approval = submitted(world, programme)
    sign(world.reviewer, approval)
    CHANGES[sentence](world, dams["cheap"])
    assert sentence in pages(world.approver).get(approval.get_absolute_url()).text
    with pytest.raises(ConflictError, match=sentence):
        sign(world.approver, approval)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.current().version, reason="r")
    with pytest.raises(ValidationError, match=sentence):
        submitted(world, programme)
    approvals.discard(actor=world.engineer, subject=programme, version=programme.current().version, reason="r")
    again = create_programme(actor=world.engineer, scenario=programme.scenario)
    line = again.lines.get(dam=dams["cheap"])
    assert (line.amount_fen, line.departure_reason) == (0, f"{sentence}.")
    with pytest.raises(ConflictError, match=sentence):
        fund(world, again, dams["cheap"], measure=line.planned.measure)


@pytest.mark.parametrize("sentence", CHANGES)
def test_an_amendment_may_keep_such_a_line_and_its_signers_are_told(world, dams, sentence):
    amendment = amend_programme(actor=world.engineer, programme=approved(world, drafted(world)), reason="调整")
    CHANGES[sentence](world, dams["cheap"])
    assert Overview(amendment).notices == [f"{sentence}."]
    assert approved(world, amendment).number == "2027-001-A1"


def test_a_measure_that_was_only_carried_over_is_still_funded(world, dams):
    programme = drafted(world)
    carried_over(world, assess(world, dams["cheap"], (4e-3, 10)))
    assert approved(world, programme).lines.funded().count() == 2


def test_an_older_namesake_does_not_stand_in_for_a_withdrawn_measure(world, dams):
    newer = add_measure(world, assess(world, dams["cheap"], (3e-3, 10)), "加固", 200, 0.1)
    programme = drafted(world)
    withdraw_measure(actor=world.engineer, measure=newer)
    assert list(programme_checks.faults(programme)) == ["cheap: the measure has been withdrawn."]


def test_an_amendment_gives_a_retired_dam_no_more_money(world, dams):
    amendment = amend_programme(actor=world.engineer, programme=approved(world, drafted(world)), reason="调整")
    world.change(dams["cheap"], status="retired")
    fund(world, amendment, dams["cheap"], amount_fen=300 * WAN, reason="r")
    assert list(programme_checks.faults(amendment)) == ["cheap has been retired."]


def test_a_dam_that_has_moved_to_another_city_is_not_funded_twice(world, dams):
    later = drafted(world, first_year=2028)
    approved(world, drafted(world))
    Dam.objects.filter(pk=dams["cheap"].pk).update(region=world.province)
    assert "cheap is already in the programme of 安阳市 for 2027." in programme_checks.faults(later)


def test_works_resolve_only_the_risk_against_which_they_were_funded(world, dams):
    approved(world, drafted(world))
    assess(world, dams["cheap"], (0.2, 100))
    programme = create_programme(actor=world.engineer, scenario=next_year(world))
    assert programme.scenario.summary["unresolved"] == [dams["cheap"].pk]
    assert "have no interim control: cheap" in Overview(programme).omissions[0]


@pytest.mark.parametrize("after", [(1.9e-2, 10, 1e6), (9e-3,)])
def test_works_whose_outcome_is_still_extreme_or_left_blank_resolve_nothing(world, dams, after):
    run = approved(world, drafted(world)).scenario.run
    project = accepted(world, dams["extreme"])
    assess(world, dams["extreme"], after)
    record_outcome(actor=world.engineer, project=project, version=project.version)
    assert solved(world, run, 600, first_year=2028).summary["unresolved"] == [dams["extreme"].pk]


def test_a_blank_loss_after_the_works_is_pointed_out_to_planners_and_signers(world, pages):
    dam = assess(world, world.dam("blank"), (5e-3, 100))
    add_measure(world, dam, "加固", 100, 0.01)
    approved(world, drafted(world))
    project = accepted(world, dam)
    assess(world, dam, (4e-3,))
    record_outcome(actor=world.engineer, project=project, version=project.version)
    programme = create_programme(actor=world.engineer, scenario=next_year(world))
    for page in (programme, programme.scenario):
        assert "rank again: blank" in pages(world.viewer).get(page.get_absolute_url()).text


def test_what_a_part_payment_left_undone_can_be_funded(world, dams):
    programme = drafted(world)
    fund(world, programme, dams["cheap"], amount_fen=50 * WAN, reason="一期")
    approved(world, programme)
    assess(world, accepted(world, dams["cheap"]).dam, (3e-3, 10))
    carried_over(world, dams["cheap"], name="二期", capital_cost_fen=150 * WAN)
    add_measure(world, dams["cheap"], "加固", 200, 0.1)
    seen = next_year(world).candidates.filter(dam=dams["cheap"])
    assert dict(seen.values_list("name", "barred")) == {"二期": "", "加固": "built"}


def test_a_commitment_that_has_lapsed_is_no_longer_relied_on(world, dams, pages):
    approval = submitted(world, drafted(world))
    programme = create_programme(actor=world.engineer, scenario=next_year(world))
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="r")
    assert (
        "Plan again to consider them: cheap, extreme"
        in pages(world.viewer).get(programme.scenario.get_absolute_url()).text
    )
    assert Overview(programme).omissions[0].endswith("Fund them, or give an interim control: extreme.")


def test_works_dropped_from_one_year_are_pointed_out_in_the_next(world, dams):
    scenario = solved(world, official_run(world), 600, 500)
    first = create_programme(actor=world.engineer, scenario=scenario)
    drop(world, first, dams["cheap"], reason="r")
    approved(world, first)
    second = create_programme(actor=world.engineer, scenario=scenario, year=2028)
    assert Overview(second).notices == [
        "The plan has these dams in an earlier year, but no programme funds them: cheap."
    ]


def test_accepting_a_downgrade_does_not_bring_a_retired_dam_back(world):
    dam = assess(world, world.dam("small"), (5e-3, 10))
    add_measure(world, dam, "降等", 10, 0.1, kind="downgrade")
    approved(world, drafted(world))
    world.change(dam, status="retired")
    assert accepted(world, dam).dam.status == "retired"


def test_a_part_payment_is_not_topped_up_once_another_programme_funds_the_rest(world, dams):
    programme = drafted(world)
    first = fund(world, programme, dams["cheap"], amount_fen=50 * WAN, reason="一期").measure
    approved(world, programme)
    assess(world, accepted(world, dams["cheap"]).dam, (3e-3, 10))
    carried_over(world, dams["cheap"], name="二期", capital_cost_fen=150 * WAN)
    approved(world, create_programme(actor=world.engineer, scenario=next_year(world, 150)))
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="调整")
    fund(world, amendment, dams["cheap"], measure=first, amount_fen=200 * WAN)
    assert list(programme_checks.faults(amendment)) == ["cheap is already in the programme of 安阳市 for 2028."]


@pytest.mark.parametrize(("cost", "short"), [(280, 0), (900, 620)])
def test_a_measure_that_was_carried_over_costs_what_its_successor_does(world, dams, cost, short):
    programme, old = drafted(world), dams["extreme"].measures.get()
    carried_over(world, assess(world, dams["extreme"], (2e-2, 10)), capital_cost_fen=cost * WAN)
    assert bool(list(programme_checks.faults(programme))) == bool(short)
    line = fund(world, programme, dams["extreme"], measure=old, amount_fen=280 * WAN, reason="招标")
    assert (line.short_fen, list(programme_checks.faults(programme))) == (short * WAN, [])


def test_the_forms_do_not_offer_a_reason_that_has_lapsed(world, dams, pages):
    stale = next_year(world)
    approval = submitted(world, drafted(world))
    programme = create_programme(actor=world.engineer, scenario=stale)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="r")
    for name, page in product(("cheap", "extreme"), ("drop", "fund")):
        form = pages(world.engineer).get(f"/programmes/{programme.pk}/dams/{dams[name].pk}/{page}/").context["form"]
        assert "already in" not in str(form)


def test_an_amendment_can_restore_a_line_that_it_dropped_after_its_measure_was_carried_over(world, dams):
    programme = drafted(world, 900)
    drop(world, programme, dams["dear"], reason="r")
    old = fund(world, programme, dams["fair"], reason="r").measure
    amendment = amend_programme(actor=world.engineer, programme=approved(world, programme), reason="调整")
    carried_over(world, assess(world, dams["fair"], (2e-3, 10)))
    drop(world, amendment, dams["fair"])
    assert fund(world, amendment, dams["fair"], measure=old, reason="r").amount_fen == 300 * WAN
