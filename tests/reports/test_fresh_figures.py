"""Pages remember what they can, and still show every save at once."""

import pytest
from django.urls import reverse

from apps.audit.models import AuditEvent
from apps.dams.models import Dam
from apps.retirement.changes import awaiting
from tests.support.budget import four_dams, official_run


@pytest.fixture(params=[1, 7, 2000])
def _marks(request, monkeypatch):
    """The log's last mark is the newest event, one of the last few, or its start."""
    monkeypatch.setattr("apps.audit.marks.STEP", request.param)


def test_the_map_follows_the_register(world, pages):
    first, second = world.dam("first", latitude=36, longitude=114), world.dam("second")
    official_run(world)
    client = pages(world.viewer)

    def shown():
        page = client.get("/", {"region": world.city.pk}).context
        traces = page["map"].figure["data"]
        points = [point for trace in traces for point in zip(trace["text"], trace["x"], trace["y"], strict=True)]
        return points, page["map"].unplaced, page["dams"]

    assert shown() == ([("first", 114, 36)], 1, 2)
    world.change(first, name="renamed")
    assert shown() == ([("renamed", 114, 36)], 1, 2)
    world.change(first, latitude=36.0001)
    assert shown() == ([("renamed", 114, 36.0001)], 1, 2)
    world.change(second, latitude=35, longitude=113)
    assert shown() == ([("renamed", 114, 36.0001), ("second", 113, 35)], 0, 2)
    Dam.objects.filter(pk=first.pk).update(status="retired")
    assert shown() == ([("second", 113, 35)], 0, 2)
    Dam.objects.filter(pk=first.pk).update(status="operating", latitude=float("inf"))
    assert shown() == ([("second", 113, 35)], 1, 2)


def test_an_edit_leaves_the_maps_points_remembered(world, pages, monkeypatch):
    dam = world.dam(latitude=36, longitude=114)
    official_run(world)
    client = pages(world.viewer)
    client.get("/", {"region": world.city.pk})
    monkeypatch.delattr("apps.reports.dashboard_map._points")
    world.change(dam, operator="水管所")
    assert client.get("/", {"region": world.city.pk}).context["map"].figure["data"][0]["y"] == [36]


def test_the_users_tasks_and_a_countys_are_counted_apart(world, pages):
    for region in (world.county, world.county, world.other_county):
        world.dam(region=region, year_completed=1960, safety_class=3)
    client = pages(world.engineer)
    for total in (3, 4):
        page = client.get("/", {"region": world.other_county.pk}).context
        tasks = {str(task.label): task.count for task in page["tasks"]}
        assert [(tasks[task.label], task.count) for task in page["overdue"]] == [(total, 1)] * 2
        world.dam(year_completed=1960, safety_class=3)


def test_a_rankings_order_is_kept_apart_for_each_reader_and_sort(world, pages):
    four_dams(world)
    run = official_run(world)
    for user, entries in ((world.viewer, run.entries.all()), (world.outsider, run.entries.filter(name="cheap"))):
        client, names = pages(user), sorted(entry.name for entry in entries)
        for query, expected in (
            ({"sort": "name"}, names),
            ({"sort": "-name"}, names[::-1]),
            ({"sort": "name", "zone": "extreme"}, [name for name in names if name == "extreme"]),
        ):
            page = client.get(run.get_absolute_url(), query).context["listing"].page
            assert ([entry.name for entry in page], page.paginator.count) == (expected, len(expected))


@pytest.mark.usefixtures("_marks")
def test_the_logs_count_is_its_rows(world, pages):
    local = world.user("local", "auditor", region=world.county)
    local.memberships.create(role="viewer", region=world.province)
    regions = {
        world.admin: None,
        world.auditor: {region.pk for region in (world.province, world.city, world.county, world.other_county)},
        local: {world.county.pk},
    }
    clients = {user: pages(user) for user in regions}
    for region in (world.county, world.other_county, world.county):
        world.dam(region=region)
        logged = list(AuditEvent.objects.values_list("region_id", flat=True))
        for user, own in regions.items():
            page = clients[user].get(reverse("audit:list")).context["listing"].page
            assert page.paginator.count == len(page) == sum(own is None or each in own for each in logged)


@pytest.mark.usefixtures("_marks")
def test_the_offer_to_adopt_texts_follows_each_edit(world, pages):
    client = pages(world.engineer)

    def is_offered():
        return reverse("imports:adopt") in client.get(reverse("dams:list")).text

    first, second = (world.dam(name, extra={"死水位": "230"}) for name in "甲乙")
    assert is_offered()
    world.change(first, dead_level_m=1)
    assert is_offered()
    world.change(second, dead_level_m=1)
    assert not is_offered()
    world.change(first, dead_level_m=None)
    assert is_offered()


@pytest.mark.usefixtures("_marks")
def test_changes_of_status_wait_on_both_sides_of_the_mark(world):
    overseer = world.user("overseer", "engineer", region=world.city)
    for count in (1, 2, 3):
        world.change(world.dam(f"{count}号"), status="under_construction")
        assert (len(awaiting(overseer)), awaiting(world.engineer), awaiting(world.outsider)) == (count, set(), set())
