"""From an empty installation to a priority list and a plan, typing nothing but the account and the budget."""

import pytest
from playwright.sync_api import expect

from apps.core.exports import Sheet, xlsx_bytes
from tests.browser.year.tour import PATIENCE_MS, touring
from tests.support.world import PASSWORD

# Synthetic, in two provinces, with nothing but what most registers hold.
REGISTER = Sheet(
    "水库名录",
    ["序号", "水库名称", "所在省份", "所在市", "所在县", "总库容（万方）", "主坝坝型", "最大坝高（m）"],
    [
        [1, "小沟水库", "甲省", "一市", "东县", 10, "均质坝", 9],
        [2, "大河水库", "乙省", "二市", "西县", 10_000, "心墙坝", 45],
        [3, "中塘水库", "甲省", "一市", "南县", 1000, "均质坝", 22],
        [4, "无考水库", "乙省", "二市", "西县", None, "其他", None],
    ],
)


@pytest.mark.slow
@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_a_register_goes_in_and_a_priority_list_and_a_plan_come_out(tmp_path, language):
    with touring(tmp_path, language) as tour, tour.without_problems():
        admin = tour.arrive("admin", tour.installation.printed_link())
        admin.page.fill("input[name=username]", "admin")
        for field in admin.page.locator("input[type=password]").all():
            field.fill(PASSWORD)
        admin.follow(admin.main.get_by_role("button"))

        admin.click("Import a ledger")
        file = {"name": "名录.xlsx", "mimeType": "application/octet-stream", "buffer": xlsx_bytes(REGISTER)}
        admin.page.set_input_files("input[name=file]", file)
        admin.follow(admin.main.locator("form button.btn-primary"))
        admin.click("Confirm the import")
        admin.click("Screen the dams")

        admin.sees("What would a budget do?", "Register only")
        rows = admin.main.locator("#list tbody tr")
        expect(rows.get_by_role("link")).to_have_text(["大河水库", "中塘水库", "小沟水库", "无考水库"])
        # 4.5e-5 × (0.5 + 0.35 × 0.6 + 0.15), and ten times less and more.
        expect(rows.first).to_contain_text("3.9×10⁻⁵4×10⁻⁶ – 4×10⁻⁴")
        expect(admin.main.locator(".chart .errorbar")).to_have_count(3, timeout=PATIENCE_MS)
        admin.look("screening")

        admin.fill({"Budget (10,000 yuan)": 510})
        admin.click("Work out a plan")
        admin.sees("Dams with works")
        expect(rows.get_by_role("link")).to_have_text(["大河水库", "中塘水库"])  # warning systems at 400 and 100
        admin.look("indicative-plan")
        admin.click("The same budget without warning systems")
        admin.sees("Spillway works")

        admin.follow(rows.get_by_role("link").first)
        admin.sees("How the probability came about", "People downstream")
        admin.look("screened-dam")
        admin.click("Back to the priority list")
        admin.click("Adopt as draft assessments")
        admin.click("See what would happen")
        admin.look("adoption")
        admin.click("Write the drafts")
        admin.click("Open the result")
        expect(rows).to_have_count(3, timeout=PATIENCE_MS)

        admin.menu("Manage", "Screening constants")
        admin.look("screening-constants")
        admin.click("Draft a province's own")
        admin.click("Start")
        admin.look("screening-constants-form")
        admin.fill({"Factor for safety class 3": 5})
        admin.click("Save")
        admin.sees("4 → 5")
        admin.home()
        admin.sees("Where to look first")
        admin.look("home-after-screening")

        tour.installation.assert_chain_verifies()
