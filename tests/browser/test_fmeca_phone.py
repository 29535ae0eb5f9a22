import pytest
from django.urls import reverse
from playwright.sync_api import expect

from apps.fmeca.models import Score
from tests.support.scoring_panel import Panel


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_a_phone_shows_all_three_scales_of_a_mode(site, world, visit, language):
    panel = Panel(world)
    page = visit("expert0", language)
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(reverse("fmeca:score", args=[panel.review.pk]))
    boxes = [box.bounding_box() for box in page.locator("#grid tbody tr").first.locator("input").all()]
    assert [0 <= box["x"] <= 390 - box["width"] for box in boxes] == [True] * 4
    assert len({box["y"] for box in boxes[:3]}) == 1
    page.locator("[data-scale]").first.click()
    page.keyboard.type("234")
    expect(page.locator("[data-state=saved]")).to_have_count(3)
    assert Score.objects.get().levels == (2, 3, 4)
