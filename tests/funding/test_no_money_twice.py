"""What has been funded, built, retired or withdrawn is not funded (again). The dams are those of `budget.py`."""

import pytest
from django.core.exceptions import ValidationError

from apps.approvals import services as approvals
from apps.core.errors import ConflictError
from apps.dams.services import update_dam
from apps.funding import why
from apps.funding.overview import Overview
from apps.funding.services.programmes import amend_programme, create_programme
from apps.measures.services import carry_over, withdraw_measure
from tests.support.budget import add_measure, assess, four_dams, official_run, planned, reason_for, solved
from tests.support.programme import accepted, approved, drafted, drop, fund, sign, submitted


@pytest.fixture
def dams(world):
    return four_dams(world)


def next_year(world, budget=600, **settings):
    return solved(world, official_run(world), budget, first_year=2028, **settings)


def carried_over(world, dam, **values):
    old = dam.measures.live().get()
    return carry_over(
        actor=world.engineer, measure=old, version=old.version, values={"effects": [{"factor": 0.1}], **values}
    )


def retire(world, dam):
    update_dam(actor=world.engineer, dam=dam, version=dam.current().version, values={"status": "retired"})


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
    assert "funds them already: 2" in pages(world.viewer).get(scenario.get_absolute_url()).text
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
    retire(world, dams["extreme"])
    scenario = solved(world, run, 300)
    assert (planned(scenario).keys(), reason_for(scenario, dams["extreme"])[0]) == ({"cheap"}, "retired")
    assert approved(world, create_programme(actor=world.engineer, scenario=scenario)).number


CHANGES = {
    "cheap has been retired": retire,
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
