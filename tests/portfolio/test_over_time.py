from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.portfolio.models import RankingRun, RankingSchedule, YearRanking
from apps.portfolio.services import start_ranking
from apps.portfolio.services.schedules import NO_DAMS, NO_RIGHT, create_schedule, following, start_due, start_if_due
from apps.portfolio.services.years import mark_year
from tests.support.threads import at_once
from tests.support.world import World, run_jobs
from workers import tasks
from workers.schedule import SCHEDULE

YEAR = timezone.localdate().year


def started(world, basis="official"):
    return start_ranking(actor=world.engineer, region=world.province, basis=basis)


def scheduled(world):
    return create_schedule(actor=world.engineer, region=world.province, months=1, next_on=timezone.localdate())


def test_only_an_editor_marks_and_only_a_finished_official_run(world):
    world.dam()
    run, working = started(world), started(world, "working")
    with pytest.raises(ConflictError, match="not finished"):
        mark_year(actor=world.engineer, run=run, year=2025)
    run_jobs()
    with pytest.raises(ConflictError, match="official"):
        mark_year(actor=world.engineer, run=working, year=2025)
    with pytest.raises(PermissionDenied):
        mark_year(actor=world.outsider, run=run, year=2025)
    with pytest.raises(ValidationError, match="year"):
        mark_year(actor=world.engineer, run=run, year=25)
    with pytest.raises(ValidationError, match=f"made in {YEAR} cannot be the ranking of {YEAR + 45}"):
        mark_year(actor=world.engineer, run=run, year=YEAR + 45)


def test_replacing_a_years_ranking_needs_a_reason(world, pages, api):
    world.dam()
    first, second = started(world), started(world)
    run_jobs()
    marked = api(world.engineer).post(f"/api/v1/ranking-runs/{first.pk}/mark-year/", {"year": YEAR}, format="json")
    assert marked.json()["years"] == [YEAR]
    client, address = pages(world.engineer), f"/rankings/{second.pk}/year/"
    assert "reason" in client.post(address, {"year": YEAR, "reason": " "}).context["form"].errors
    assert f"Ranking of {YEAR}" in client.post(address, {"year": YEAR, "reason": "更正"}, follow=True).text
    assert YearRanking.objects.get().run == second
    assert AuditEvent.objects.filter(action="rankings.year_marked", reason="更正").count() == 1
    assert f">{YEAR}</span>" in client.get("/rankings/").text


def test_the_page_asks_before_it_takes_a_distant_year(world, pages):
    world.dam()
    run = started(world)
    run_jobs()
    client, address = pages(world.engineer), f"/rankings/{run.pk}/year/"
    assert f"was made in {YEAR}" in client.post(address, {"year": YEAR - 20}).text
    assert client.post(address, {"year": YEAR + 1}).status_code == 302
    assert client.post(address, {"year": YEAR - 20, "reason": "补录"}).status_code == 302


def test_a_stored_wrong_mark_is_shown_moved_and_taken_off(world, pages, api):
    world.dam()
    run, other = started(world), started(world)
    run_jobs()
    YearRanking.objects.create(region=world.province, year=YEAR + 45, run=run)
    mark_year(actor=world.engineer, run=other, year=YEAR)
    client, move = pages(world.engineer), f"/rankings/{run.pk}/year/move/"
    assert f"{move}?year={YEAR + 45}" in client.get(run.get_absolute_url()).text
    seen = pages(world.viewer).get(run.get_absolute_url()).text
    assert (f"made in {YEAR}" in seen, move in seen) == (True, False)
    values = {"year": YEAR + 45, "to_year": YEAR + 1, "reason": "笔误"}
    for name, wrong in (("to_year", YEAR), ("to_year", YEAR + 46), ("to_year", 10**30), ("reason", " ")):
        assert list(client.post(move, values | {name: wrong}).context["form"].errors) == [name]
    assert [client.post(move, values).status_code for _click in "12"] == [302, 409]
    event = AuditEvent.objects.get(action="rankings.year_moved")
    assert (event.before, event.after, event.reason) == ({"year": YEAR + 45}, {"year": YEAR + 1}, "笔误")

    address, values = f"/api/v1/ranking-runs/{run.pk}/", {"year": YEAR + 1, "reason": "误标"}
    assert api(world.viewer).post(f"{address}unmark-year/", values, format="json").status_code == 403
    moved = api(world.engineer).post(f"{address}move-year/", values | {"to_year": YEAR - 1}, format="json")
    assert moved.json()["years"] == [YEAR - 1]
    gone = api(world.engineer).post(f"{address}unmark-year/", values | {"year": YEAR - 1}, format="json")
    assert gone.json()["years"] == []
    assert client.post(f"/rankings/{other.pk}/year/unmark/", {"year": YEAR, "reason": "误标"}).status_code == 302
    assert api(world.viewer).get(f"/api/v1/trends/{world.province.pk}/").json()["years"] == []
    assert AuditEvent.objects.filter(action="rankings.year_unmarked", reason="误标").count() == 2


