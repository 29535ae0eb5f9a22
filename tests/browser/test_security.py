"""Two-step login and the content security policy, as Chromium sees them."""

from playwright.sync_api import expect

from apps.accounts import services
from tests.support.logins import phone_code
from tests.support.world import PASSWORD


def test_an_approver_is_made_to_set_up_two_step_login(visit, world):
    services.update_region(actor=world.admin, region=world.province, version=1, values={"requires_totp": True})
    page = visit("approver")
    expect(page.locator("h1")).to_have_text("设置两步验证")
    page.wait_for_load_state()
    assert page.locator("main img").evaluate("image => image.naturalWidth") > 100
    page.fill("input[name=code]", phone_code(page.inner_text("#totp-key")))
    page.fill("input[name=password]", PASSWORD)
    page.press("input[name=password]", "Enter")
    recovery_code = page.locator("#recovery-codes li").first.inner_text()

    page = visit("approver")
    page.fill("input[name=code]", recovery_code)
    page.press("input[name=code]", "Enter")
    page.wait_for_url("/")


def test_the_policy_stops_a_script_and_spares_the_borrowed_pages(visit, world, browser_problems):
    page = visit("admin", "en")
    for url, sign in (("/api/docs/", ".opblock"), ("/admin/accounts/user/", "#result_list")):
        page.goto(url)
        page.locator(sign).first.wait_for()
        assert not browser_problems
        with page.expect_console_message(lambda message: "Content Security Policy" in message.text):
            page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
        assert page.evaluate("typeof ran") == "undefined"
        browser_problems.clear()


def test_opening_a_page_is_activity_and_polling_is_not(visit, world):
    page = visit("admin")

    def last_active():
        return next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "last_active")

    page.wait_for_load_state()
    before = last_active()
    page.evaluate("Promise.all([fetch('/account/'), htmx.ajax('GET', '/account/', {swap: 'none'})])")
    assert last_active() == before
    page.goto("/account/")
    assert last_active() != before
