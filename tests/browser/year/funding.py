"""From approved assessments to the auditor's question, a ranking later."""

from datetime import date
from itertools import product
from typing import NamedTuple

import pytest
from django.utils import timezone

from tests.browser.year.department import ASSESSED, LEDGER, Dam

_, BAIYANG, LIUSHU, _, SHUANGXI, SONGLIN, _ = LEDGER
DAMS = (ASSESSED, *LEDGER[1:])
MANDATORY = (BAIYANG, SHUANGXI)  # extreme: over 0.1 lives a year, and over 300,000 yuan a year
BUDGET_WAN = 4800
PROBABILITY_AFTER = 8e-5  # of BAIYANG: twice what was promised
DAMS_AFTER = [dam._replace(probability=PROBABILITY_AFTER) if dam is BAIYANG else dam for dam in DAMS]


class Measure(NamedTuple):
    dam: Dam
    names: tuple[str, str]
    cost_wan: int
    factor: float  # on the failure probability

    @property
    def lives_saved(self):
        return self.dam.probability * (1 - self.factor) * self.dam.life_loss


WALL, SPILLWAY, CORE, CULVERT, SLOPE, ANCHORS = MEASURES = (
    Measure(BAIYANG, ("防渗墙及坝体加固", "Cut-off wall"), 1800, 0.01),
    Measure(BAIYANG, ("溢洪道扩建", "Wider spillway"), 600, 0.5),
    Measure(SHUANGXI, ("心墙灌浆", "Core grouting"), 2400, 0.05),
    Measure(LIUSHU, ("输水涵管改建", "New culvert"), 500, 0.05),
    Measure(SONGLIN, ("下游坝坡培厚", "Flatter slope"), 180, 0.1),
    Measure(ASSESSED, ("坝基锚固及闸门改造", "Anchors and hoists"), 1500, 0.1),
)


def best_plan():
    """By trying every one."""
    choices = ([m for m in MEASURES if m.dam is dam] + [None] * (dam not in MANDATORY) for dam in DAMS)
    plans = ([measure for measure in chosen if measure] for chosen in product(*choices))
    affordable = (plan for plan in plans if sum(measure.cost_wan for measure in plan) <= BUDGET_WAN)
    return max(affordable, key=lambda plan: sum(measure.lives_saved for measure in plan))


def this_year():
    return timezone.localdate().year


def tile(person, label):
    return person.main.locator(".tile").filter(has_text=person.t(label)).first.locator("b")


def ranking_title(tour, year):
    return tour.either(f"{year}年度风险排序", f"Risk ranking {year}")


def rank_for(tour, year, dams, look):
    engineer = tour["engineer"]
    engineer.home()
    engineer.click("Start a ranking")
    engineer.fill({"Title": ranking_title(tour, year)})
    engineer.click("Start")
    engineer.click("Mark as the ranking of a year")
    engineer.fill({"Year": year})
    engineer.click("Save")
    rows = engineer.main.locator("#list tbody tr")
    for place, dam in enumerate(sorted(dams, key=lambda dam: -dam.probability * dam.life_loss)):
        engineer.sees(dam.name, f"{dam.risk_index:.4g}", within=rows.nth(place))
    engineer.look(look)


def rank_the_dams(tour):
    rank_for(tour, this_year(), DAMS, "ranking")
    engineer = tour["engineer"]
    engineer.click(BAIYANG.name, engineer.main.locator("#list"))
    engineer.sees("Extreme", f"{BAIYANG.risk_index:.4g}")
    engineer.look("ranking-entry")


def state_measures(tour):
    engineer = tour["engineer"]
    for measure in MEASURES:
        engineer.open_dam(measure.dam, "Measures")
        engineer.click("Add a measure")
        engineer.fill({"Name": tour.either(*measure.names), "Capital cost (10,000 yuan)": measure.cost_wan})
        for field in engineer.main.get_by_label(tour.t("Factor on the probability")).all():
            field.fill(str(measure.factor))
        if measure is WALL:
            engineer.look("measure-form")
        engineer.click("Save")