@pytest.mark.parametrize(
    ("day", "months", "today", "expected"),
    [
        (date(2025, 1, 31), 1, date(2025, 1, 31), date(2025, 2, 28)),
        (date(2025, 11, 15), 3, date(2026, 5, 15), date(2026, 8, 15)),
        (date(2020, 12, 31), 12, date(2025, 6, 1), date(2025, 12, 31)),
    ],
)
def test_the_following_date(day, months, today, expected):
    assert following(day, months, today) == expected


def test_downtime_is_caught_up_once(world):
    world.dam()
    schedule, today = scheduled(world), timezone.localdate()
    RankingSchedule.objects.update(next_on=today - timedelta(days=200))
    assert tasks.start_due_rankings.name == SCHEDULE["rankings"]["task"]
    assert [tasks.start_due_rankings.run(), start_due(), start_if_due(schedule.pk, today)] == [1, 0, False]
    assert today < schedule.current().next_on <= today + timedelta(days=31)
    assert [job.status for job in run_jobs()] == ["succeeded"]
    assert RankingRun.objects.values_list("created_by", "basis").get() == (world.engineer.pk, "official")


@pytest.mark.django_db(transaction=True)
def test_two_schedulers_together_start_one_ranking():
    world = World()
    world.dam()
    scheduled(world)
    assert sorted(at_once(start_due, start_due)) == [0, 1]
    assert RankingRun.objects.count() == 1


def test_a_fault_is_recorded_once_and_ends_when_someone_takes_over(world, pages):
    schedule = scheduled(world)
    assert (start_due(), start_due(), schedule.current().last_fault) == (0, 0, NO_DAMS)
    assert AuditEvent.objects.filter(action="rankings.schedule_failed").count() == 1
    world.dam()
    world.engineer.memberships.all().delete()
    assert (start_due(), schedule.current().last_fault) == (0, NO_RIGHT)
    heir = world.user("heir", "engineer")
    assert "Scheduled rankings that could not start" in pages(heir).get("/").text
    assert NO_RIGHT in pages(heir).get("/rankings/schedules/").text
    values = {"version": schedule.current().version, "basis": "official", "months": 1, "next_on": schedule.next_on}
    pages(heir).post(f"/rankings/schedules/{schedule.pk}/", values | {"is_active": "on"})
    assert (start_due(), schedule.current().last_fault, RankingRun.objects.get().created_by) == (1, "", heir)


def test_creating_and_stopping_through_the_api(world, api):
    world.dam()
    client, address = api(world.engineer), "/api/v1/ranking-schedules/"
    values = {"region": world.province.pk, "months": 3, "next_on": str(timezone.localdate())}
    assert api(world.viewer).post(address, values, format="json").status_code == 403
    assert "next_on" in client.post(address, values | {"next_on": "2020-01-01"}, format="json").json()
    made = client.post(address, values, format="json").json()
    assert client.post(address, values, format="json").status_code == 409
    stop = {"version": 1, "is_active": False}
    assert [client.patch(f"{address}{made['id']}/", stop, format="json").status_code for _ in "12"] == [200, 409]
    assert start_due() == 0
