"""A page lives on while it reloads. If it went on polling, each poll would start a slow load anew."""

from django.urls import reverse
from playwright.sync_api import expect

from tests.jobs.kinds import start
from tests.support.scoring_panel import Panel, levels

LONGER_THAN_TWO_POLLS_MS = 5000
COUNT_POLLS = """() => {
  window.polls = 0;
  for (const [owner, name] of [[window, "fetch"], [XMLHttpRequest.prototype, "send"]]) {
    const original = owner[name];
    owner[name] = function (...values) {
      window.polls += 1;
      return original.apply(this, values);
    };
  }
}"""


def assert_reloads_once(page, url, cause):
    """Holds the reload that `cause()` brings about while the page's clock is put forward, then loads the page."""
    page.clock.install()
    page.goto(url)
    loads = []

    def hold(route):
        loads.append(route.request.url)
        route.fulfill(status=204)  # the old page stays, as under a slow answer, and can still be examined

    page.route(page.url, hold)
    with page.expect_response(page.url, timeout=30_000):
        cause()
    page.evaluate(COUNT_POLLS)
    page.clock.run_for(LONGER_THAN_TWO_POLLS_MS)
    assert page.evaluate("window.polls") == 0
    assert len(loads) == 1
    page.unroute(page.url)
    page.reload()


def test_a_jobs_result_is_asked_for_once(world, visit, tmp_path):
    gate = tmp_path / "gate"
    page = visit("engineer")
    assert_reloads_once(page, start(world, "test.wait", gate=str(gate)).get_absolute_url(), gate.touch)
    expect(page.get_by_role("link", name="查看结果")).to_be_visible()


def test_the_next_round_of_scoring_is_asked_for_once(world, visit):
    panel = Panel(world)
    panel.save(**levels(4, 3, 5))
    page = visit("expert0", "en")

    def open_the_next_round():
        panel.close()
        panel.open(panel.modes[:1])

    assert_reloads_once(page, reverse("fmeca:score", args=[panel.review.pk]), open_the_next_round)
    expect(page.locator(".earlier").first).to_be_visible()
