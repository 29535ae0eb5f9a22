"""Five-year plans. Every expected figure is worked out by hand; `tests/support/plan.py` has the first plan."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction

from apps.accounts.services import create_region
from apps.approvals import services as approvals
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.funding import programme_checks
from apps.funding.models import Plan
from apps.funding.plans.changes import changes_of
from apps.funding.plans.checks import Review
from apps.funding.plans.money import Charge
from apps.funding.services.delivery import reverse_payment
from apps.funding.services.plans import draft_plan
from apps.funding.services.programmes import amend_programme, create_programme, update_programme
from apps.mending.services.regions import merge_region, preview_merge
from apps.portfolio.services.scenarios import vary_for_dam
from tests.support import programme as programmes
from tests.support.budget import WAN, assess, four_dams, official_run, ranked, solved
from tests.support.plan import (
    ALL_CENTRAL,
    USUAL,
    YEAR,
    agree,
    drafted,
    drawn,
    enacted,
    in_wan,
    in_year,
    overrun,
    pay,
    raise_amount,
    reworked,
    rolled,
    starts,
)
from tests.support.programme import accepted, approved, sign, submitted
from tests.support.world import run_jobs


@pytest.fixture
def dams(world):
    return four_dams(world)


@pytest.fixture
def run(world, dams):
    return official_run(world)


@pytest.fixture
def plan(world, run):
    return approved(world, drafted(world, run))


def changed(plan):
    return {(row.name, row.kind): row for row in changes_of(plan)}


def test_costs_are_phased_and_money_is_saved_up_for_dearer_works(plan):
    assert starts(plan) == {"extreme": 0, "cheap": 0, "dear": 2, "fair": 4}
    # The last year holds both of `fair`'s instalments.
    assert in_wan(plan.money) == [
        (0, 0, 250, 20),
        (20, 0, 250, 40),
        (40, 0, 250, 60),
        (60, 0, 250, 80),
        (80, 0, 300, 50),
    ]
    benefit = (0.18 + 0.027) / 1.08 + 0.045 / 1.08**3 + 0.018 / 1.08**5  # each from the year of its completion
    assert plan.scenario.summary["plan"]["value"] == pytest.approx(benefit)


def test_a_programme_approves_the_whole_cost_of_the_years_works(world, plan):
    programme = enacted(world, plan)
    lines = {str(line): line.instalments for line in programme.lines.funded()}
    assert lines == {"extreme": [150 * WAN] * 2, "cheap": [100 * WAN] * 2}
    assert (programme.year, programme.budget_fen) == (YEAR, 520 * WAN)  # with the 20 that no later year needs
    assert programme.signed_content()["plan"] == plan.pk
    assert in_wan(Review(plan).today.with_planned_works)[:3] == [(0, 250, 0, 20), (20, 250, 0, 40), (40, 0, 250, 60)]


def test_rolling_carries_unspent_money_and_charges_a_delay_and_an_overrun(world, dams, plan):
    enacted(world, plan)
    with in_year(0):
        pay(world, dams["extreme"], 100)
        pay(world, dams["cheap"], 100)
        reverse_payment(actor=world.engineer, payment=pay(world, dams["cheap"], 7), reason="误录")
        agree(world, dams["extreme"], planned_finish_on=date(YEAR + 1, 9, 1))
        agree(world, dams["extreme"], "征地未完成", planned_finish_on=date(YEAR + 2, 9, 1))
        overrun(world, dams["cheap"], 100)
        second = approved(world, rolled(world, plan))
    # 300 less 200 paid is carried. `extreme` needs 100 in each of two years, and `cheap` 200 at once.
    assert in_wan(second.money)[:3] == [(100, 300, 0, 70), (70, 100, 0, 240), (240, 0, 250, 260)]
    assert starts(second) == {"dear": 3, "fair": 4}
    rows = changed(second)
    assert rows.keys() == {
        *(("extreme", "started"), ("extreme", "delayed"), ("cheap", "started"), ("cheap", "dearer"), ("dear", "later")),
    }
    assert "征地未完成" in rows["extreme", "delayed"].why
    assert "地质变化" in rows["cheap", "dearer"].why
    assert rows["dear", "later"].after == f"加固, {YEAR + 3}–{YEAR + 4}, 500 × 10,000 yuan"
    assert plan.current().status == "superseded"
    assert verify_everything().fault == ""


def test_a_plan_that_goes_as_planned_rolls_on_with_its_reserve_added(world, dams, plan):
    enacted(world, plan)
    for number in (0, 1):
        with in_year(number):
            pay(world, dams["extreme"], 150)
            pay(world, dams["cheap"], 100)
            if number:
                accepted(world, dams["cheap"])
            plan = approved(world, rolled(world, plan))
    assert plan.money[0].carried_fen == 2 * (300 - 250) * WAN
    assert ("cheap", "finished") in changed(plan)
    with in_year(2):
        assert [row["name"] for row in rolled(world, plan).commitments] == ["extreme"]


def test_a_late_payment_leaves_the_money_for_new_works_as_it_was(world, dams, plan):
    enacted(world, plan)
    with in_year(0):
        draft = rolled(world, plan)
        pay(world, dams["extreme"], 150)
        again = reworked(world, draft)
    assert (in_wan(draft.money)[0], in_wan(again.money)[0]) == ((300, 500, 0, 70), (150, 350, 0, 70))


def test_money_in_hand_other_commitments_and_lapsed_money_go_through_the_years(world, run):
    first = approved(world, drafted(world, run, added_fen=40 * WAN, other_fen=[30 * WAN, 20 * WAN, 0, 0, 0]))
    assert in_wan(first.money)[0][:2] == (40, 30)
    with pytest.raises(ValidationError, match="Only 310 × 10,000 yuan is left"):
        rolled(world, first, lapsed_fen=311 * WAN)
    second = rolled(world, first, lapsed_fen=10 * WAN)
    assert in_wan(second.money)[0][:2] == (300, 20)
    assert any(f"no programme for {YEAR}" in notice for notice in Review(second).notices())
    assert f"No programme funded it in {YEAR}." in changed(second)["extreme", "later"].why


def test_works_funded_before_the_first_plan_bring_their_money_but_not_their_overrun(world, dams, run):
    scenario = solved(world, run, 300, first_year=YEAR - 1)
    approved(world, create_programme(actor=world.engineer, scenario=scenario, default_shares=ALL_CENTRAL))
    pay(world, dams["extreme"], 120)
    overrun(world, dams["extreme"], 50)
    plan = drafted(world, run)
    assert in_wan(plan.money)[0][:2] == (180, 230)
    assert "extreme" not in starts(plan)


def test_a_revision_starts_nothing_in_a_year_whose_programme_is_decided(world, plan):
    submitted(world, drawn(world, plan))
    revised = rolled(world, plan, years=0, budgets_fen=[2000 * WAN] * 5)
    assert starts(revised) == {"dear": 1, "fair": 1}
    assert in_wan(revised.money)[0] == (0, 250, 0, 1550)


def test_commitments_that_the_budget_cannot_cover_are_named_with_the_amount(world, plan):
    enacted(world, plan)
    with pytest.raises(ValidationError, match=f"end of {YEAR + 1} the works would need 110 × 10,000 yuan more"):
        rolled(world, plan, budgets_fen=[100 * WAN] * 5)  # 300 + 90 against 500
    assert Plan.objects.count() == 1


def test_a_programme_cannot_overcommit_any_year(world, dams, plan):
    draft = drawn(world, plan)
    values = {"budget_fen": 2000 * WAN, "reason": "追加"}
    update_programme(actor=world.engineer, programme=draft, version=draft.version, values=values)
    programmes.fund(world, draft, dams["fair"], reason="追加")
    assert Charge.of(draft.current()).overcommitted == {YEAR: 130 * WAN, YEAR + 1: 260 * WAN}
    with pytest.raises(ValidationError, match="130 × 10,000 yuan more than the plan has"):
        submitted(world, draft)


def test_nor_can_one_that_bypasses_the_plan(world, run, plan):
    draft = create_programme(actor=world.engineer, scenario=solved(world, run, 600, first_year=YEAR))
    assert f"By the end of {YEAR} the works would need 230 × " in next(programme_checks.faults(draft))
    with pytest.raises(ValidationError, match="belongs to a five-year plan"):
        create_programme(actor=world.engineer, scenario=plan.scenario)


def test_an_overrun_between_the_signatures_stops_a_later_programme(world, dams, plan):
    enacted(world, plan)
    approval = submitted(world, drawn(world, plan, YEAR + 2))
    sign(world.reviewer, approval)
    overrun(world, dams["cheap"], 121)  # 60 is left in the third year, and two reserves of 30 are free by then
    with pytest.raises(ConflictError, match=f"end of {YEAR + 2} the works would need 1 × "):
        sign(world.approver, approval)


@pytest.mark.parametrize(
    ("wan", "lacks", "from_reserve"), [(240, {}, 0), (270, {}, 30), (272, {YEAR + 1: 2 * WAN}, 32)]
)
def test_an_amendment_may_use_the_reserve_and_no_more(world, dams, plan, wan, lacks, from_reserve):
    """Two years leave 40, and the first year's reserve is 30."""
    amendment = amend_programme(actor=world.engineer, programme=enacted(world, plan), reason="超概")
    update_programme(actor=world.engineer, programme=amendment, version=1, values={"budget_fen": 600 * WAN})
    raise_amount(world, amendment, dams["cheap"], wan)
    charge = Charge.of(amendment.current())
    assert (charge.overcommitted, charge.from_reserve_fen) == (lacks, from_reserve * WAN)


