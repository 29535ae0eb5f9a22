from django.urls import reverse
from playwright.sync_api import expect


def test_the_papers_beta_comes_from_the_form_through_the_worker(world, visit):
    page = visit("engineer")
    page.goto(reverse("reliability:add_gravity", args=[world.dam(capacity_m3=1.122e9).pk]))
    for depth in ("85", "95"):
        page.fill("[name=variables-0-mean]", depth)
        expect(page.locator("#section")).to_contain_text(f"Hu = {depth} m")
    page.fill("[name=title]", "维持现状")
    page.get_by_role("button", name="开始分析").click()
    expect(page.locator("#form-beta")).to_have_text("2.5147", timeout=60_000)
    expect(page.locator("#design-point")).to_contain_text("97.987")
    expect(page.locator(".chart .bars .point")).to_have_count(5, timeout=30_000)


def test_rows_of_a_formula_are_added_and_removed(world, visit):
    page = visit("engineer", "en")
    page.goto(reverse("reliability:add_formula", args=[world.dam().pk]))
    page.fill("[name=title]", "Margin")
    page.fill("[name=limit_state]", "R - S")
    page.get_by_role("button", name="Add a variable").click()
    for key, name, mean in ((0, "R", "10"), (1, "not a name", "1"), (2, "S", "7")):
        page.fill(f"[name=variables-{key}-name]", name)
        page.fill(f"[name=variables-{key}-mean]", mean)
        page.select_option(f"[name=variables-{key}-measure]", "std")
        page.fill(f"[name=variables-{key}-scatter]", "1")
    page.get_by_role("button", name="Remove").nth(1).click()
    page.get_by_role("button", name="Add a correlation").click()
    for name, value in (("first", "R"), ("second", "S"), ("rho", "0.5")):
        page.fill(f"[name=correlations-0-{name}]", value)
    page.select_option("[name=method]", "form")
    page.get_by_role("button", name="Run the analysis").click()
    # β = (10 − 7) / √(1 + 1 − 2 × 0.5)
    expect(page.locator("#beta")).to_have_text("3.0000", timeout=60_000)
