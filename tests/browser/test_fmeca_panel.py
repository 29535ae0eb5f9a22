"""A facilitator and three experts, each in a browser of their own."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from apps.approvals.models import Approval
from apps.fmeca.services import agreeing
from tests.support.panel import Panel


@pytest.fixture(autouse=True)
def _patience():
    """Pages follow by polling, which takes longer on a busy machine."""
    expect.set_options(timeout=20_000)
    yield
    expect.set_options(timeout=None)


def enter(visit, user):
    page = visit(user.username, "en")
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def press(page, selector):
    with page.expect_navigation():
        page.click(selector)


def score(page, review, keys):
    page.goto(reverse("fmeca:score", args=[review.pk]))
    cells = page.locator("tr[data-mode] input[data-scale]")
    expect(cells).to_have_count(len(keys))
    cells.first.focus()
    page.keyboard.type(keys)
    press(page, "#finish")


def test_three_experts_from_invitation_to_signature(visit, world):
    panel = Panel(world)
    review, home = panel.review, panel.review.get_absolute_url()
    overview = reverse("fmeca:discussion", args=[review.pk])
    piping, row = reverse("fmeca:mode_discussion", args=[panel.split.pk]), f'tr[data-mode="{panel.split.pk}"]'
    lead = enter(visit, panel.facilitator)
    experts = first, second, third = [enter(visit, expert) for expert in panel.experts]

    lead.goto(home)
    for expert in panel.experts:
        lead.fill("#invite input[name=username]", expert.username)
        press(lead, "#invite button")
    press(lead, "#open-round")
    for page, keys in zip(experts, ("222134111", "222334111", "122535111"), strict=True):
        score(page, review, keys)

    # Blind until the round closes; then the pages follow, and the typing goes on.
    second.goto(overview)
    expect(second.locator(f"{row} [data-median]")).to_have_text("—")
    first.goto(piping)
    expect(first.locator("#live")).not_to_contain_text("expert3")
    expect(first.locator("button[value=remark]")).to_be_disabled()
    first.locator("textarea[name=text]").press_sequentially("The drain ")
    expect(lead.get_by_text("Has finished")).to_have_count(3)
    press(lead, "#close-round")
    expect(first.locator('[data-round="1"]')).to_contain_text("expert3")
    expect(second.locator("#topics [data-median]").first).to_have_text("3 · 3 · 4 → 16")
    expect(second.locator("h1")).to_contain_text("Discussing")
    first.keyboard.type("runs clear.")
    press(first, "button[value=remark]")
    expect(second.locator(row)).to_contain_text("The drain runs clear.")

    press(lead, "#accept-undisputed")
    expect(lead.locator(f"{row} input")).to_be_checked()
    press(lead, "#another-round")
    for page, keys in zip(experts, ("334", "334", "434"), strict=True):
        score(page, review, keys)
    expect(lead.get_by_text("Has finished")).to_have_count(3)
    press(lead, "#close-round")

    third.goto(piping)
    lead.goto(piping)
    lead.select_option("select[name=likelihood]", "2")
    lead.fill("textarea[name=reason]", "A filter was added last year.")
    press(lead, "button[value=consensus]")
    expect(third.locator("#consensus")).to_contain_text("A filter was added last year.")
    third.fill("textarea[name=text]", "The filter is untested.")
    press(third, "button[value=dissent]")
    expect(lead.locator(row)).to_contain_text("The filter is untested.")

    lead.goto(home)
    press(lead, "#submit")
    lead.fill("textarea[name=reason]", "Please sign.")
    press(lead, "main form button.btn-primary")
    for page in (third, first, second):
        page.goto(Approval.objects.get().get_absolute_url())
        page.fill("textarea[name=reason]", "Agreed.")
        press(page, "button[name=verb][value=sign]")

    assert review.current().status == "approved"
    assert [mode.criticality for mode in review.modes.all()] == [6, 14, 1]  # Sheng 2008, table 6
    assert review.remarks.get(is_dissent=True).user == panel.experts[2]


def test_following_keeps_ticks_and_the_version_that_a_form_presents(visit, world):
    panel = Panel(world).revealed()
    lead = enter(visit, panel.facilitator)
    lead.goto(reverse("fmeca:discussion", args=[panel.review.pk]))
    lead.uncheck(f"#tick-{panel.split.pk}")
    lead.check(f"#tick-{panel.calm.pk}")
    agreeing.add_remark(actor=panel.experts[0], mode=panel.calm, text="Hairline only")
    expect(lead.locator("#topics")).to_contain_text("Hairline only")
    expect(lead.locator("#topics input:checked")).to_have_value(str(panel.calm.pk))

    lead.goto(reverse("fmeca:mode_discussion", args=[panel.split.pk]))
    lead.fill("textarea[name=reason]", "Mine")
    panel.agree(panel.split, (5, 5, 5), "Recorded elsewhere")
    expect(lead.locator("#consensus")).to_contain_text("Recorded elsewhere")
    expect(lead.locator("textarea[name=reason]")).to_have_value("Mine")
    expect(lead.locator("#agree input[name=version]")).to_have_value("2")
