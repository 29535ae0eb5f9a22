"""From a pinned dam and one that stays extreme to what the signer reads."""

import pytest
from playwright.sync_api import expect

from tests.support.budget import dam_with_measure, four_dams, official_run


@pytest.fixture
def ranking(transactional_db, world):
    """Made before the site's worker starts, which would take the job."""
    four_dams(world)
    dam_with_measure(world, "stubborn", 2e-2, 100, factor=0.8)
    return official_run(world)


def test_the_pages_ask_for_a_reason_and_a_control_and_the_signer_reads_them(ranking, visit, browser_problems):
    page = visit("engineer", "en")
    page.goto(f"/rankings/{ranking.pk}/allocate/")
    page.get_by_label("Year 1").fill("700")
    page.get_by_label("Dams that must be in").fill("fair")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_text("Add a colon and the reason after “fair”.")).to_be_visible()
    assert "400" in browser_problems.pop()
    page.get_by_label("Dams that must be in").fill("fair: a school lies below it")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#overrides")).to_contain_text("0.009", timeout=30_000)  # 0.027 at `cheap`, less 0.018
    page.locator("#start-programme").click()
    page.get_by_role("button", name="Start a programme").click()
    expect(page.locator("#faults")).to_contain_text("have no interim control: stubborn")
    page.locator("#unresolved").get_by_role("link", name="State the interim control").click()
    page.locator("[name=interim_control]").select_option("lower_level")
    page.locator("[name=interim_note]").fill("kept empty in the flood season")
    page.get_by_role("button", name="Save").click()
    page.locator("#submit").click()
    page.locator("[name=reason]").fill("ready")
    page.get_by_role("button", name="Submit for approval").click()

    signer = visit("reviewer", "en")
    signer.goto(page.url)
    expect(signer.locator("#overrides")).to_contain_text("a school lies below it")
    expect(signer.locator("#unresolved")).to_contain_text("kept empty in the flood season")
    expect(signer.locator("[name=acknowledged]")).to_be_visible()
