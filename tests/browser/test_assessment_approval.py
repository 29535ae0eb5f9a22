from playwright.sync_api import expect

from apps.approvals.models import Approval
from tests.browser.signing import decide


def write(page, values):
    for name, text in values.items():
        page.fill(f"[name='{name}']", text)


def submit(page, reason):
    page.locator("main a[href$='/submit/']").click()
    page.fill("textarea[name=reason]", reason)
    page.locator("main form button.btn-primary").click()
    expect(page.locator("main")).to_contain_text("Awaiting signature")
    return Approval.objects.latest("pk").get_absolute_url()


def test_an_assessment_goes_from_blank_through_return_to_approval(world, visit):
    dam = world.dam()
    engineer, reviewer, approver = (visit(name, "en") for name in ("engineer", "reviewer", "approver"))

    engineer.goto(f"/dams/{dam.pk}/assessments/")
    engineer.get_by_role("button", name="Start a blank assessment").click()
    write(engineer, {"m-1-name": "Overtopping", "m-1-evidence": "The spillway is too small."})
    write(engineer, {"m-1-probability-value": "1/5000", "m-1-life_loss-value": "100"})
    write(engineer, {"m-1-economic_loss_yuan-value": "5000", "m-1-social_env_index-value": "100"})
    expect(engineer.locator("#live .tiles")).to_contain_text("2×10⁻⁴")
    engineer.click("#save")
    first = submit(engineer, "Ready for review")
    expect(engineer.locator("button[value=sign]")).to_have_count(0)

    reviewer.goto(first)
    decide(reviewer, "return", "The flood is a 500-year one")

    assessment = dam.assessments.get()
    engineer.goto(assessment.get_absolute_url())
    expect(engineer.locator("main")).to_contain_text("The flood is a 500-year one")
    engineer.get_by_role("link", name="Edit", exact=True).click()
    write(engineer, {"m-1-probability-value": "1/500"})
    engineer.click("#save")
    second = submit(engineer, "Corrected")

    reviewer.goto(second)
    decide(reviewer, "sign", "Checked")
    expect(reviewer.locator("button[value=sign]")).to_have_count(0)
    approver.goto(second)
    expect(approver.locator("#subjects")).to_contain_text("2×10⁻³")
    decide(approver, "sign", "Agreed")

    engineer.goto(assessment.get_absolute_url())
    expect(engineer.locator("main h2 .badge").first).to_have_text("Approved")
    expect(engineer.locator("main a[href$='/edit/']")).to_have_count(0)
    (mode,) = dam.assessments.approved().get().content["modes"]
    assert (mode["probability"], mode["economic_loss_yuan"]) == (0.002, 5e7)
