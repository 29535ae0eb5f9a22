"""The assessment editor on a phone, and its unsaved typing."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from tests.assessments.test_content import FULL
from tests.browser.test_assessment_editor import field, open_editor

# Names the controls that have no room for seven digits (a dropdown: for 100 px of text), stick out, or are covered.
CRAMPED = """() => [...document.querySelectorAll("#modes :is(input[type=text], select)")].filter((control) => {
  if (!control.checkVisibility()) return false;
  control.scrollIntoView({ block: "center", behavior: "instant" });
  const [style, box] = [getComputedStyle(control), control.getBoundingClientRect()];
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: style.font });
  const room = control.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
  const isOnTop = [box.left + 4, box.right - 4].every((x) => document.elementFromPoint(x, box.top + 8) === control);
  const text = control.matches("select") ? Math.min(100, pen.measureText(control.selectedOptions[0].text).width) : 0;
  return !isOnTop || room < Math.max(text, pen.measureText("1200000").width);
}).map((control) => control.name)"""
WOULD_ASK = "() => !dispatchEvent(new Event('beforeunload', { cancelable: true }))"


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_every_box_can_be_read_at_any_width(world, visit, language):
    mode = FULL["modes"][0] | {"economic_loss_yuan": 1.2e8}
    assessment = world.assessment(world.dam(), **mode)
    page = visit("engineer", language)
    page.goto(f"/assessments/{assessment.pk}/edit/")
    for row in ("1-1", "1-1-1", "1-1-1-1"):
        page.click(f"button[value='split:m-1-probability-event_tree-{row}']")
        expect(field(page, f"m-1-probability-event_tree-{row}-1-name")).to_be_focused()
    for width in (390, 768, 1000, 1400):
        page.set_viewport_size({"width": width, "height": 844})
        assert page.evaluate(CRAMPED) == [], width
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_renewed_token_is_no_unsaved_change(world, visit):
    _assessment, page = open_editor(world, visit)
    page.evaluate("document.querySelector('#editor [name=csrfmiddlewaretoken]').value = 'renewed'")
    with page.expect_response("**/preview/"):
        page.route("**/preview/", lambda route: route.fulfill(body=""))
        field(page, "m-1-life_loss-value").fill("13")
        expect(page.locator("#unsaved")).to_be_visible()
        assert page.evaluate(WOULD_ASK)
        field(page, "m-1-life_loss-value").fill("12")
    expect(page.locator("#unsaved")).to_be_hidden()
    assert not page.evaluate(WOULD_ASK)


def test_a_save_that_is_held_back_leaves_the_warning_armed(world, visit):
    assessment, page = open_editor(world, visit)
    with page.expect_response("**/preview/"):
        field(page, "m-1-life_loss-value").fill("13")
    Session.objects.all().delete()
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#session [data-when=out]")).to_be_visible()
    page.click("#save")
    assert page.evaluate(WOULD_ASK)
    assert assessment.current().version == 1
