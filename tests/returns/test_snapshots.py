"""A year of two projects, with every figure worked out by hand. Amounts are in 万元.

`extreme` (300, in 林州市) and `cheap` (200, in 汤阴县) are small dams, so the centre pays 30% and the province 40%.
"""

from datetime import date
from io import BytesIO

import openpyxl
import pytest
from django.conf import settings
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from lxml import html

from apps.audit.verification import verify_everything
from apps.core import files, guards
from apps.core.stored_json import fingerprint
from apps.demo import clock
from apps.funding import flags
from apps.funding.models import Project
from apps.funding.services import delivery
from apps.funding.services.contracts import change_terms
from apps.funding.services.programmes import amend_programme
from apps.funding.services.progress import report_progress
from apps.mending.services.regions import merge_region, preview_merge
from apps.returns.catalogue import FIGURES, HEADING, MONEY, PROJECT
from apps.returns.models import Snapshot
from apps.returns.periods import Period
from apps.returns.snapshots.totals import content_of
from apps.returns.snapshots.wording import fields_of
from tests.support import programme as programmes
from tests.support.budget import WAN, assess, four_dams
from tests.support.merging import merge
from tests.support.return_templates import filled, taken, uploaded, workbook


class Story:
    def __init__(self, world):
        self.world, self.actor = world, world.engineer
        with clock.on(date(2024, 12, 10)):
            self.dams = four_dams(world)
            self.programme = programmes.approved(world, programmes.drafted(world, first_year=2025))
        self.extreme, self.cheap = (self.dams[name].projects.get() for name in ("extreme", "cheap"))
        with clock.on(date(2025, 1, 5)):
            self.plan(planned_finish_on=date(2025, 2, 10))
        self.advance("design", date(2024, 12, 12))
        self.advance("works", date(2025, 2, 1))
        self.pay("receipt", "central", 90, date(2024, 12, 20))
        self.pay("payment", "central", 10, date(2024, 12, 31))
        self.pay("payment", "central", 20, date(2025, 2, 28))
        self.march = self.pay("payment", "central", 30, date(2025, 3, 1))
        self.pay("payment", "provincial", 5, date(2025, 3, 31))
        self.pay("payment", "provincial", 7, date(2025, 4, 1))
        for day, percent in ((date(2025, 3, 20), 40), (date(2025, 4, 2), 70)):
            report_progress(actor=self.actor, project=self.extreme, as_of=day, percent=percent)

    def plan(self, **values):
        version = self.extreme.current().version
        change_terms(actor=self.actor, project=self.extreme, version=version, values=values, reason="调整")

    def advance(self, stage, on):
        version = self.extreme.current().version
        delivery.advance_project(actor=self.actor, project=self.extreme, version=version, stage=stage, on=on)

    def pay(self, kind, source, wan, day):
        values = {"kind": kind, "source": source, "amount_fen": wan * WAN, "made_on": day, "key": f"{day}-{wan}"}
        return delivery.record_payment(actor=self.actor, project=self.extreme, **values)

    def content(self, year, month=None):
        return content_of(self.world.city, Period(year, month))


@pytest.fixture
def story(world):
    return Story(world)


def figures(row, names):
    """Money in 万元."""
    values = [(row[name], 1) if name in row else (row[f"{name}_fen"], WAN) for name in names.split()]
    return [None if value is None else value / unit for value, unit in values]


