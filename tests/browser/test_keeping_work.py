"""What the pages' scripts add to the server's care: warnings, and forms that wait for a new login."""

import os

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from apps.dams.models import Dam
from tests.support.world import PASSWORD, World

SAVE = "main form .btn-primary"


@pytest.fixture
def world(site):
    return World()


def log_in_through(page, link):
    with page.expect_popup() as opened:
        link.click()
    tab = opened.value
    tab.fill("[name=username]", "engineer")
    tab.fill("[name=password]", PASSWORD)
    with tab.expect_navigation():
        tab.press("[name=password]", "Enter")
    tab.close()


def picture(page, name):
    if folder := os.environ.get("YEAR_SCREENSHOTS"):
        page.set_viewport_size({"width": 390, "height": 800})
        page.screenshot(path=f"{folder}/{name}.png")


def fill_appraisal(page, dam):
    page.goto(f"/dams/{dam.pk}/appraisals/add/")
    page.fill("[name=appraised_on]", "2020-05-01")
    page.fill("[name=body]", "省水利院")
    page.select_option("[name=safety_class]", index=1)


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_typing_and_a_file_wait_for_a_login_in_another_tab(world, visit, language):
    dam, page = world.dam(), visit("engineer", language)
    page.clock.install()
    fill_appraisal(page, dam)
    page.set_input_files("[name=file]", {"name": "报告.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"})
    Session.objects.all().delete()
    page.clock.fast_forward("02:00:00")
    page.click(SAVE)
    warning = page.locator("#session [data-when=out]")
    expect(warning).to_be_visible()
    picture(page, f"lapsed-{language}")
    log_in_through(page, warning.locator("a"))
    page.click(SAVE)
    page.wait_for_url(f"**/dams/{dam.pk}/appraisals/")
    appraisal = dam.appraisals.get()
    assert (appraisal.body, appraisal.report.name) == ("省水利院", "报告.pdf")


def test_a_form_that_reaches_the_server_too_late_can_be_sent_again(world, visit, browser_problems):
    dam, page = world.dam(), visit("engineer")
    fill_appraisal(page, dam)
    Session.objects.all().delete()
    page.click(SAVE)
    link = page.locator("main a[target=_blank]")
    link.wait_for()
    picture(page, "send-again")
    log_in_through(page, link)
    stale = page.input_value("main [name=csrfmiddlewaretoken]")
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("main [name=csrfmiddlewaretoken]")).not_to_have_value(stale)
    page.click(SAVE)
    page.wait_for_url(f"**/dams/{dam.pk}/appraisals/")
    assert dam.appraisals.get().body == "省水利院"
    assert ["401" in problem for problem in browser_problems] == [True]
    browser_problems.clear()


def test_an_idle_page_warns_and_can_stay_logged_in(world, visit, monkeypatch):
    page = visit("engineer")
    page.clock.install()
    page.goto("/dams/add/")
    warning = page.locator("#session [data-when=idle]")
    monkeypatch.setattr("apps.accounts.sessions._idle_seconds", lambda request: 56 * 60)
    page.clock.fast_forward("56:00")
    expect(warning).to_be_visible()
    picture(page, "idle")
    warning.locator("button").click()
    expect(warning).to_be_hidden()


def test_leaving_asks_only_while_typing_is_unsaved(world, visit):
    page, asked = visit("engineer"), []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.goto("/dams/add/")
    page.click("[name=name]")
    page.goto("/dams/add/")
    assert asked == []
    page.locator("[name=name]").press_sequentially("团结水库")
    page.goto("/dams/add/")
    assert asked == ["beforeunload"]
    page.locator("[name=name]").press_sequentially("红旗水库")
    page.select_option("[name=region]", str(world.county.pk))
    with page.expect_navigation():
        page.dblclick(SAVE)
    assert (asked, Dam.objects.get().name) == (["beforeunload"], "红旗水库")


def test_back_and_save_acts_once_although_the_form_is_fetched_anew(world, visit):
    page = visit("engineer")
    page.goto("/dams/add/")
    page.locator("[name=name]").press_sequentially("团结水库")
    page.select_option("[name=region]", str(world.county.pk))
    page.fill("[name=height_m]", "20")
    with page.expect_navigation():
        page.click(SAVE)
    page.go_back()
    expect(page.locator("[name=height_m]")).to_have_value("20")
    with page.expect_navigation():
        page.click(SAVE)
    assert list(Dam.objects.values_list("name", "height_m")) == [("团结水库", 20)]
    page.go_back()
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("h1")
    page.reload()
    expect(page.locator("[name=height_m]")).to_have_value("")


def test_back_puts_no_old_number_over_a_newer_version(world, visit):
    dam, page = world.dam(height_m=10), visit("engineer")
    page.goto(f"/dams/{dam.pk}/edit/")
    page.fill("[name=height_m]", "20")
    with page.expect_navigation():
        page.click(SAVE)
    world.change(dam.current(), height_m=30)
    page.go_back()
    expect(page.locator("[name=height_m]")).to_have_value("30")