def test_a_plan_is_not_signed_once_a_programme_or_an_overrun_has_overtaken_it(world, dams, plan):
    draft_programme, revised = drawn(world, plan), rolled(world, plan, years=0)
    assert any("cannot be submitted once" in notice for notice in Review(revised).notices())
    approval = submitted(world, revised)
    sign(world.reviewer, approval)
    approved(world, draft_programme)
    with pytest.raises(ConflictError, match=f"programme for {YEAR} has been submitted, amended or returned since"):
        sign(world.approver, approval)
    overrun(world, dams["cheap"], 101)  # the second year has 40 and two reserves
    assert any(f"{YEAR + 1} the works would need 1 × " in fault for fault in Review(revised.current()).faults())


def test_a_draft_from_a_replaced_plan_cannot_be_submitted(world, plan):
    draft = drawn(world, plan)
    approved(world, rolled(world, plan, years=0, reserve_percent=0))
    with pytest.raises(ValidationError, match="has been replaced"):
        submitted(world, draft)
    with pytest.raises(ConflictError, match="in force"):
        drawn(world, plan, YEAR + 2)


def test_a_new_assessment_explains_why_a_dam_is_dropped(world, dams, plan):
    assess(world, dams["dear"], (4e-3, 10, 1e6))
    why = changed(rolled(world, plan, official_run(world), years=0))["dear", "dropped"].why
    assert "was 5×10⁻², now 4×10⁻²" in why
    assert "no measure was defined for the assessment that was ranked" in why


