from django.utils import timezone
from playwright.sync_api import expect

from apps.funding.models import Payment, Programme, Project
from tests.browser.signing import decide
from tests.support.budget import WAN, four_dams, official_run, solved
from tests.support.commands import output_of
from tests.support.world import PASSWORD


def send(page, form="main form:has(textarea, input[name=title])"):
    page.locator(f"{form} button.btn-primary").first.click()


def submit(page, programme):
    page.goto(programme.get_absolute_url())
    page.click("#submit")
    page.fill("textarea[name=reason]", "For approval")
    send(page)


def decide_from_the_inbox(page, verb):
    page.goto("/approvals/")
    page.locator("#inbox .list-group a").first.click()
    decide(page, verb, verb, PASSWORD)


def test_from_a_scenario_to_a_verified_dossier(world, visit, settings, tmp_path):
    settings.JOBS_PUBLISH = False  # the scenario is made here; from then on the worker does the jobs
    dams = four_dams(world)
    scenario = solved(world, official_run(world), 600)
    settings.JOBS_PUBLISH = True
    engineer, reviewer, approver = (visit(name, "en") for name in ("engineer", "reviewer", "approver"))

    engineer.goto(scenario.get_absolute_url())
    engineer.get_by_role("link", name="Start a programme").click()
    send(engineer)
    expect(engineer.locator("#totals")).to_contain_text("500")
    programme = Programme.objects.get()
    submit(engineer, programme)
    decide_from_the_inbox(reviewer, "return")

    engineer.goto(programme.get_absolute_url())
    engineer.locator("#list tr", has_text="cheap").locator("a[href$='/drop/']").click()
    engineer.fill("textarea[name=reason]", "Its design is not ready")
    send(engineer)
    expect(engineer.locator("#departures")).to_contain_text("0.027")
    submit(engineer, programme)
    decide_from_the_inbox(reviewer, "sign")
    decide_from_the_inbox(approver, "sign")

    project, today = Project.objects.get(), str(timezone.localdate())
    engineer.goto(project.get_absolute_url())
    engineer.select_option("#pay [name=source]", "central")
    engineer.fill("#pay [name=amount_fen]", "90")
    engineer.fill("#pay [name=made_on]", today)
    engineer.locator("#pay button").dblclick()
    expect(engineer.locator("#payments tbody tr")).to_have_count(1)
    assert Payment.objects.get().amount_fen == 90 * WAN
    for _stage in ("design", "works", "accepted"):
        engineer.fill("#advance [name=on]", today)
        with engineer.expect_navigation():
            engineer.click("#advance button")
    world.approve(world.assessment(dams["extreme"], 5e-4, life_loss=10, economic_loss_yuan=1e6, social_env_index=1))
    engineer.reload()
    engineer.click("#record-outcome button")
    expect(engineer.locator("#outcome")).to_contain_text("0.195")  # 10 × (0.02 − 0.0005), where 0.18 was promised

    auditor = visit("auditor", "en")
    auditor.goto(f"/dams/{dams['cheap'].pk}/funding/")
    auditor.locator("#decisions a[href*='year=2027']").first.click()
    expect(auditor.locator("#why")).to_contain_text("Its design is not ready")
    auditor.goto(programme.get_absolute_url())
    expect(auditor.locator("#number")).to_have_text("2027-001")
    with auditor.expect_download() as download:
        auditor.click("#dossier")
    download.value.save_as(tmp_path / "dossier.zip")
    printed = auditor.locator("#dossier-fingerprint").inner_text().strip()
    assert printed in output_of("verify_dossier", tmp_path / "dossier.zip", "--fingerprint", printed)
