from html.parser import HTMLParser
from statistics import NormalDist

import pytest
from django.urls import reverse

from apps.reliability import services
from apps.reliability.models import Analysis
from apps.reliability.targets import target_beta
from damrisk.reliability import Result
from tests.support.world import run_jobs


class Typing(HTMLParser):
    """What a browser would post from the analysis form."""

    def __init__(self, response):
        super().__init__()
        self.values, self.inside, self.select, self.textarea = {}, False, None, None
        self.feed(response.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.inside = self.inside or attrs.get("id") == "analysis"
        name = attrs.get("name", "")
        if not self.inside or "__key__" in name or attrs.get("value") == "__key__":
            return
        if tag == "input":
            self.values.setdefault(name, []).append(attrs.get("value", ""))
        elif tag == "select":
            self.select = name
        elif tag == "textarea":
            self.textarea = name
        elif tag == "option" and self.select and ("selected" in attrs or self.select not in self.values):
            self.values[self.select] = [attrs["value"]]

    def handle_data(self, data):
        if self.textarea:
            self.values[self.textarea] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.select = self.textarea = None


@pytest.fixture
def dam(world):
    return world.dam(capacity_m3=1.122e9)


@pytest.fixture
def client(world, pages):
    return pages(world.engineer)


def submit(client, name, row, changes):
    url = reverse(f"reliability:{name}", args=[row.pk])
    return client.post(url, Typing(client.get(url)).values | {"title": "滑动", "method": "form"} | changes)


def solved(client, response):
    assert response.status_code == 302, response.text
    run_jobs()
    return client.get(response.url)


def margin(changes=None):
    """β = (10 − 5) / √(0.6² + 0.8²) = 5."""
    rows = {"0-name": "R", "0-mean": "10", "0-scatter": "0.06", "1-name": "S", "1-mean": "5", "1-scatter": "0.8"}
    typed = {f"variables-{name}": value for name, value in (rows | {"1-measure": "std"}).items()}
    return typed | {"limit_state": "R - S"} | (changes or {})


def test_the_papers_example_and_a_copy_give_its_table_2(client, dam):
    page = solved(client, submit(client, "add_gravity", dam, {}))
    for text in ("2.5147", "97.987", "Below the target", "89868", "<svg"):
        assert text in page.text
    original = Analysis.objects.get()
    page = solved(client, submit(client, "copy", original, {"variables-0-mean": "85"}))
    first, second = page.context["family"]
    assert (first.analysis, round(first.latest.beta, 4)) == (original, 2.5147)
    assert (second.changes, round(second.latest.beta, 4)) == ([("Hu · Mean", "95", "85")], 2.8658)


def test_a_formula_skips_blank_rows_and_copies_unchanged(client, dam):
    page = solved(client, submit(client, "add_formula", dam, margin({"variables": ["0", "7", "1"]})))
    assert "5.0000" in page.text
    assert "Meets the target" in page.text
    page = solved(client, submit(client, "copy", Analysis.objects.get(), {}))
    assert page.context["family"][1].changes == []


def test_an_unknown_name_is_marked_and_the_typing_kept(client, dam):
    response = submit(client, "add_formula", dam, margin({"limit_state": "R -\r\n Q*2"}))
    assert response.status_code == 400
    assert "<mark>Q</mark>*2" in response.text
    assert Typing(response).values["variables-1-scatter"] == ["0.8"]
    assert not Analysis.objects.exists()


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"variables-1-scatter": "-1"}, "scatter"),
        ({"variables-1-scatter": ""}, "scatter"),
        ({"variables-1-mean": "five"}, "mean"),
        ({"variables-1-mean": "-5", "variables-1-distribution": "lognormal"}, "mean"),
        ({"variables-1-distribution": "pearson3"}, "skew"),
        ({"variables-1-name": "R"}, "name"),
    ],
)
def test_a_bad_variable_is_refused_at_its_cell(client, dam, changes, field):
    response = submit(client, "add_formula", dam, margin({"variables": ["0", "7", "1"]} | changes))
    assert [list(row.errors) for row in response.context["form"].variables] == [[], [field]]


def test_a_bad_section_or_correlation_is_refused_where_it_was_typed(client, dam):
    assert list(submit(client, "add_gravity", dam, {"crest_width_m": "80"}).context["form"].errors) == ["crest_width_m"]
    response = submit(client, "add_gravity", dam, {"correlations-0-second": "Hx"})
    assert "“Hx”" in response.context["form"].correlations.errors[0]
    assert "“Hx”" in response.text


def test_the_drawing_follows_the_typing(client, dam):
    typed = Typing(client.get(reverse("reliability:add_gravity", args=[dam.pk]))).values
    url = reverse("reliability:section", args=[dam.pk])
    # At the drain line: 10 kN/m³ × (10 + 0.6 × (80 − 10)) m.
    assert "520 kPa" in client.post(url, typed | {"variables-0-mean": "80"}).text
    assert "above the crest" in client.post(url, typed | {"variables-0-mean": "180"}).text
    assert "does not match the outline" not in client.post(url, typed).text
    assert "does not match the outline" in client.post(url, typed | {"area_m2": "3000"}).text
    assert "<svg" not in client.post(url, typed | {"height_m": ""}).text


def test_no_figure_is_shown_without_convergence_and_earlier_results_stay(world, client, dam):
    solved(client, submit(client, "add_gravity", dam, {}))
    analysis = Analysis.objects.get()
    services.store_result(actor=world.engineer, analysis=analysis, result=Result("", "form", False), rerun_id=None)
    now, earlier = client.get(analysis.get_absolute_url()).text.split('id="earlier"')
    assert "did not converge" in now
    assert 'id="figures"' not in now
    assert "2.5147" in earlier


@pytest.mark.parametrize(("cov", "verdict"), [(0.02, "Too close to the target to tell"), (0.01, "Below the target")])
def test_a_simulation_within_its_error_of_the_target_decides_nothing(world, client, dam, cov, verdict):
    url = submit(client, "add_gravity", dam, {}).url
    pf = 1.03 * NormalDist().cdf(-target_beta(dam))
    result = Result("", "monte-carlo", True, beta=-NormalDist().inv_cdf(pf), pf=pf, cov=cov)
    services.store_result(actor=world.engineer, analysis=Analysis.objects.get(), result=result, rerun_id=None)
    assert verdict in client.get(url).text
    assert verdict in client.get(reverse("reliability:list")).text


def test_a_viewer_reads_but_cannot_start(world, pages, client, dam):
    url = submit(client, "add_gravity", dam, {}).url
    viewer = pages(world.viewer)
    copy = reverse("reliability:copy", args=[Analysis.objects.get().pk])
    assert "progressbar" in viewer.get(url).text
    assert copy not in viewer.get(url).text
    assert viewer.get(copy).status_code == 403