def test_a_pin_is_not_handed_on_once_its_dam_is_funded(world, dams, run):
    pins = [{"dam": dams[name].pk, "measure": None} for name in ("cheap", "fair")]
    reasons = [{"dam": pin["dam"], "reason": "督办"} for pin in pins]
    first = approved(world, drafted(world, run, pinned=pins, reasons=reasons))
    enacted(world, first)
    second = rolled(world, first).scenario
    assert (second.pinned, second.reasons) == (pins[1:], reasons[1:])


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"budgets_fen": [WAN] * 4}, "budgets_fen"),
        ({"other_fen": [-1, 0, 0, 0, 0]}, "other_fen"),
        ({"reserve_percent": 51}, "reserve_percent"),
        ({"phasing": {"large": [100], "medium": [100], "small": [60, 30]}}, "phasing"),
        ({"deadlines": {"tolerable": YEAR}}, "deadlines"),
        ({"deadlines": {"extreme": YEAR + 5}}, "deadlines"),
        ({"first_year": YEAR - 2}, "first_year"),
    ],
)
def test_bad_terms_are_refused_by_field(world, values, field):
    world.dam()
    with pytest.raises(ValidationError) as caught:
        drafted(world, official_run(world), **values)
    assert list(caught.value.message_dict) == [field]


def test_a_region_has_one_open_plan_on_an_official_ranking_by_its_editors(world, run):
    with pytest.raises(ValidationError, match="official ranking"):
        drafted(world, ranked(world, world.city))
    with pytest.raises(PermissionDenied):
        draft_plan(actor=world.outsider, run=run, first_year=YEAR, values=USUAL)
    waiting = draft_plan(actor=world.engineer, run=run, first_year=YEAR, values=USUAL)
    with pytest.raises(ConflictError, match="not been worked out"):
        submitted(world, waiting)
    with pytest.raises(ConflictError, match="already has a plan"):
        drafted(world, run)


def test_a_signed_plan_is_frozen(plan):
    with pytest.raises(IntegrityError), transaction.atomic():
        Plan.objects.filter(pk=plan.pk).update(other_fen=[1] * 5)


def amendment_of(world, programme):
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="调整")
    return update_programme(actor=world.engineer, programme=amendment, version=1, values={"budget_fen": 2000 * WAN})