def test_a_month_has_what_its_records_date_to_it(story):
    story.advance("accepted", date(2025, 6, 30))
    march = story.content(2025, 3)
    total = march["total"]
    assert (march["as_of"], march["is_provisional"]) == ("2025-03-31", False)
    assert figures(total, "projects started started_year started_period finished under_way") == [2, 1, 1, 0, 0, 1]
    assert figures(total, "approved approved_central approved_year approved_period") == [500, 150, 0, 0]
    assert figures(total, "paid paid_year paid_period paid_central paid_provincial_period") == [65, 55, 35, 60, 5]
    assert figures(total, "arrived arrived_year arrived_county arrival_unknown") == [90, 0, 0, 1]
    assert figures(total, "percent_complete paid_percent late unscheduled") == [300 * 40 / 500, 13, 1, 1]
    assert [(city["name"], *figures(city, "approved arrived")) for city in march["cities"]] == [
        ("汤阴县", 200, None),
        ("林州市", 300, 90),
    ]
    assert [(size["id"], *figures(size, "projects arrived percent_complete")) for size in march["sizes"]] == [
        ("large", 0, 0, None),
        ("medium", 0, 0, None),
        ("small", 2, 90, 24),
    ]
    assert figures(story.content(2025, 2)["total"], "started_period unreported percent_complete late") == [1, 1, 0, 0]
    assert figures(story.content(2025)["total"], "finished_period paid_period paid percent_complete") == [1, 62, 72, 60]
    assert figures(story.content(2024)["total"], "approved_year paid started") == [500, 10, 0]
    assert story.content(2024, 11)["projects"] == []


def test_amendments_and_cancellations_count_from_their_signature(story, world):
    with clock.on(date(2025, 5, 6)):
        amendment = amend_programme(actor=world.engineer, programme=story.programme, reason="调整")
        programmes.drop(world, amendment, story.dams["cheap"], reason="缓建")
        programmes.fund(world, amendment, story.dams["extreme"], amount_fen=340 * WAN, reason="涨价")
        programmes.approved(world, amendment)
    names = "projects cancelled approved approved_period approved_central_year"
    assert figures(story.content(2025, 4)["total"], names) == [2, 0, 500, 0, 0]
    assert figures(story.content(2025, 5)["total"], names) == [1, 1, 340, -160, -48]
    assert figures(story.content(2025, 6)["total"], names) == [1, 1, 340, 0, -48]


def test_moving_a_planned_date_leaves_earlier_months_late(story):
    with clock.on(date(2025, 4, 15)):
        story.plan(planned_finish_on=date(2025, 9, 30), contractor="水建")
    assert [story.content(2025, month)["total"]["late"] for month in (3, 4)] == [1, 0]
    today = story.content(timezone.localdate().year)
    assert today["is_provisional"]
    assert today["total"]["late"] == flags.flagged(Project.objects.all(), flags.Flag.LATE).count() == 2


def test_dams_of_the_region_itself_and_of_unknown_size_get_rows(story, world):
    world.change(story.dams["cheap"], region=world.city, capacity_m3=None)
    shown = fields_of(taken(world.engineer, world.city, 2025))
    assert [(row["name"], row["projects"]) for row in shown["city"]] == [
        ("汤阴县", 0),
        ("林州市", 1),
        ("Directly under 安阳市", 1),
    ]
    assert [row["projects"] for row in shown["size"]] == [0, 0, 1, 1]
    assert [row["name"] for row in fields_of(taken(world.engineer, world.county, 2025))["city"]] == ["林州市"]
    assert {field.key for field in HEADING} <= shown.keys()
    assert {field.key for field in FIGURES} <= shown["total"].keys()
    assert {field.key for field in (*PROJECT, *MONEY)} - shown["current_project"][0].keys() == {"number"}


def test_merges_of_dams_and_regions_keep_the_totals_and_the_old_snapshots(story, world, pages):
    old, template = taken(world.engineer, world.other_county, 2025), uploaded(world.admin, world.other_county)
    before = story.content(2025)["total"]
    story.advance("accepted", date(2026, 1, 5))
    assess(world, survivor := world.dam("正名", region=world.other_county, capacity_m3=1e6), (1e-5, 10, 1e6))
    merge(world, survivor, story.dams["extreme"])
    choice = {"actor": world.admin, "region": world.other_county, "target": world.county}
    merge_region(fingerprint=preview_merge(**choice).fingerprint, reason="撤县", **choice)
    after = story.content(2025)
    assert after["total"] == before
    assert [(city["name"], *figures(city, "projects approved paid")) for city in after["cities"]] == [
        ("林州市", 2, 500, 72)
    ]
    assert [row["name"] for row in after["projects"]] == ["正名", "cheap"]
    assert "汤阴县" in pages(world.viewer).get(old.get_absolute_url()).text
    assert filled(world.viewer, old, template).sha256