def compare_the_measures(tour):
    engineer = tour["engineer"]
    engineer.open_dam(BAIYANG, "Measures")
    engineer.click("Compare the measures")
    engineer.sees("Unacceptable", within=engineer.card("Recommendation"))
    engineer.sees(f"{WALL.lives_saved:.4g}", f"{SPILLWAY.lives_saved:.4g}")
    engineer.look("measures-compared")


def apply_for_funding(tour):
    engineer = tour["engineer"]
    engineer.open_dam(ASSESSED, "Funding")
    engineer.click("Apply for funding")
    engineer.main.get_by_label(tour.either(*ANCHORS.names)).check()
    grounds = tour.either("抗滑稳定可靠指标偏低。", "The reliability against sliding is low.")
    engineer.fill({"Applied for (10,000 yuan)": ANCHORS.cost_wan, "grounds": grounds})
    engineer.look("application")
    engineer.click("Apply for funding")
    engineer.sees("Awaiting a decision")


def allocate_the_budget(tour):
    engineer = tour["engineer"]
    engineer.open_first("Rankings", ranking_title(tour, this_year()))
    engineer.click("Allocate a budget")
    title = tour.either("除险加固预算", "Reinforcement budget")
    engineer.fill({tour.t("Year %(number)d") % {"number": 1}: BUDGET_WAN, "Title": title})
    engineer.look("budget-form")
    engineer.click("Start")
    plan = best_plan()
    assert set(plan) == {WALL, CORE, CULVERT}
    engineer.sees("The plan is the best one under its rules.", *(tour.either(*measure.names) for measure in plan))
    engineer.sees("4,700", within=tile(engineer, "Cost (10,000 yuan)"))
    engineer.sees(f"{sum(measure.lives_saved for measure in plan):.3g}", within=tile(engineer, "Risk removed"))
    engineer.look("budget")


def why_dropped(tour):
    return tour.either("征地尚未完成，本年无法开工。", "The land has not been acquired yet.")


def draft_the_programme(tour):
    engineer = tour["engineer"]
    engineer.click("Start a programme")
    engineer.look("programme-start")
    engineer.click("Start a programme")
    engineer.click("Drop", engineer.row(LIUSHU.name))
    engineer.fill({"Reason": why_dropped(tour)})
    engineer.click("Save")
    engineer.click("Fund another dam")
    engineer.follow(engineer.row(SONGLIN.name).get_by_role("link").first)
    engineer.main.get_by_label(tour.either(*SLOPE.names)).check()
    engineer.fill({"Reason": tour.either("初步设计已批复。", "The design has been approved.")})
    engineer.look("programme-line")
    engineer.click("Save")
    engineer.sees("4,380", within=tile(engineer, "Committed (10,000 yuan)"))
    total = engineer.card("Departures from the computed plan").get_by_role("row").last
    engineer.sees(f"{CULVERT.lives_saved - SLOPE.lives_saved:.4g}", "320", within=total)
    engineer.look("programme-draft")


def approve_the_programme(tour):
    tour["engineer"].submit("Submit for approval")
    tour["reviewer"].sign(with_password=True)
    tour["approver"].sign(with_password=True, look="programme-approval")


def pay_for_the_works_and_accept_them(tour):
    engineer = tour["engineer"]
    engineer.open_first("Projects", BAIYANG.name)
    stages, payments = engineer.card("Stages"), engineer.card("Payments")
    engineer.click("Record the start of design", stages)
    engineer.click("Record the start of works", stages)
    # The default shares of 1,800 are 30% and 40% for these two sources.
    for kind, source, amount in (
        ("Arrived", "Central", 540),
        ("Arrived", "Provincial", 720),
        ("Paid out", "Central", 500),
    ):
        engineer.fill(
            {"Paid out or arrived": kind, "Source of money": source, "Amount (10,000 yuan)": amount}, payments
        )
        engineer.click("Record a payment", payments)
    total = engineer.card("Money by source (10,000 yuan)").get_by_role("row").last
    money = total.get_by_role("cell").all_inner_texts()[1:]
    with tour.going_on():
        assert money == ["1,800", "1,260", "540", "500", "1,300"], f"Money by source: {money}"
    engineer.look("project")
    engineer.click("Record the acceptance", stages)


def open_the_accepted_works(engineer):
    engineer.task("Accepted works that need a new assessment")
    engineer.follow(engineer.row(BAIYANG.name).get_by_role("link").first)


