"""The plan is `extreme` (300 万元) and `cheap` (200). Both are small, so their default shares are 30/40/15/15."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from apps.core.errors import ConflictError
from apps.funding.cautions import cautions
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.forms.programmes import FundForm
from apps.funding.notices import notices
from apps.funding.programme_checks import faults
from apps.funding.reading import Reading
from apps.funding.services.programmes import amend_programme, create_programme
from apps.portfolio.services.funding_rules import create_rules
from tests.support import plan as plans
from tests.support.budget import WAN, add_measure, official_run, ranked, solved
from tests.support.merging import merge
from tests.support.programme import accepted, approved, drafted, drop, fund, sign, submitted

DAY = date(2024, 3, 4)


def stated(world, **content):
    return create_rules(actor=world.admin, region=world.province, values={"content": content})


def shares(*wan):
    return dict(zip(SHARE_FIELDS, (each * WAN for each in wan), strict=True))


def drafted_under(world, default_shares=None, **content):
    scenario = solved(world, official_run(world), 600)
    stated(world, **content)
    return create_programme(actor=world.engineer, scenario=scenario, default_shares=default_shares)


def test_each_fault_names_its_dams_and_amount_and_has_a_way_out(world, dams):
    programme = drafted(world)
    world.change(dams["extreme"], safety_class=3)
    stated(world, may={"classes": [3], "ready": ["designed"]}, county={"never": True})
    barred, unready, source = faults(programme)
    assert "do not allow works at these dams (200 × 10,000 yuan): cheap." in barred
    assert "design, and these dams have none that still counts (300 × 10,000 yuan): extreme." in unready
    assert source.startswith("County money may not pay for these works under the funding rules (45 × 10,000 yuan)")
    with pytest.raises(ValidationError, match="funding rules"):
        submitted(world, programme)
    drop(world, programme, dams["cheap"], reason="r")
    world.change(dams["extreme"], design_approved_on=DAY)
    fund(world, programme, dams["extreme"], shares=shares(100, 100, 100, 0))
    assert approved(world, programme).status == "approved"


def test_rules_stated_during_the_signing_stop_the_last_signature(world, dams):
    approval = submitted(world, drafted(world))
    sign(world.reviewer, approval)
    stated(world, central={"classes": [3]})
    with pytest.raises(ConflictError, match=r"Central money .*\(150 × 10,000 yuan\): extreme, cheap"):
        sign(world.approver, approval)


def test_the_others_take_on_a_barred_share_in_proportion(world, dams):
    add_measure(world, dams["cheap"], "预警", 70, 0.9, kind="warning")
    programme = drafted_under(world, central={"kinds": ["warning"]}, county={"kinds": ["warning"]})
    line = programme.lines.get(dam=dams["extreme"])
    assert [getattr(line, name) for name in SHARE_FIELDS] == [0, 218_181_818, 81_818_182, 0]  # 40/55 and 15/55
    assert not list(faults(programme))
    line = fund(
        world,
        programme,
        dams["cheap"],
        measure=dams["cheap"].measures.get(name="加固"),
        amount_fen=220 * WAN,
        reason="r",
    )
    assert {name: getattr(line, name) for name in SHARE_FIELDS} == shares(0, 160, 60, 0)
    form = FundForm(line=line)
    assert "central_fen" not in form.initial
    assert set(form.default_shares().split("; ")) == {
        "加固: Central 0% / Provincial 72.7% / City 27.3% / County 0%",
        "预警: Central 30% / Provincial 40% / City 15% / County 15%",
    }
    sent = FundForm(
        {"version": 1, "measure": dams["cheap"].measures.get(name="加固").pk, "amount_fen": "110"}, line=line
    )
    assert sent.is_valid()
    assert sent.cleaned_data["shares"] == shares(0, 80, 30, 0)


def test_sources_without_a_default_share_pay_equally_if_no_other_may(world, dams):
    defaults = {size: [100, 0, 0, 0] for size in ("large", "medium", "small")}
    line = drafted_under(world, defaults, central={"never": True}).lines.get(dam=dams["extreme"])
    assert {name: getattr(line, name) for name in SHARE_FIELDS} == shares(0, 100, 100, 100)


def test_a_dam_that_waits_for_its_design_keeps_the_share_that_it_will_then_have(world, dams):
    programme = drafted_under(world, may={"ready": ["designed"]}, central={"ready": ["designed"]})
    assert (programme.lines.get(dam=dams["extreme"]).central_fen, len(list(faults(programme)))) == (90 * WAN, 1)


def test_an_amendment_is_judged_only_on_new_money(world, dams):
    original = approved(world, drafted(world))
    stated(world, may={"classes": [3]}, central={"never": True})
    amendment = amend_programme(actor=world.engineer, programme=original, reason="r")
    assert not list(faults(amendment))
    fund(world, amendment, dams["cheap"], shares=shares(70, 70, 30, 30))
    assert "(10 × 10,000 yuan): cheap" in next(faults(amendment))
    fund(world, amendment, dams["cheap"], amount_fen=225 * WAN, shares=shares(60, 105, 30, 30), reason="r")
    [fault] = faults(amendment)
    assert "do not allow works at these dams (25 × 10,000 yuan)" in fault


def test_accepted_works_can_get_more_though_they_have_ended_their_class_and_readiness(world, dams):
    for name in ("extreme", "cheap"):
        world.change(dams[name], safety_class=3, appraised_on=DAY, design_approved_on=DAY)
    rule = {"classes": [3], "ready": ["designed"]}
    original = approved(world, drafted_under(world, may=rule, central=rule, county={"never": True}))
    accepted(world, dams["cheap"])
    amendment = amend_programme(actor=world.engineer, programme=original, reason="r")
    line = fund(world, amendment, dams["cheap"], amount_fen=255 * WAN, reason="r")
    assert {name: getattr(line, name) for name in SHARE_FIELDS} == shares(90, 120, 45, 0)
    assert not list(faults(amendment))


def test_signers_are_told_of_required_dams_that_nothing_funds(world, dams):
    def told():
        return [text.rpartition(": ")[2] for text in notices(Reading(programme)) if "must be funded" in text]

    for name, people in (("extreme", 1), ("dear", 20), ("fair", 30)):
        world.change(dams[name], safety_class=3, population_at_risk=people)
    programme = drafted_under(world, must={"classes": [3]})
    world.dam("new", safety_class=3, population_at_risk=4000)
    assert told() == ["new, fair, dear."]
    assert any("new, fair, dear" in caution.text for caution in cautions(programme))
    drop(world, programme, dams["extreme"], reason="r", interim_control="warning", interim_note="n")
    assert told() == ["new, fair, dear, extreme."]
    county = solved(world, ranked(world, world.county, "official"), 300)
    approved(world, create_programme(actor=world.engineer, scenario=county))
    assert told() == ["new, fair, dear."]


def test_a_later_year_of_the_plan_counts_as_funding(world, dams):
    plan = approved(world, plans.drafted(world, official_run(world)))
    assert plans.starts(plan)["dear"] > 0
    programme = plans.drawn(world, plan)
    world.change(dams["dear"], safety_class=3)
    world.dam("new", safety_class=3)
    stated(world, must={"classes": [3]})
    assert [text[-20:] for text in notices(Reading(programme)) if "must be funded" in text] == ["five-year plan: new."]


def test_a_merged_record_has_the_later_readiness_of_the_two(world, dams):
    original = approved(world, drafted(world))
    world.change(dams["extreme"], design_approved_on=DAY)
    survivor = world.dam("twin", design_approved_on=date(2010, 3, 4), appraised_on=date(2020, 3, 4), safety_class=3)
    world.approve(world.assessment(survivor, 2e-2, life_loss=10, economic_loss_yuan=1e6, social_env_index=1))
    merge(world, survivor, dams["extreme"].current())
    assert survivor.current().design_approved_on == DAY
    stated(world, may={"classes": [3], "ready": ["designed"]})
    amendment = amend_programme(actor=world.engineer, programme=original, reason="r")
    measure = amendment.lines.get(dam=dams["extreme"]).measure
    fund(world, amendment, dams["extreme"], measure=measure, amount_fen=350 * WAN, reason="r")
    assert not list(faults(amendment))
