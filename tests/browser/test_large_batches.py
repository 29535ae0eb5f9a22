from playwright.sync_api import expect

from apps.assessments.models import Assessment

PATIENCE = 60_000


def test_a_large_batch_is_submitted_checked_and_signed_while_its_pages_wait(world, visit, monkeypatch):
    monkeypatch.setattr("apps.jobs.runs.LARGE", 1)
    for name in "甲乙":
        world.assessment(world.dam(name), life_loss=10)
    Assessment.objects.update(source="imported")
    engineer, reviewer = visit("engineer", "en"), visit("reviewer", "en")

    engineer.goto("/assessments/batch/")
    engineer.fill("textarea[name=reason]", "Ready")
    engineer.locator("main form button.btn-primary").click()
    expect(engineer.locator("#cautions")).to_contain_text("2 in this batch", timeout=PATIENCE)

    reviewer.goto(engineer.url)
    reviewer.fill("textarea[name=reason]", "Checked")
    reviewer.click("button[value=sign]")
    expect(reviewer.locator("main")).to_contain_text("Head of the audit log", timeout=PATIENCE)
    assert set(Assessment.objects.values_list("status", flat=True)) == {"reviewed"}