def assess_the_works(tour):
    engineer = tour["engineer"]
    open_the_accepted_works(engineer)
    engineer.click("Open the dam's assessments")
    engineer.click(tour.t("Start from assessment %(number)s") % {"number": 1})
    engineer.fill({"Failure probability (per year)": PROBABILITY_AFTER})
    engineer.sees("8×10⁻⁵")
    engineer.click("Save")
    engineer.submit("Submit for approval")
    tour["reviewer"].sign()
    tour["approver"].sign()


def record_the_outcome(tour):
    engineer = tour["engineer"]
    open_the_accepted_works(engineer)
    engineer.click("Record the outcome")
    share = (BAIYANG.probability - PROBABILITY_AFTER) * BAIYANG.life_loss / WALL.lives_saved
    table = engineer.row("Expected life loss (people per year)").locator("xpath=ancestor::table")
    lives = "\n".join(table.locator("tbody tr > :nth-child(2)").all_inner_texts())
    with tour.going_on():
        assert ("2.4×10⁻³" in lives, f"{100 * share:.3g}%" in lives) == (True, True), f"Life loss: {lives}"
    engineer.look("project-outcome")


def keep_the_residual_risk(tour):
    engineer = tour["engineer"]
    engineer.click("Keep the tolerable risk")
    further = tour.either("进一步加固的费用与效益严重不成比例。", "Further works would cost far more than they gain.")
    engineer.fill(
        {
            "the dam's net benefit": tour.either("灌溉与乡镇供水。", "Irrigation and town water."),
            "how the risk is controlled": tour.either("渗流监测与汛期巡查。", "Seepage monitoring and patrols."),
            "why no further reduction is reasonably practicable": further,
            "To be reviewed by": date(this_year() + 5, 6, 30),
        }
    )
    engineer.click("Save")
    engineer.submit("Submit for approval")
    tour["reviewer"].sign(look="kept-risk")
    tour["approver"].sign()


def rank_again(tour):
    rank_for(tour, this_year() + 1, DAMS_AFTER, "ranking-next-year")
    engineer = tour["engineer"]
    engineer.click("Compare with another ranking")
    engineer.sees("Extreme", "Tolerable", within=engineer.row(BAIYANG.name))
    engineer.look("rankings-compared")


def read_the_dashboard_and_trends(tour):
    engineer = tour["engineer"]
    engineer.home()
    engineer.sees("4,380", within=tile(engineer, "Approved (10,000 yuan)"))
    engineer.look("home")
    engineer.click("Trends")
    shown = engineer.card("Total expected loss").locator("tbody tr > :nth-child(2)").all_inner_texts()
    expected = [sum(dam.probability * dam.life_loss for dam in dams) for dams in (DAMS, DAMS_AFTER)]
    assert list(map(float, shown)) == pytest.approx(expected, abs=1e-4), shown
    engineer.look("trends")


def find_the_application_not_granted(tour):
    auditor = tour["auditor"]
    auditor.open_dam(ASSESSED, "Funding")
    auditor.sees("Not granted", within=auditor.card("Applications for funding"))


def ask_why_a_dam_was_not_funded(tour):
    auditor = tour["auditor"]
    auditor.open_dam(LIUSHU, "Funding")
    auditor.click("Why was it funded, or not?")
    auditor.sees("Not funded.", why_dropped(tour), "1.52×10⁻²", tour.either("审批人", "Approver"))
    auditor.look("why")
    auditor.follow(auditor.main.get_by_role("link", name=f"{this_year() + 1}-001"))
    auditor.look("programme")


def verify_the_dossier(tour):
    auditor = tour["auditor"]
    with auditor.page.expect_download() as download:
        auditor.control("Download the dossier").click()
    printed = auditor.main.locator("#dossier-fingerprint").inner_text()
    verified = tour.installation.run("damplatform", "verify_dossier", download.value.path(), "--fingerprint", printed)
    with tour.going_on():
        assert verified.returncode == 0, verified.stderr


def read_the_audit_log(tour):
    auditor = tour["auditor"]
    auditor.click("Audit log")
    auditor.sees(why_dropped(tour))
    auditor.look("audit-log")


def verify_the_audit_chain(tour):
    tour.installation.assert_chain_verifies()
