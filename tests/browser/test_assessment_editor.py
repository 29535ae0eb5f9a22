from playwright.sync_api import expect

TREE = "m-1-probability-event_tree"


def field(page, name):
    return page.locator(f"[name='{name}']")


def open_editor(world, visit):
    assessment = world.assessment(world.dam(), 1e-3, life_loss=12, economic_loss_yuan=5e7, social_env_index=20)
    page = visit("engineer", "en")
    page.goto(f"/assessments/{assessment.pk}/edit/")
    return assessment, page


def test_the_panel_and_the_tree_follow_the_typing(world, visit):
    assessment, page = open_editor(world, visit)
    live, probability = page.locator("#live"), field(page, "m-1-probability-value")
    probability.fill("1/500")
    probability.press("Enter")
    expect(live.locator(".tiles")).to_contain_text("2×10⁻³")
    expect(probability).to_be_focused()
    expect(page.locator(".mode")).to_have_count(1)
    field(page, "m-1-environmental_loss_yuan-value").fill("300")
    expect(live.locator(".js-plotly-plot")).to_have_count(4, timeout=20_000)

    field(page, "m-1-probability-method").select_option("event_tree")
    expect(probability).to_be_hidden()
    page.click(f"button[value='split:{TREE}-1']")
    expect(field(page, f"{TREE}-1-1-name")).to_be_focused()
    rows = {"1": ("Flood", "0.01"), "2": ("Calm", "0.99"), "1-1": ("Breach", "0.3"), "1-2": ("Survives", "0.6")}
    for row, (name, value) in rows.items():
        field(page, f"{TREE}-{row}-name").fill(name)
        field(page, f"{TREE}-{row}-probability").fill(value)
    expect(page.locator(".drawing svg")).to_contain_text("Survives")
    expect(page.locator(".drawing svg")).to_contain_text("Flood")
    expect(live.locator("#problems")).to_contain_text("Flood")
    expect(live.locator(".tiles")).to_have_count(0)

    field(page, f"{TREE}-1-2-probability").fill("70%")
    expect(live.locator(".tiles")).to_contain_text("3×10⁻³")
    expect(page.locator("#m-1-probability-derived")).to_have_text("3×10⁻³")
    page.keyboard.press("Control+Enter")
    page.wait_for_url(f"**/assessments/{assessment.pk}/")
    expect(page.locator("#formulas")).to_contain_text("Pf = 3×10⁻³")


def test_typing_survives_a_slow_answer_and_leaving_asks_first(world, visit):
    _assessment, page = open_editor(world, visit)
    held = []

    def hold(route):
        held.append(route)

    page.route("**/edit/", hold)
    with page.expect_request("**/edit/"):
        page.get_by_role("button", name="Add a failure mode").click()
    evidence = field(page, "m-1-evidence")
    evidence.press_sequentially("Seepage at")
    held[0].continue_()
    expect(page.locator(".mode")).to_have_count(2)
    page.keyboard.type(" the toe")
    expect(evidence).to_have_value("Seepage at the toe")

    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.accept()
