"""Reduced amounts, pins and exclusions, and dams that stay extreme. The dams are those of `budget.py`."""

from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.core.exceptions import ValidationError

import damrisk
from apps.approvals import services as approvals
from apps.core import files
from apps.funding import programme_checks, why
from apps.funding.dossier.verifying import verify
from apps.funding.overview import Overview
from apps.funding.services.programmes import amend_programme, create_programme, explain_override, update_programme
from apps.measures.services import update_measure
from tests.support.budget import WAN, add_measure, dam_with_measure, official_run, solved
from tests.support.programme import accepted, approved, drafted, drop, fund, submitted
from tests.support.world import PASSWORD, run_jobs

TASK = "Programmes that lack a reason or an interim control"


def verified(programme):
    run_jobs()
    return verify(files.path_of(programme.current().dossier.sha256))


def amended(world, programme):
    return amend_programme(actor=world.engineer, programme=programme, reason="调整")


def test_a_line_of_no_money_is_refused(world, dams):
    with pytest.raises(ValidationError, match="cannot be done for nothing"):
        fund(world, drafted(world), dams["extreme"], amount_fen=0, reason="r")


def test_a_reduced_amount_claims_no_reduction_and_does_not_meet_the_mandate(world, dams, pages):
    programme = drafted(world)
    line = fund(world, programme, dams["extreme"], amount_fen=100 * WAN, reason="分期")
    assert (line.life_risk, line.short_fen, line.given_up["life_risk"]) == (None, 200 * WAN, pytest.approx(0.18))
    overview = Overview(programme)
    assert (overview.lives_saved, overview.unresolved) == ("at least 0.027", [line])
    assert "200 × 10,000 yuan short of its cost" in pages(world.viewer).get(programme.get_absolute_url()).text
    assert verified(approved(world, programme))["amount_fen"] == 300 * WAN

    line = fund(world, amended(world, programme), dams["extreme"], amount_fen=300 * WAN)
    assert (line.life_risk, line.short_fen, line.leaves_unresolved) == (pytest.approx(0.18), 0, False)


def test_a_measure_that_has_been_costed_again_is_whole_at_its_new_cost(world, dams):
    programme, measure = drafted(world), dams["cheap"].measures.get()
    smaller = {"capital_cost_fen": 150 * WAN, "effects": [{"factor": 0.5}]}
    update_measure(actor=world.engineer, measure=measure, version=measure.version, values=smaller)
    assert "open each line and save it: cheap" in Overview(programme).notices[0]
    line = fund(world, programme, dams["cheap"], amount_fen=150 * WAN, reason="设计优化")
    assert (line.life_risk, line.short_fen) == (pytest.approx(0.015), 0)
    assert verified(approved(world, programme))["amount_fen"] == 450 * WAN


def test_accepted_works_that_came_to_less_keep_their_figures(world, dams):
    programme = approved(world, drafted(world))
    accepted(world, dams["cheap"])
    amendment = amended(world, programme)
    assert fund(world, amendment, dams["cheap"], amount_fen=180 * WAN, reason="决算").life_risk == pytest.approx(0.027)
    assert approved(world, amendment).amount_fen == 480 * WAN


def test_a_draft_of_the_first_release_cannot_claim_the_whole_for_a_part(world, dams):
    programme = drafted(world)
    shares = {"central_fen": WAN, "provincial_fen": 0, "city_fen": 0, "county_fen": 0}
    programme.lines.filter(dam=dams["cheap"]).update(amount_fen=WAN, departure_reason="r", **shares)
    assert "claims its full effect" in " ".join(programme_checks.faults(programme))
    fund(world, programme, dams["cheap"], reason="r")
    assert not list(programme_checks.faults(programme))


def test_a_dam_that_stays_extreme_passes_the_api_but_signers_see_it_and_a_task_opens(world, pages):
    dam = dam_with_measure(world, "stubborn", 2e-2, 100, factor=0.8)
    programme = drafted(world)
    approval = submitted(world, programme)
    assert "have no interim control: stubborn" in pages(world.reviewer).get(approval.get_absolute_url()).text
    for signer in (world.reviewer, world.approver):
        approval = approvals.sign(
            actor=signer, approval=approval, version=approval.version, reason="同意", password=PASSWORD
        )
    client = pages(world.engineer)
    assert TASK in client.get("/").text
    assert list(client.get("/programmes/?incomplete=true").context["listing"].rows) == [programme]

    later = drafted(world, first_year=2028)
    assert "have no interim control: stubborn" in Overview(later).omissions[0]
    drop(world, later, dam, interim_control="warning", interim_note="加密巡查")
    amendment = amended(world, programme)
    fund(world, amendment, dam, interim_control="lower_level", interim_note="空库运行")
    assert "stay in a mandatory zone (1)" in amendment.acknowledgement()
    assert verified(approved(world, amendment))["number"] == "2027-001-A1"
    assert TASK not in client.get("/").text


