"""In a real browser, users' markup runs no script and makes no element, in pages or in charts."""

import pytest
from django.urls import reverse

from apps.funding.models import Project
from apps.portfolio.models import RankStudy
from tests.security.story import Story
from tests.security.tour import HOSTILE, MARKER

pytestmark = pytest.mark.slow

INJECTED = """() => [...document.querySelectorAll("*")]
    .filter((element) => [...element.attributes].some(({ localName, value }) =>
        localName === "onerror" || (["href", "src"].includes(localName) && /^\\/?zq/.test(value))))
    .map((element) => element.outerHTML)"""
DRAWN = """() => ![...document.querySelectorAll(".chart")].some((chart) => chart.offsetParent && !chart._fullLayout)"""
# Points at the first point of every trace, and gives all that the charts then say.
CHART_TEXT = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((chart) =>
    chart._fullData.map((trace, curveNumber) => {
        Plotly.Fx.hover(chart, [{ curveNumber, pointNumber: 0 }], trace.xaxis + trace.yaxis);
        const said = chart.textContent + (chart.querySelector("a") ? "A LINK" : "");
        Plotly.Fx.unhover(chart);
        return said;
    })).join()"""


@pytest.fixture
def site(live_server, transactional_db):
    """Without a worker: the story runs its own jobs."""
    return live_server


def test_markup_stays_text(world, visit):
    story = Story(world, HOSTILE).tell()
    with_charts = [
        reverse("reports:home"),
        reverse("reports:timeline", args=[story.dam]),
        reverse("fmeca:results", args=[story.review_id]),
        reverse("measures:compare", args=[story.dam]),
        reverse("portfolio:run", args=[story.run]),
        reverse("portfolio:study", args=[RankStudy.objects.get(run=story.run).pk]),
    ]
    others = [
        reverse("dams:detail", args=[story.dam]),
        reverse("assessments:detail", args=[story.assessment_id]),
        reverse("assessments:edit", args=[story.draft]),
        reverse("reliability:copy", args=[story.analysis]),
        reverse("fmeca:discussion", args=[story.review_id]),
        reverse("fmeca:score", args=[story.open_review]),
        reverse("funding:programme", args=[story.programme_id]),
        Project.objects.get(dam=story.dam).get_absolute_url(),
    ]
    page = visit("story-a")
    page.set_default_timeout(120_000)
    page.context.add_init_script("window.zq = () => console.error('The text ran as a script')")
    for url in with_charts + others:
        assert page.goto(url).ok, url
        page.evaluate("document.querySelectorAll('details').forEach((part) => { part.open = true; })")
        page.wait_for_function(DRAWN)
        said = page.evaluate(CHART_TEXT)
        assert MARKER in page.text_content("body"), url
        assert "A LINK" not in said, url
        assert url in others or "=zq\"'><a href" in said, url
        assert page.evaluate(INJECTED) == [], url

    # The editor puts the server's answer to each keystroke into the page.
    page.goto(reverse("assessments:edit", args=[story.draft]))
    page.fill("[name=m-1-name]", f"{MARKER}typed")
    page.locator("#live", has_text=f"{MARKER}typed").wait_for()
    assert page.evaluate(INJECTED) == []

    assert page.goto(reverse("api_docs")).ok
    page.locator(".opblock").first.wait_for()  # `visit` fails the test if a page asks another host for anything