def test_an_amendment_counts_the_overruns_of_its_own_programme(world, dams, plan):
    amendment = amendment_of(world, enacted(world, plan))
    overrun(world, dams["cheap"], 70)  # all that two years and a reserve have left
    raise_amount(world, amendment, dams["cheap"], 270)
    assert Charge.of(amendment.current()).overcommitted == {}
    raise_amount(world, amendment, dams["extreme"], 310)
    assert Charge.of(amendment.current()).overcommitted == {YEAR + 1: 10 * WAN}


def test_the_present_year_cannot_borrow_from_a_plan_that_has_been_rolled(world, dams, plan):
    programme = enacted(world, plan)
    with in_year(0):
        approved(world, rolled(world, plan, budgets_fen=[2000 * WAN] * 5))
        amendment = amendment_of(world, programme)
        programmes.fund(world, amendment, dams["fair"], reason="追加")
        assert Charge.of(amendment.current()).overcommitted == {YEAR: 100 * WAN}  # 250 + 150 against 300
    with in_year(1):
        assert Charge.of(amendment.current()).overcommitted == {}


def test_a_programme_that_is_returned_after_the_roll_can_be_submitted_again(world, plan):
    approval = submitted(world, programme := drawn(world, plan))
    approved(world, rolled(world, plan))
    approvals.return_for_changes(actor=world.reviewer, approval=approval, version=approval.version, reason="补正")
    assert approved(world, programme).status == "approved"


def test_a_rolled_draft_is_overtaken_by_the_year_befores_programme(world, plan):
    second = rolled(world, plan, budgets_fen=[2000 * WAN] * 5)
    enacted(world, plan)
    with pytest.raises(ValidationError, match=f"programme for {YEAR} has been submitted"):
        submitted(world, second)
    assert Review(reworked(world, second)).faults() == []


def test_a_year_with_planned_works_cannot_be_passed_over(world, plan):
    with pytest.raises(ValidationError, match=f"programme for {YEAR} must be decided first"):
        drawn(world, plan, YEAR + 4)


def test_a_revision_counts_funded_works_towards_regional_limits_and_money_in_hand_once(world, run):
    limits = [
        {"region": world.county.pk, "max_fen": 600 * WAN},
        {"region": world.other_county.pk, "min_fen": 200 * WAN},
    ]
    first = approved(world, drafted(world, run, budgets_fen=[2000 * WAN] * 5, limits=limits, added_fen=40 * WAN))
    assert starts(first).keys() == {"extreme", "fair", "cheap"}
    enacted(world, first)
    revised = rolled(world, first, years=0)
    assert (starts(revised), revised.terms.carried_fen, revised.opening["added_fen"]) == ({}, 40 * WAN, 40 * WAN)


def test_forcing_a_dam_is_refused_once_the_plans_money_has_moved(world, dams, plan):
    enacted(world, plan)
    with pytest.raises(ConflictError, match="Revise the plan"):
        vary_for_dam(actor=world.engineer, scenario=plan.scenario, dam_id=dams["fair"].pk, reason="试算")


def test_a_cancelled_project_is_told_once_and_funding_it_again_is_no_change(world, dams, plan):
    amendment = amendment_of(world, enacted(world, plan))
    programmes.drop(world, amendment, dams["cheap"], reason="缓建")
    amendment = approved(world, amendment)
    plan = approved(world, rolled(world, plan, years=0))
    assert changed(plan)["cheap", "later"].why == "An amendment took its money away."
    programmes.fund(world, again := amendment_of(world, amendment), dams["cheap"], reason="复建")
    approved(world, again)
    plan = approved(world, rolled(world, plan, years=0))
    assert changed(rolled(world, plan, years=0)) == {}


def test_a_merged_regions_works_pass_to_the_survivors_plan(world, plan):
    enacted(world, plan)
    run_jobs()
    survivor = create_region(actor=world.admin, name="鹤壁市", parent=world.province)
    choice = {"actor": world.admin, "region": world.city, "target": survivor}
    merge_region(fingerprint=preview_merge(**choice).fingerprint, reason="区划调整", **choice)
    taken_over = drafted(world, ranked(world, survivor, "official"))
    assert [year[:2] for year in in_wan(taken_over.money)[:1]] == [(250, 250)]  # its first year's budget paid for half
    assert taken_over.money[1].committed_fen == 250 * WAN
    assert "merged into 鹤壁市" in Review(Plan.objects.get(pk=plan.pk)).notices()[0]


def test_plans_of_a_city_and_its_province_are_told_of_each_other(world, plan):
    above = drafted(world, ranked(world, basis="official"))
    assert any("安阳市 also has works at some of these dams (4)" in text for text in Review(above).notices())