def test_pins_and_exclusions_are_departures_with_a_reason_and_a_price(world, dams, api, pages):
    fair, dear = dams["fair"].pk, dams["dear"].pk
    body = {"pinned": [{"dam": fair}], "excluded": [dear], "reasons": [{"dam": fair, "reason": "下游有学校"}]}
    programme = drafted(world, 600, **body)
    client, address = api(world.engineer), f"/api/v1/programmes/{programme.pk}"
    review = client.get(f"{address}/review/").json()
    prices = {row["dam"]: (row["price"]["life_risk"], row["price"]["freed_fen"]) for row in review["overrides"]}
    assert prices == {fair: (pytest.approx(0.027 - 0.018), -100 * WAN), dear: (0, 0)}
    assert review["missing"] == ["These dams were pinned or excluded without a reason: dear."]
    typed = {"version": 1, "reason": "报审"}
    assert "without a reason: dear" in pages(world.engineer).post(f"/programmes/{programme.pk}/submit/", typed).text

    approval = submitted(world, programme)
    seen = pages(world.reviewer).get(approval.get_absolute_url()).text
    assert ("Every line is as computed" in seen, "下游有学校" in seen, "No reason given" in seen) == (False, True, True)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="r")
    stated = {"version": programme.current().version, "dam": dear, "reason": "拟报废"}
    assert client.post(f"{address}/explain/", stated | {"dam": fair}).status_code == 400
    assert client.post(f"{address}/explain/", stated).status_code == 200
    assert client.get(f"{address}/review/").json()["missing"] == []
    verified(approved(world, programme))
    assert why.explain(dams["dear"], 2027).summary == "Not funded. It is out because it was excluded. Reason: 拟报废"
    assert why.explain(dams["fair"], 2027).summary.endswith("because it was pinned. Reason: 下游有学校")


def test_each_of_several_pins_has_its_own_price(world, dams):
    dam_with_measure(world, "better", 6e-3, 500)
    pins = [{"dam": dams[name].pk, "measure": None} for name in ("fair", "cheap")]
    scenario = solved(world, official_run(world), 800, pinned=pins)
    rows = Overview(create_programme(actor=world.engineer, scenario=scenario)).overrides
    # Either pin alone leaves the same plan. Without both, `better` takes the place of the two.
    assert [(str(row.entry), row.price["life_risk"]) for row in rows[:2]] == [("cheap", 0), ("fair", 0)]
    assert rows[2].price["life_risk"] == pytest.approx(0.054 - 0.027 - 0.018)


def test_signers_are_told_of_a_line_that_adds_deaths(world, dams):
    harmful = dam_with_measure(world, "harmful", 2e-3, 10, factor=2)
    programme = drafted(world)
    fund(world, programme, harmful, reason="r")
    assert Overview(programme).notices == [
        "By their own figures, the works at these dams add deaths or worsen the zone: harmful."
    ]


@pytest.mark.parametrize("typed", ["征地未完成", ""])
def test_the_county_reads_that_an_amendment_took_the_money_away(world, dams, api, typed):
    programme = drafted(world, 300, mandatory_zones=[])
    drop(world, programme, dams["extreme"], reason="r")
    fund(world, programme, dams["cheap"], reason="r")
    amendment = amended(world, approved(world, programme))
    drop(world, amendment, dams["cheap"], reason=typed)
    approved(world, amendment)
    summary = api(world.outsider).get(f"/api/v1/funding-reasons/{dams['cheap'].pk}/?year=2027").json()["summary"]
    assert summary.startswith("Not funded. An amendment took its money away")
    assert typed in summary


def test_a_measure_that_has_become_dearer_is_short_until_the_line_is_saved_again(world, dams):
    programme, measure = drafted(world), dams["extreme"].measures.get()
    update_measure(actor=world.engineer, measure=measure, version=1, values={"capital_cost_fen": 5000 * WAN})
    assert "claims its full effect" in " ".join(programme_checks.faults(programme))
    line = fund(world, programme, dams["extreme"], reason="r")
    assert (line.short_fen, line.life_risk, line.leaves_unresolved) == (4700 * WAN, None, True)
    assert verified(approved(world, programme))["amount_fen"] == 500 * WAN


