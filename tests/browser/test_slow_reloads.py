"""A page lives on while it reloads. If it went on polling, each poll would start a slow load anew."""

import time

import pytest
from django.shortcuts import render
from django.urls import reverse
from playwright.sync_api import expect

from tests.jobs.kinds import start
from tests.support.scoring_panel import Panel, levels

LONGER_THAN_TWO_POLLS = 5


@pytest.fixture
def slow_down(monkeypatch):
    """`slow_down(module, template)` delays that page from now on, and gives the list of its loads."""

    def patch(module, slow_template):
        loads = []

        def slowly(request, template, context):
            if template == slow_template:
                loads.append(request.path)
                time.sleep(LONGER_THAN_TWO_POLLS)
            return render(request, template, context)

        monkeypatch.setattr(f"{module}.render", slowly)
        return loads

    return patch


def test_a_jobs_result_is_asked_for_once(world, visit, slow_down, tmp_path):
    gate = tmp_path / "gate"
    page = visit("engineer")
    page.goto(start(world, "test.wait", gate=str(gate)).get_absolute_url())
    loads = slow_down("apps.jobs.views", "jobs/detail.html")
    gate.touch()
    expect(page.get_by_role("link", name="查看结果")).to_be_visible(timeout=30_000)
    assert len(loads) == 1


def test_the_next_round_of_scoring_is_asked_for_once(world, visit, slow_down):
    panel = Panel(world)
    panel.save(**levels(4, 3, 5))
    page = visit("expert0", "en")
    page.goto(reverse("fmeca:score", args=[panel.review.pk]))
    loads = slow_down("apps.fmeca.views.scoring", "fmeca/scoring/grid.html")
    panel.close()
    panel.open(panel.modes[:1])
    expect(page.locator(".earlier").first).to_be_visible(timeout=30_000)
    assert len(loads) == 1