def test_a_correction_leaves_the_old_snapshot_and_shows_in_the_new(story, world, api, pages):
    template = uploaded(world.admin, world.province, (settings.RESOURCES / "examples/return-monthly.xlsx").read_bytes())
    first = taken(world.engineer, world.city, 2025, 3)
    filed = filled(world.viewer, first, template)
    rows = list(openpyxl.load_workbook(BytesIO(files.path_of(filed.sha256).read_bytes()))["汇总"].values)
    assert rows[4] == ("合计", 2, 1, 0, 1, 500, 150, 90, 90, 0, 0, 0, 35, 55, 65, 500 - 65, 24)
    assert rows[6][:8] == ("汤阴县", 1, 0, 0, 0, 200, 60, "—")

    delivery.reverse_payment(actor=world.engineer, payment=story.march, reason="多记")
    story.pay("payment", "central", 3, date(2025, 3, 1))
    world.change(story.dams["extreme"], name="新名")
    assert filled(world.viewer, first, template).sha256 == filed.sha256
    second = taken(world.engineer, world.city, 2025, 3)
    assert second.previous == first
    assert (
        story.content(timezone.localdate().year)["total"]["paid_period_fen"] == 0
    )  # no negative on the reversal's day
    client = api(world.viewer)
    listed = client.get(f"/api/v1/return-snapshots/{second.pk}/differences/").json()["results"]
    changed = {(row["project"], row["field"]): (row["before"], row["after"]) for row in listed}
    assert changed[None, "paid_period_fen"] == changed[story.extreme.pk, "paid_period_fen"] == (35 * WAN, 8 * WAN)
    assert changed[story.extreme.pk, "name"] == ("extreme", "新名")
    assert story.cheap.pk not in {project for project, _field in changed}
    assert fingerprint(client.get(f"/api/v1/return-snapshots/{first.pk}/content/").json()) == first.fingerprint
    browser = pages(world.viewer)
    assert second.get_absolute_url() in browser.get(filed.get_absolute_url()).text
    assert "新名" in browser.get(f"{second.get_absolute_url()}differences/").text


def test_every_count_leads_to_its_rows(story, world, pages):
    client, url = pages(world.viewer), taken(world.engineer, world.city, 2025, 3).get_absolute_url()
    links = html.fromstring(client.get(url).text).xpath("//td/a[contains(@href, 'counted=')]")
    counts = {link.get("href"): int(link.text) for link in links}
    assert set(counts.values()) == {0, 1, 2}
    assert {href: client.get(href).context["listing"].count for href in counts} == counts


def test_the_queries_do_not_grow_with_the_projects(story, world):
    def queries(region):
        with CaptureQueriesContext(connection) as made:
            projects = content_of(region, Period(2025))["total"]["projects"]
        return projects, len(made)

    (one, for_one), (two, for_two) = queries(world.county), queries(world.city)
    assert (one, two) == (1, 2)
    assert for_two <= for_one


def test_a_snapshot_is_guarded_and_a_forced_change_is_found(world, api):
    snapshot, template = (
        taken(world.engineer, world.city, 2025),
        uploaded(world.admin, world.city, workbook({"A1": "{{ 年 }}"})),
    )
    rows, forged = Snapshot.objects.filter(pk=snapshot.pk), snapshot.content | {"year": 2024}
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        rows.update(content=forged)
    assert verify_everything().fault == ""
    guards.remove()
    rows.update(content=forged)
    assert verify_everything().fault == f"Record {snapshot.pk} (snapshot) differs from the log."
    with pytest.raises(AssertionError, match="no longer matches its fingerprint"):
        filled(world.viewer, snapshot, template)


def test_who_may_take_which_period(world, api):
    def take(user, **body):
        return api(user).post("/api/v1/return-snapshots/", {"region": world.city.pk, "year": 2025} | body)

    assert take(world.viewer).status_code == 403
    assert take(world.engineer, month=13).json().keys() == {"month"}
    assert take(world.engineer, year=timezone.localdate().year + 1).json() == {"year": ["This period has not begun."]}
    assert take(world.engineer, month=2).status_code == 202
    assert api(world.outsider).get("/api/v1/return-snapshots/").json()["count"] == 0