def test_an_approved_line_of_no_money_from_the_first_release_resolves_nothing(world, dams, monkeypatch):
    with monkeypatch.context() as released:
        released.setattr(damrisk, "METHOD_VERSION", 1)
        programme = drafted(world)
    nothing = dict.fromkeys(("amount_fen", "central_fen", "provincial_fen", "city_fen", "county_fen"), 0)
    programme.lines.filter(dam=dams["extreme"]).update(departure_reason="r", **nothing)
    with monkeypatch.context() as released:
        released.setattr(programme_checks, "faults", lambda programme: [])
        approved(world, programme)
    assert solved(world, official_run(world), 600, first_year=2028).summary["unresolved"] == [dams["extreme"].pk]
    overview = Overview(amended(world, programme))
    assert "costs more than their amount: extreme" in overview.notices[0]
    assert "have no interim control: extreme" in overview.omissions[0]


def test_an_interim_control_beside_works_elsewhere_gives_up_nothing(world):
    dam = dam_with_measure(world, "stubborn", 2e-2, 100, factor=0.8)
    stale = solved(world, official_run(world), 100, first_year=2028)
    approved(world, drafted(world))
    programme = create_programme(actor=world.engineer, scenario=stale)
    line = drop(world, programme, dam, reason="r", interim_control="warning", interim_note="巡查")
    assert (line.given_up["life_risk"], Overview(programme).omissions) == (0, [])


def test_the_reason_for_a_pin_outlasts_a_change_of_shares(world, dams):
    programme = drafted(world, pinned=[{"dam": dams["fair"].pk}])
    explain_override(actor=world.engineer, programme=programme, version=1, dam=dams["fair"], reason="学校")
    shares = {"central_fen": 300 * WAN, "provincial_fen": 0, "city_fen": 0, "county_fen": 0}
    assert fund(world, programme, dams["fair"], shares=shares).departure_reason == "学校"


def test_want_of_money_is_not_the_whole_reason_once_the_budget_has_been_raised(world, dams):
    programme = drafted(world, 300)
    update_programme(
        actor=world.engineer, programme=programme, version=1, values={"budget_fen": 5000 * WAN, "reason": "r"}
    )
    approved(world, programme)
    assert why.explain(dams["dear"], 2027).summary.endswith("a larger budget than that plan, but did not add this dam.")


def edit(world, measure, **values):
    update_measure(actor=world.engineer, measure=measure, version=measure.current().version, values=values)


def test_an_edit_that_was_logged_before_the_plan_but_committed_after_it_is_noticed(world, dams, monkeypatch):
    programme = drafted(world)
    earlier = programme.scenario.created_at - timedelta(seconds=30)
    with monkeypatch.context() as patch:
        patch.setattr("apps.audit.log.timezone", SimpleNamespace(now=lambda: earlier))
        edit(world, dams["cheap"].measures.get(), effects=[{"factor": 0.99}])
    assert "were edited after their lines were drafted" in " ".join(Overview(programme).notices)


@pytest.mark.parametrize(
    "change", [{"kind": "decommission"}, {"effects": [{"factor": 0.99}]}, {"capital_cost_fen": 260 * WAN}]
)
def test_a_line_that_takes_an_edited_measure_is_a_departure_and_a_change(world, dams, change):
    amendment = amended(world, approved(world, drafted(world)))
    edit(world, dams["cheap"].measures.get(), **change)
    assert "open each line and save it: cheap" in Overview(amendment).notices[0]
    with pytest.raises(ValidationError, match="Give the reason"):
        fund(world, amendment, dams["cheap"])
    line, overview = fund(world, amendment, dams["cheap"], reason="r"), Overview(amendment)
    assert (overview.departures, [one.after for one in overview.changes], overview.notices) == ([line], [line], [])
    assert verified(approved(world, amendment))["number"] == "2027-001-A1"


def test_a_cheaper_measure_is_pointed_out_and_a_later_edit_does_not_change_what_was_approved(world, dams):
    programme, other = drafted(world), add_measure(world, dams["extreme"], "大修", 350, 0.01)
    fund(world, programme, dams["extreme"], measure=other, reason="r")
    edit(world, dams["cheap"].measures.get(), capital_cost_fen=20 * WAN)
    assert Overview(programme).notices == [
        "The measures of these dams now cost less than the planned amount that their lines give: cheap."
    ]
    approved(world, programme)
    edit(world, other, capital_cost_fen=351 * WAN)
    assert Overview(programme.current()).omissions == []
    assert solved(world, official_run(world), 600, first_year=2028).summary["unresolved"] == []


def test_a_dossier_of_format_version_3_verifies():
    assert verify(Path(__file__).parents[1] / "fixtures/dossier-v3.zip")["number"] == "2027-001"
