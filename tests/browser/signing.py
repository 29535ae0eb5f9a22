from playwright.sync_api import expect


def decide(page, verb, reason, password=None):
    """On an approval's page."""
    page.fill("textarea[name=reason]", reason)
    if password:
        page.fill("input[name=password]", password)
    page.click(f"button[name=verb][value={verb}]")
    expect(page.get_by_role("status")).to_have_text("Recorded.")
