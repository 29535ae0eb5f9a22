from playwright.sync_api import expect

from tests.jobs.kinds import start


def test_a_job_is_followed_cancelled_and_retried(world, visit, tmp_path):
    gate = tmp_path / "gate"
    page = visit("engineer")
    page.goto(start(world, "test.wait", gate=str(gate)).get_absolute_url())
    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "50", timeout=30_000)
    page.get_by_role("button", name="取消").click()
    page.get_by_role("button", name="重试").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    gate.touch()
    expect(page.get_by_role("link", name="查看结果")).to_be_visible(timeout=30_000)
