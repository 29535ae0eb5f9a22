import pytest
from django.urls import reverse
from playwright.sync_api import expect

from apps.fmeca.models import Score
from tests.support.scoring_panel import Panel


@pytest.fixture
def panel(site, world):
    return Panel(world)


@pytest.fixture
def page(panel, visit):
    page = visit("expert0", "en")
    page.goto(reverse("fmeca:score", args=[panel.review.pk]))
    page.locator("[data-scale]").first.click()
    return page


def stored():
    return [(*score.levels, score.abstained) for score in Score.objects.order_by("mode_id")]


def forgive_failed_requests(problems):
    problems[:] = [problem for problem in problems if "Failed to load resource" not in problem]


def test_a_round_is_scored_by_keyboard(panel, page):
    page.keyboard.type("49350")
    for key in ("1", "2", "ArrowLeft", "Delete", "5"):
        page.keyboard.press(key)
    expect(page.locator("[data-criteria=severity]")).to_be_visible()
    expect(page.locator(".criticality")).to_have_text(["19", "—", "—"])
    expect(page.locator(".word").first).to_have_text("Likely")
    page.keyboard.press("2")
    page.click("#finish")
    expect(page.locator("#finished")).to_be_visible()
    assert stored() == [(4, 3, 5, False), (None, None, None, True), (1, 5, 2, False)]
    panel.close()
    expect(page.locator("#round-closed")).to_be_visible()
    panel.open(panel.modes[:1])
    expect(page.locator(".earlier").first).to_have_text("mine 4median 4")


def test_typing_outlasts_a_lost_connection_and_the_rounds_close(panel, page, browser_problems):
    page.context.set_offline(True)
    page.keyboard.type("123")
    expect(page.locator("#offline")).to_be_visible()
    expect(page.locator("[data-state=unsaved]")).to_have_count(3)
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")
    page.context.set_offline(False)
    expect(page.locator("#save-state")).to_have_text("Everything is saved")
    page.context.set_offline(True)
    page.keyboard.type("4")
    panel.close()
    panel.open()
    page.context.set_offline(False)
    expect(page.locator("#round-opened")).to_be_visible()
    expect(page.locator("[data-state=refused]")).to_have_value("4")
    expect(page.locator(".refusal").nth(1)).to_contain_text("not counted")
    assert stored() == [(1, 2, 3, False)]
    forgive_failed_requests(browser_problems)


def test_a_stale_tab_overwrites_only_when_told_twice(panel, page, browser_problems):
    panel.save(likelihood=5)
    page.keyboard.type("2")
    expect(page.locator(".refusal").first).to_contain_text("5 / — / —")
    assert stored() == [(5, None, None, False)]
    page.keyboard.press("ArrowLeft")
    page.keyboard.type("2")
    expect(page.locator("#save-state")).to_have_text("Everything is saved")
    assert stored() == [(2, None, None, False)]
    forgive_failed_requests(browser_problems)
