"""Every count on the dashboard and the trends leads to as many rows, and every amount to rows that add up to it."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import Membership, User
from apps.accounts.services import create_region
from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.core.navigation import HOME_TASKS, Task
from apps.dams.models import Dam
from apps.demo import data
from apps.fmeca.models import Review
from apps.funding.models import Project
from apps.funding.services import delivery
from apps.imports.models import LedgerImport
from apps.portfolio.models import RankingSchedule, YearRanking
from tests.support.budget import WAN, add_measure, assess, dam_with_measure, four_dams, ranked, solved
from tests.support.earlier_method import earlier_method
from tests.support.evidence import adopted, screened_dam
from tests.support.figures import faults_of, figures_on, page_of
from tests.support.merging import merge
from tests.support.programme import accepted, approved, create_programme

HOME, TRENDS = "/", reverse("reports:trends")


def fund(world, run, year, budget_wan):
    scenario = solved(world, run, budget_wan, first_year=year, mandatory_zones=[])
    approved(world, create_programme(actor=world.engineer, scenario=scenario))


def pay(world, dam, kind, wan):
    values = {"kind": kind, "key": kind, "source": "central", "amount_fen": wan * WAN, "made_on": timezone.localdate()}
    return delivery.record_payment(actor=world.engineer, project=dam.projects.get(), **values)


def finish(world, dam, probability, **losses):
    project = accepted(world, dam)
    after = world.approve(world.assessment(dam, probability, **losses))
    Project.objects.filter(pk=project.pk).update(assessment_after=after)


def add_risk(world, far):
    """Dams of every zone and of none, in two cities, with losses that are known, partly known and unknown."""
    dams = four_dams(world)
    for name, probability, cost, region in (
        ("far", 3e-2, 250, far),
        ("twin", 2e-2, 100, None),
        ("late", 4e-2, 90, far),
    ):
        dams[name] = dam_with_measure(world, name, probability, cost, region=region)
    dams["screened"] = screened_dam(world, "screened", 2e-3, 5000, "register")
    dams["partly"] = assess(world, world.dam("partly"), (1e-3, 5, 1e6), (2e-3,))
    assess(world, world.dam("many", region=far), (0.3, 5, 1e6), (0.4, 50, 2e6))
    world.approve(world.assessment(world.dam("no losses")))
    # Extreme by the earlier method, for its individual risk alone.
    emptied = {"modes": [{"probability": 2e-2, "life_loss": 0}], "death_probability": 0.8}
    world.approve(create_assessment(actor=world.engineer, dam=world.dam("emptied"), content=emptied))
    dams["gone"] = assess(world, world.dam("gone"), (2e-2, 500, 1e6))
    add_measure(world, dams["gone"], "报废", 10, {"probability": 0}, kind="decommission")
    world.dam("half placed", latitude=36)
    Dam.objects.filter(pk=world.dam("retired").pk).update(status=Dam.Status.RETIRED)
    return dams


def add_years(world, dams):
    """Two budget years, whose projects are under way, cancelled, accepted, and at two records of one reservoir."""
    with earlier_method():
        YearRanking.objects.create(region=world.province, year=2025, run=ranked(world, basis="official"))
    run = ranked(world, basis="official")
    YearRanking.objects.create(region=world.province, year=2026, run=run)
    fund(world, run, 2027, 750)  # `gone`, `late`, `twin`, `far` and `extreme`
    fund(world, run, 2028, 1000)  # `dear`, `cheap` and `fair`
    for name, arrived, paid in (("extreme", 19, 18), ("far", 17, 16), ("fair", 12, 10), ("twin", 15, 14)):
        pay(world, dams[name], "receipt", arrived)
        pay(world, dams[name], "payment", paid)
    delivery.reverse_payment(actor=world.engineer, payment=pay(world, dams["dear"], "receipt", 5), reason="误记")
    Project.objects.filter(dam=dams["fair"]).update(stage=Project.Stage.CANCELLED)
    finish(world, dams["twin"], 3e-3, life_loss=10, economic_loss_yuan=1e6)
    finish(world, dams["extreme"], 4e-3, life_loss=6, economic_loss_yuan=1e6)
    finish(world, dams["far"], 2e-3, life_loss=7)
    finish(world, dams["cheap"], 1e-4, economic_loss_yuan=1e6)
    Project.objects.filter(dam=dams["late"]).update(planned_finish_on=timezone.localdate() - timedelta(days=99))
    accepted(world, dams["dear"])
    accepted(world, dams["gone"])
    Dam.objects.filter(pk=dams["gone"].pk).update(status=Dam.Status.RETIRED)
    YearRanking.objects.create(region=world.province, year=2027, run=ranked(world, basis="official"))
    merge(world, dams["extreme"], dams["twin"])


def add_tasks(world, far, local):
    """Each kind has rows of the user's own and others', in their county and outside it."""
    for region, user in ((world.county, local), (world.county, world.engineer), (far, world.engineer)):
        dam = world.dam(f"old of {user}", region=region, year_completed=1960, safety_class=3)
        draft = world.assessment(dam, life_loss=1, actor=user)
        if region == far:
            approvals.submit(actor=user, subject=draft, version=draft.version, reason="报审")
        adopted(world, world.dam(f"adopted by {user}", region=region))
        Review.objects.create(dam=dam, title="review", facilitator=user, author_ids=[user.pk])
        for status in ("ready", "ready", "imported"):
            LedgerImport.objects.create(uploaded_by=user, scope=region, filename="a.csv", status=status)
    for region, fault in ((world.county, "stopped"), (far, "stopped"), (world.other_county, "")):
        soon = timezone.localdate() + timedelta(days=9)
        RankingSchedule.objects.create(region=region, owner=world.engineer, last_fault=fault, months=12, next_on=soon)


@pytest.fixture
def busy(world):
    other_city = create_region(actor=world.admin, name="新乡市", code="410700", parent=world.province)
    far = create_region(actor=world.admin, name="辉县市", code="410782", parent=other_city)
    world.local = world.user("local", "engineer", region=world.county)
    world.mixed = world.user("mixed", "viewer")  # sees the province, and edits one county
    Membership.objects.create(user=world.mixed, role="engineer", region=world.county)
    add_years(world, add_risk(world, far))
    add_tasks(world, far, world.local)
    return world


def test_the_figures_of_a_chosen_city_are_those_of_their_lists(world, pages):
    other_city = create_region(actor=world.admin, name="新乡市", code="410700", parent=world.province)
    for name, region in (("near", None), ("far", other_city)):
        dam_with_measure(world, name, 2e-2, 100, region=region)
    run = ranked(world, basis="official")
    YearRanking.objects.create(region=world.province, year=2026, run=run)
    fund(world, run, 2027, 200)
    client = pages(world.engineer)
    figures = [figure for page in (HOME, TRENDS) for figure in figures_on(client, f"{page}?region={world.city.pk}")]
    assert list(faults_of(client, figures)) == []
    assert {figure.value for figure in figures if figure.label.startswith(("Projects with no arr", "Extreme"))} == {1}


def test_the_tasks_say_when_they_reach_beyond_the_chosen_region(world, pages):
    client = pages(world.engineer)
    headings = [
        page_of(client, url).xpath("string(//*[@id='tasks']//h2)") for url in (HOME, f"/?region={world.city.pk}")
    ]
    assert headings == ["Waiting for you", "Waiting for you, in all your regions"]


def test_clearing_the_filters_of_the_outcomes_keeps_the_city(world, pages):
    client, url = pages(world.engineer), f"{reverse('reports:outcomes')}?region={world.city.pk}"
    links = [page_of(client, url + more).xpath("//a[.='Clear']/@href") for more in ("&year=2027", "")]
    assert links == [[url], []]


@pytest.mark.slow
def test_every_figure_is_that_of_its_list(busy, pages):
    city = f"?region={busy.city.pk}"
    readers = [(busy.engineer, ""), (busy.engineer, city), (busy.local, ""), (busy.mixed, None)]
    faults, nonzero = [], set()
    for user, chosen in readers:
        client = pages(user)
        urls = [HOME] if chosen is None else [HOME + chosen, TRENDS + chosen]  # trends do not depend on the role
        figures = [figure for url in urls for figure in figures_on(client, url)]
        faults += [(user.username, chosen, *fault) for fault in faults_of(client, figures)]
        nonzero |= {figure.label for figure in figures if figure.value}
    assert faults == []
    # The data must bring these out, or the comparison would be of empty lists.
    for label in (
        *("Dams in the register", "Without coordinates", "Assessed dams with no figure", "Dams ranked by a figure"),
        *("Projects with no arrival", "Projects with an outcome", "Projects left out of the lives", "Screened"),
        *("Dams with unknown life", "Dams with partly known", "Rankings in a row", "Achieved (lives", "Arrived ("),
        *("Reviews that I facilitate", "Uploaded ledgers", "Scheduled rankings", "Outdated measures", "Adopted"),
        *("In another zone", "Dams decommissioned", "Fall through new estimates", "Projects whose works are late"),
    ):
        assert any(found.startswith(label) for found in nonzero), label

    # Opening a zone of a city: the ranking's page counts and links as the dashboard did.
    client = pages(busy.engineer)
    tiles = [figure for figure in figures_on(client, HOME + city) if "zone=" in figure.link]
    opened = page_of(client, tiles[0].link)
    shown = [(int(tile.findtext("b")), tile.get("href")) for tile in opened.xpath("//a[@class='tile']")]
    assert [count for count, _link in shown] == [tile.value for tile in tiles]
    links = [link for _count, link in shown] + opened.xpath("//p[contains(@class, 'alert-warning')]/a/@href")
    assert all(f"region={busy.city.pk}" in link for link in links)
    chart = client.get(tiles[0].link).context["societal"]()[0]
    plotted = {name for trace in chart["data"] for name in trace.get("text", ())}
    assert plotted & {"dear", "fair", "far", "late", "many"} == {"dear", "fair"}
    [removed] = opened.xpath("//*[@id='removed']/a/@href")
    assert [entry.name for entry in client.get(removed).context["listing"].rows] == ["twin"]


def test_a_count_without_its_rows_is_noticed(world, pages, monkeypatch):
    world.dam()
    wrong = Task("Wrong", 7, reverse("dams:list"))
    monkeypatch.setattr(HOME_TASKS, "items", lambda: [lambda user: [wrong]])
    monkeypatch.setattr("apps.reports.views.dashboard._", lambda text: text.replace("Trends", "Late works: 3"))
    client = pages(world.viewer)
    found = [figure for page in (HOME, TRENDS) for figure in figures_on(client, page)]
    assert [(figure.value, fault) for figure, fault in faults_of(client, found)] == [(7, 1), (3, "no link")]


@pytest.mark.slow
def test_so_is_every_figure_of_the_demo(db, pages):
    data.fill("a password")
    for user in User.objects.filter(username__in=("admin", "engineer", "approver", "county")):
        client = pages(user)
        figures = [figure for page in (HOME, TRENDS) for figure in figures_on(client, page)]
        assert list(faults_of(client, figures)) == [], user
