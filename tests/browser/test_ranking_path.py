from pathlib import Path

from playwright.sync_api import expect

ANYANG = Path(__file__).parents[2] / "examples" / "anyang.csv"


def test_a_ledger_goes_in_and_the_ranking_comes_out(world, visit):
    page = visit("engineer")
    page.get_by_role("link", name="导入台账").first.click()
    page.set_input_files("input[name=file]", ANYANG)
    page.locator("main form button.btn-primary").click()
    page.click("#confirm")
    page.locator("main a[href^='/rankings/start/']").click()
    page.get_by_role("button", name="开始").click()

    rows = page.locator("#list tbody tr")
    expect(rows).to_have_count(10, timeout=20_000)
    expect(rows.first).to_contain_text("上天助")
    expect(rows.last).to_contain_text("何坟")
    expect(page.locator(".chart .legendtext")).to_have_text(["目标线", "容许线", "高风险线"])
    rows.first.get_by_role("link").click()
    expect(page.locator("#formulas")).to_contain_text("1000 × 4.3×10⁻³ × 0.81938 = 3.523")
